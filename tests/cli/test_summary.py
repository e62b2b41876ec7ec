"""The figures of a run."""

import csv
import itertools
import json
import math

import pytest
import yard

FLEET = ("simulate", "--target", "config/target.yaml", "-p", "objective:=balanced", "--robots")


def table(file):
    with open(file) as stream:
        return list(csv.DictReader(stream))


def test_the_way_and_the_rest_are_those_of_the_trajectory(proxcov, tmp_path):
    result = proxcov.json(*FLEET, 3, "--duration", 50, "--out", tmp_path)
    rows, way, moved = table(tmp_path / "trajectory.csv"), 0, 0
    for name in result["names"]:
        for a, b in itertools.pairwise(row for row in rows if row["robot"] == name):
            step = math.dist(*((float(row["x"]), float(row["y"])) for row in (a, b)))
            way, moved = way + step, max(moved, float(b["time"]) * (step > 1e-4))
    assert result["path_length"] == pytest.approx(way)
    assert result["time_to_rest"] == pytest.approx(moved, abs=1.5)
    assert (result["contacts"], result["stops"]) == (0, 0)


def test_contacts_are_in_the_summary_with_robot_and_time(proxcov, tmp_path):
    scene = [word for name, file in yard.write(tmp_path).items() for word in (f"--{name}", file)]
    result = proxcov.json("simulate", *scene, "--duration", 10, "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["contacts"] == result["contacts"] == len(summary["first_contacts"]) > 0
    first = summary["first_contacts"][0]
    path = [row for row in table(tmp_path / "trajectory.csv") if row["robot"] == first["robot"]]
    inside = next(it for it in path if yard.gap(yard.BOX, float(it["x"]), float(it["y"])) < 0.15)
    assert first["with"] == "an obstacle"
    assert first["time"] == pytest.approx(float(inside["time"]), abs=0.11)


def test_a_death_raises_the_objective_and_the_takeover_lowers_it(proxcov, tmp_path):
    result = proxcov.json(
        *FLEET, 5, "--duration", 99, "-p", "sim.failures:=[robot1@40]", "--out", tmp_path
    )
    scores = {float(it["time"]): float(it["objective"]) for it in table(tmp_path / "objective.csv")}
    assert scores[39] < result["final_objective"] < scores[41]
    assert result["stops"] == 1 and result["time_to_rest"] > 45


def test_a_wrong_clock_is_named(proxcov, tmp_path):
    done = proxcov(
        *FLEET, 2, "--duration", 12, "-p", "sim.failures:=['robot1@5-15:clock']", "--out", tmp_path
    )
    (line,) = (line for line in done.stderr.splitlines() if "at the end" in line)
    assert "'robot1' are stamped 116.0 s behind" in line


def test_a_second_bag_in_one_folder_gets_one_true_message(proxcov, tmp_path):
    run = (*FLEET, 2, "--duration", 1, "--bag", "--out", tmp_path)
    proxcov(*run)
    (line,) = proxcov(*run, status=2).stderr.splitlines()
    assert "never overwritten" in line


def test_more_kernel_points_than_the_solver_takes_are_refused_at_once(proxcov, tmp_path):
    run = ("--map", "config/office.yaml", "--robots", 40, "-p", "kernel.points:=1000")
    assert "too many" in proxcov.refusal("simulate", *run, "--duration", 1e5, "--out", tmp_path)
    assert list(tmp_path.iterdir()) == []
