"""Our own recordings: they replay exactly, and other tools can read them."""

import csv
import json
import math
import os
import random
import re
from collections import Counter

import bagging
import pytest
from rosbags.rosbag2 import Reader

SIMULATE = ("simulate", "--target", "config/target.yaml", "--bag", "--duration", "10")
ROBOTS = ["robot1", "robot2", "robot3"]
TROUBLE = ("sim.noise:=0.01", "sim.delay:=0.1", "sim.loss:=0.1", "sim.failures:=[robot2@3-5]")


@pytest.fixture(scope="module")
def run(proxcov, tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    proxcov(*SIMULATE, "--robots", "3", "--out", out)
    return out


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_a_troubled_simulation_replays_exactly(proxcov, tmp_path, drive):
    tuning = [part for value in (*TROUBLE, f"drive.model:={drive}") for part in ("-p", value)]
    proxcov(*SIMULATE, "--robots", "4", "--out", tmp_path, *tuning)
    result = proxcov.json("replay", tmp_path / "bag")
    assert (result["max_deviation"], result["other_version"]) == (0, None)
    assert result["compared"] == result["commands"] >= 400
    assert result["final_objective"] < result["initial_objective"]


def test_a_changed_step_is_caught_at_its_first_command(proxcov, run, tmp_path):
    changed = ("replay", run / "bag", "-p", "proximal.step:=0.3")
    done = proxcov(*changed, "--json", "--out", tmp_path, status=1)
    result = json.loads(done.stdout)
    with (tmp_path / "commands.csv").open() as file:
        first = next(
            row
            for row in csv.DictReader(file)
            if (row["vx"], row["turn_rate"]) != (row["recorded_vx"], row["recorded_turn_rate"])
        )
    assert result["first_difference"] == {"robot": first["robot"], "time": float(first["time"])}
    assert re.search(f"error: {first['robot']} .* at {float(first['time']):.3f} s", done.stderr)
    proxcov(*changed, "--tolerance", result["max_deviation"])


def test_another_target_is_caught(proxcov, run):
    proxcov("replay", run / "bag", "--target", "config/target.yaml")
    proxcov("replay", run / "bag", "--target", "config/positions.csv", status=1)


def test_rosbags_decodes_every_message(proxcov, run):
    messages = bagging.read(run / "bag")
    topics = proxcov.json("check", run / "bag")["topics"]
    assert Counter(topic for topic, _, _ in messages) == {t["name"]: t["count"] for t in topics}

    (grid,) = (message for topic, _, message in messages if topic == "/target_density")
    assert (grid.info.width, grid.info.origin.position.x, grid.data.max()) == (150, -3.0, 100)
    with (run / "trajectory.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["robot"] == "robot2"]
    poses = [message.pose for topic, _, message in messages if topic == "/robot2/pose"]
    assert len(poses) >= 100
    for pose, row in zip(poses, rows, strict=False):
        assert pose.position.x == pytest.approx(float(row["x"]))
        assert abs(pose.orientation.w) == pytest.approx(abs(math.cos(float(row["yaw"]) / 2)))
    speeds = [message.linear.x for topic, _, message in messages if topic == "/robot2/cmd_vel"]
    assert 0.1 < max(map(abs, speeds)) <= 0.22 + 1e-9


def test_grids_are_recorded_as_latched_for_humble_and_for_jazzy(proxcov, tmp_path):
    proxcov(
        "simulate",
        "--map",
        "config/office.yaml",
        "--robots",
        1,
        "--duration",
        1,
        "--bag",
        "--out",
        tmp_path,
    )
    # A folder's profiles are in its metadata, and a bare file's in its channels.
    for path in (tmp_path / "bag", tmp_path / "bag/bag_0.mcap"):
        with Reader(path) as reader:
            offers = {each.topic: each.ext.offered_qos_profiles for each in reader.connections}
        latched = {topic: offer[0] for topic, offer in offers.items() if offer}
        assert latched.keys() == {"/map", "/target_density"}
        for offer in latched.values():
            assert (offer.durability.name, offer.reliability.name) == (
                "TRANSIENT_LOCAL",
                "RELIABLE",
            )
    assert "durability: 1" in (tmp_path / "bag/metadata.yaml").read_text()


def test_a_bag_converted_to_sqlite_still_replays_exactly(proxcov, run, tmp_path):
    bag = bagging.write(tmp_path / "bag", bagging.read(run / "bag"), "sqlite3")
    assert proxcov.json("replay", bag)["max_deviation"] == 0


def test_a_bag_of_plain_topics_is_compared_too(proxcov, run, tmp_path):
    plain = [message for message in bagging.read(run / "bag") if "journal" not in message[0]]
    bag = bagging.write(tmp_path / "bag", plain)
    result = proxcov.json("replay", bag)
    assert result["robots"] == ROBOTS
    assert result["compared"] > 200
    proxcov("replay", bag, "-p", "drive.max_speed:=0.05", status=1)


@pytest.mark.parametrize("has_journals", [True, False])
def test_damaged_values_never_crash_or_hang_a_replay(proxcov, tmp_path, has_journals):
    (tmp_path / "even.yaml").write_text("size: [3, 3]\nresolution: 0.5\nbackground: 1")
    fleet = ("--target", tmp_path / "even.yaml", "--robots", "2", "--duration", "3")
    proxcov("simulate", *fleet, "--bag", "--out", tmp_path)
    messages = [m for m in bagging.read(tmp_path / "bag") if has_journals or "journal" not in m[0]]
    # With no compression or checksum, the damage reaches the agents.
    whole = (bagging.write(tmp_path / "plain", messages) / "plain.mcap").read_bytes()
    digits = [match.start() for match in re.finditer(rb"\d", whole)]
    generator = random.Random(1)
    statuses = set()
    for _ in range(int(os.environ.get("PROPTEST_CASES", 40))):
        data = bytearray(whole)
        for _ in range(generator.randint(1, 6)):
            if has_journals:
                data[generator.choice(digits)] = generator.choice(b"0123456789999e-")
            else:
                data[generator.randrange(len(data))] = generator.choice(b"\0\x7f\x80\xff")
        (tmp_path / "damaged.mcap").write_bytes(data)
        done = proxcov("replay", tmp_path / "damaged.mcap", status=None, megabytes=1000)
        assert all(re.match("(warning|error): ", line) for line in done.stderr.splitlines())
        statuses.add(done.returncode)
    assert {0, 2} <= statuses <= {0, 1, 2}


def test_any_names_replay_and_stay_text(proxcov, tmp_path):
    (tmp_path / "start.csv").write_text("name,x,y\n=1+1,0,0\n_1_1,1,0\n<b>é,0,1\n")
    proxcov(*SIMULATE, "--positions", tmp_path / "start.csv", "--out", tmp_path / "run")
    result = proxcov.json("replay", tmp_path / "run/bag", "--out", tmp_path / "replay")
    assert (result["robots"], result["max_deviation"]) == (["=1+1", "_1_1", "<b>é"], 0)
    assert ",'=1+1," in (tmp_path / "replay/commands.csv").read_text()
    for topic, _, _ in bagging.read(tmp_path / "run/bag"):
        assert re.fullmatch(r"(/[A-Za-z_][A-Za-z0-9_]*)+", topic)
