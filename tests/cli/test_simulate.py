"""`proxcov simulate`, end to end."""

import csv
import itertools
import json
import math

import pytest

FAULTS = ["-p", "sim.noise:=0.02", "-p", "sim.delay:=0.2", "-p", "sim.loss:=0.2"]
IDEAL = ["-p", "drive.model:=ideal"]
BALANCED = ["-p", "objective:=balanced"]


@pytest.fixture
def square(tmp_path):
    """The start of a command line, on an even 4 m square."""
    target = tmp_path / "square.yaml"
    target.write_text("origin: [0, 0]\nsize: [4, 4]\nresolution: 0.1\nbackground: 1\n")
    return ["simulate", "--target", target, "--out", tmp_path / "out"]


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("drive", ["ideal", "differential", "holonomic"])
def test_four_robots_end_at_the_middles_of_the_quarters(proxcov, square, drive):
    options = ["--robots", 4, "--duration", 60, "-p", f"drive.model:={drive}"]
    result = proxcov.json(*square, *BALANCED, *options)
    assert result["final_objective"] == pytest.approx(2**2 / 6, rel=2e-3)
    for middle in itertools.product([1, 3], repeat=2):
        assert min(math.dist(middle, place) for place in result["positions"]) < 0.05
    assert result["states"] == ([] if drive == "ideal" else ["settled"] * 4)


def test_an_ideal_robot_takes_one_proximal_step_a_period(proxcov, square, tmp_path):
    (tmp_path / "start.csv").write_text("x,y\n0.5,2\n")
    options = ["--positions", tmp_path / "start.csv", "--steps", 3]
    result = proxcov.json(*square, *BALANCED, *IDEAL, *options)
    assert result["positions"] == [pytest.approx([2 - 1.5 / 1.5**3, 2], abs=1e-4)]
    assert result["initial_objective"] == pytest.approx(4**2 / 6 + 1.5**2)


def test_the_files_hold_every_period_within_the_limits(proxcov, square, tmp_path):
    result = proxcov.json(*square, *FAULTS, "--robots", 3, "--duration", 20)
    out = tmp_path / "out"
    trajectory = rows(out / "trajectory.csv")
    assert list(trajectory[0]) == ["time", "robot", "x", "y", "yaw"]
    assert [float(row["time"]) for row in trajectory[::3]] == pytest.approx(
        [tick / 10 for tick in range(201)]
    )
    places = [(float(row["x"]), float(row["y"])) for row in trajectory]
    assert 0.02 < max(map(math.dist, places, places[3:])) <= 0.022 + 1e-9
    moments = (places[start : start + 3] for start in range(0, len(places), 3))
    least = min(
        math.dist(*pair) for moment in moments for pair in itertools.combinations(moment, 2)
    )
    assert result["min_separation"] == pytest.approx(least)
    assert least >= 0.3
    assert json.loads((out / "summary.json").read_text())["positions"] == result["positions"]
    assert float(rows(out / "objective.csv")[-1]["objective"]) == result["final_objective"]
    assert (out / "report.html").is_file()


def test_the_seed_decides_the_run(proxcov, square, tmp_path):
    def trajectory(seed):
        proxcov(*square, *FAULTS, "--positions", tmp_path / "p.csv", "--steps", 80, "--seed", seed)
        return (tmp_path / "out" / "trajectory.csv").read_bytes()

    (tmp_path / "p.csv").write_text("x,y\n1,1\n1,1.5\n1.5,1\n")
    assert trajectory(7) == trajectory(7) != trajectory(8)


def test_the_others_take_over_from_a_failed_robot(proxcov, square, tmp_path):
    (tmp_path / "p.csv").write_text("name,x,y\nleft,1,2\nright,3,2\n")
    options = ["--positions", tmp_path / "p.csv", "--duration", 40, "--json"]
    done = proxcov(*square, *BALANCED, *options, "-p", 'sim.failures:=["right@2"]')
    left, right = json.loads(done.stdout)["positions"]
    assert left == pytest.approx([2, 2], abs=0.03)
    assert right == pytest.approx([3, 2])
    assert "right: failed" in done.stderr


def test_the_shipped_parameters_are_the_defaults(proxcov, square):
    run = [*square, "--robots", 6, "--duration", 10]
    assert proxcov.json(*run, "--params", "config/params.yaml") == proxcov.json(*run)


def test_a_step_beyond_the_proof_is_warned_of(proxcov, square):
    done = proxcov(*square, "--robots", 2, "--steps", 1, "-p", "proximal.step:=1")
    assert done.stderr.count("below 2/3") == 1


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--steps", 1], "--robots"),
        (["--robots", 2], "--duration"),
        (["--robots", 0, "--steps", 1], "--robots"),
        (["--robots", 500, "--steps", 1], "room for only 81"),
        (["--robots", 2001, "--steps", 1], "limit of 2000 agents"),
        (["--robots", 2, "--duration", -1], "--duration"),
        (["--robots", 2, "--duration", "nan"], "--duration"),
        (["--robots", 2, "--duration", "1e300"], "--duration"),
        (["--robots", 2, "--steps", 1, "--bag", *IDEAL], "--bag"),
        (["--robots", 2, "--steps", 1, "-p", "sim.loss:=2"], "sim.loss"),
        (["--robots", 2, "--steps", 1, "-p", 'sim.failures:=["nobody@1"]'], "nobody"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(proxcov, square, tmp_path, options, named):
    assert named in proxcov.refusal(*square, *options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("reach", "megabytes"), [(0, 4000), (3, 400)])
def test_a_fleet_that_memory_cannot_hold_is_refused_at_once(proxcov, square, reach, megabytes):
    options = ("--robots", 2000, "--steps", 1, "-p", f"neighbors.range:={reach}")
    done = proxcov(*square, *options, status=2, megabytes=megabytes)
    assert "GB of memory" in done.stderr


def test_a_pack_on_a_long_field_drives_little_more_than_it_must(proxcov, tmp_path):
    target = tmp_path / "strip.yaml"
    target.write_text("size: [30, 6]\nbackground: 1\n")
    run = ["--target", target, "--robots", 8, "--duration", 160, "--out", tmp_path]
    assert set(proxcov.json("simulate", *run)["states"]) == {"settled"}
    places = [(float(it["x"]), float(it["y"])) for it in rows(tmp_path / "trajectory.csv")]
    driven = sum(map(math.dist, places, places[8:]))
    matchings = itertools.permutations(places[-8:])
    least = min(sum(map(math.dist, places[:8], ends)) for ends in matchings)
    assert least > 110
    assert driven < 1.2 * least
