"""`proxcov simulate --from`, and replays of a span, of several bags and of other tunings."""

import csv
import json

import bagging
import pytest

FLEET = ("--target", "config/target.yaml", "--robots", 4, "-p", "objective:=balanced")
EVENTS = """
- {at: 2, until: 9, robot: robot2, fault: offline}
- {at: 3, robot: robot9, join: [2.0, 2.0, 0.3]}
- {at: 8, robot: robot3, set: {drive.max_speed: 0.1}}
- {at: 9, target: TARGET}
- {at: 11, order: stop}
- {at: 12, order: start}
"""


def rows(folder, since=0, name="trajectory.csv"):
    with (folder / name).open() as file:
        return [row for row in csv.DictReader(file) if float(row["time"]) >= since]


@pytest.fixture(scope="module")
def run(proxcov, tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    proxcov("simulate", *FLEET, "--duration", 20, "--bag", "--out", out)
    return out


@pytest.mark.parametrize("scene", ["events", "office", "learning"])
def test_a_fork_with_nothing_changed_repeats_the_rest_to_the_last_bit(
    proxcov, tmp_path, pytestconfig, scene
):
    moving = pytestconfig.rootpath / "config/moving.yaml"
    (tmp_path / "events.yaml").write_text(EVENTS.replace("TARGET", str(moving)))
    (tmp_path / "people.csv").write_text("time,name,x,y\n0,a,3,1\n14,a,1,3\n")
    options = {
        "events": [*FLEET, "--events", tmp_path / "events.yaml", "-p", "sim.loss:=0.1"],
        "office": [
            "--map",
            "config/office.yaml",
            "--people",
            tmp_path / "people.csv",
            *FLEET[2:],
            "-p",
            "scan.topic:=scan",
        ],
        "learning": [*FLEET, "-p", "sensing.model:=patch"],
    }[scene]
    first, second, third = (tmp_path / name for name in "abc")
    proxcov(
        "simulate",
        *options,
        "-p",
        "sim.noise:=0.01",
        "--seed",
        7,
        "--duration",
        14,
        "--bag",
        "--out",
        first,
    )
    proxcov("simulate", "--from", first / "bag", "--at", 5, "--bag", "--out", second)
    assert rows(second) == rows(first, 5) != []
    proxcov("simulate", "--from", second / "bag", "--at", 10, "--out", third)
    assert rows(third) == rows(first, 10)


@pytest.mark.parametrize("change", ["drive.max_speed:=0.4", "drive.model:=holonomic"])
def test_a_fork_takes_a_change_from_its_moment_on(proxcov, run, tmp_path, change):
    fork = ("simulate", "--from", run / "bag", "--at", 5, "--duration", 40, "--out", tmp_path)
    result = proxcov.json(*fork, "-p", change)
    for new, old in zip(rows(tmp_path)[:4], rows(run, 5), strict=False):
        assert (new["time"], new["robot"]) == (old["time"], old["robot"])
        assert float(new["x"]) == pytest.approx(float(old["x"]), abs=0.03)
    assert rows(tmp_path)[40:80] != rows(run, 5)[40:80]
    assert (result["max_speed"] > 0.3) == ("speed" in change)
    assert (result["contacts"], result["duration"], result["complete"]) == (0, 40, True)
    assert result["time_to_rest"] < 40


def test_a_forks_events_are_on_the_recordings_clock(proxcov, run, tmp_path):
    events = tmp_path / "events.yaml"
    fork = ("simulate", "--from", run / "bag", "--events", events, "--out", tmp_path, "--at")
    events.write_text("- {at: 6, order: stop}")
    assert proxcov.json(*fork, 5)["stops"] == 4
    assert "before --at" in proxcov.refusal(*fork, 7)
    assert "give --at from 0 to under 19.9" in proxcov.refusal(*fork, 25)


def test_another_tuning_stops_nobody_for_a_pose_fault(proxcov, run, tmp_path):
    for change in ("proximal.step:=0.3", "drive.max_turn_rate:=0.5", "drive.max_speed:=0.05"):
        result = proxcov.json("replay", run / "bag", "-p", change, "--out", tmp_path, status=1)
        assert result["stops"] == 0, change


def test_a_span_is_compared_alone(proxcov, run, tmp_path):
    result = proxcov.json("replay", run / "bag", "--start", 5, "--end", 7.45, "--out", tmp_path)
    assert (result["compared"], result["max_deviation"]) == (4 * 25, 0)
    assert {row["time"] for row in rows(tmp_path)} == {str(k / 10) for k in range(50, 75)}
    assert "no command in that span" in proxcov.refusal("replay", run / "bag", "--start", 30)


def test_a_bag_cut_short_fails(proxcov, run, tmp_path):
    whole = (run / "bag/bag_0.mcap").read_bytes()
    (tmp_path / "cut.mcap").write_bytes(whole[: len(whole) * 3 // 4])
    done = proxcov("replay", tmp_path / "cut.mcap", "--json", status=1)
    assert json.loads(done.stdout)["complete"] is False and "incomplete" in done.stderr
    assert proxcov.json("replay", run / "bag")["complete"] is True


def test_each_robots_own_bag_is_merged_by_time(proxcov, run, tmp_path):
    messages, bags = bagging.read(run / "bag"), []
    (tmp_path / "fleet").mkdir()
    (tmp_path / "flat").mkdir()
    for name in (f"robot{k}" for k in range(1, 5)):
        own = [it for it in messages if it[0].split("/")[1] in (name, "target_density")]
        bags.append(bagging.write(tmp_path / "fleet" / name, own))
        (tmp_path / f"flat/{name}.mcap").write_bytes(next(bags[-1].glob("*.mcap")).read_bytes())
    whole = proxcov.json("replay", run / "bag")
    for given in ([tmp_path / "fleet"], [tmp_path / "flat"], [*bags, bags[0]]):
        assert proxcov.json("replay", *given) == whole


def test_a_recording_says_why_a_robot_stopped(proxcov, tmp_path):
    proxcov(
        "simulate",
        *FLEET,
        "--duration",
        9,
        "-p",
        "sim.failures:=['robot1@3-5:jump']",
        "--bag",
        "--out",
        tmp_path,
    )
    said = {}
    for topic, _, message in bagging.read(tmp_path / "bag"):
        said.setdefault(topic.removeprefix("/robot1/coverage/"), []).append(message)
    assert [it.data for it in said["state"]][-3:] == ["moving", "stopped", "moving"]
    assert "jumped" in said["stop_cause"][-2].data and said["stop_cause"][-1].data == ""
    assert said["objective"][-1].data < said["objective"][0].data
    assert said["goal"][-1].header.frame_id == "map" and abs(said["goal"][-1].point.x) < 3
