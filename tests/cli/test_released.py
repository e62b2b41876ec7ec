"""The files of every release in tests/data/released still work. Never change or remake them."""

import csv
from pathlib import Path

import bagging
import pytest

RELEASED = Path(__file__).resolve().parent.parent / "data/released"
FIRST = RELEASED / "bef80cb"
SECOND = RELEASED / "197245b"
VERSIONS = {"bef80cb": "0.1.0", "197245b": "0.2.0"}
KINDS = {
    "bef80cb/bag_neighbors": "bag",
    "bef80cb/bag_open": "bag",
    "bef80cb/bag_walls": "bag",
    "bef80cb/office.yaml": "map",
    "bef80cb/office_target.yaml": "mixture",
    "bef80cb/params.yaml": "parameters",
    "bef80cb/positions.csv": "points",
    "bef80cb/target.yaml": "mixture",
    "197245b/bag_learning": "bag",
    "197245b/bag_lidar": "bag",
    "197245b/bag_neighbors": "bag",
    "197245b/degrees.csv": "points",
    "197245b/grid.csv": "points",
    "197245b/learning.yaml": "parameters",
    "197245b/mixed.yaml": "parameters",
    "197245b/moving.yaml": "mixture",
    "197245b/params.yaml": "parameters",
    "197245b/people.csv": "points",
    "197245b/rooms.map": "map",
    "197245b/rooms.yaml": "map",
}
# What the release itself said of these.
NOTES = {
    "197245b/degrees.csv": "geo_origin 52.00001,4.000015",
    "197245b/grid.csv": "'value' as weight",
    "197245b/mixed.yaml": "'/robot2/coverage_agent' is not used",
    "197245b/rooms.map": "cells of 1 m",
}
# Opened through the maps that name them.
IMAGES = {"bef80cb/office.png"}


def test_every_file_is_listed():
    assert {str(path.relative_to(RELEASED)) for path in RELEASED.glob("*/*")} == {*KINDS, *IMAGES}


@pytest.mark.parametrize("name", KINDS)
def test_a_file_opens_with_no_new_warning(proxcov, name):
    assert proxcov.json("check", RELEASED / name)["kind"] == KINDS[name]
    warnings = proxcov("check", RELEASED / name).stderr.splitlines()
    assert len(warnings) == (name in NOTES) and all(NOTES[name] in line for line in warnings)


@pytest.mark.parametrize(
    "scene",
    [
        ("--target", FIRST / "target.yaml", "--positions", FIRST / "positions.csv"),
        ("--target", FIRST / "office_target.yaml", "--map", FIRST / "office.yaml", "--robots", 3),
    ],
    ids=["open", "office"],
)
def test_the_files_drive_a_fleet(proxcov, tmp_path, scene):
    options = ("--params", FIRST / "params.yaml", "--duration", 5, "--out", tmp_path)
    result = proxcov.json("simulate", *scene, *options)
    assert result["final_objective"] < result["initial_objective"]


@pytest.mark.parametrize(
    ("params", "scene"),
    [
        ("params.yaml", ("--target", SECOND / "moving.yaml")),
        ("params.yaml", ("--map", SECOND / "rooms.yaml")),
        ("mixed.yaml", ("--target", FIRST / "target.yaml", "--people", SECOND / "people.csv")),
        ("learning.yaml", ("--target", FIRST / "target.yaml")),
    ],
)
def test_the_second_releases_files_drive_a_fleet(proxcov, tmp_path, params, scene):
    options = ("--params", SECOND / params, "--robots", 3, "--duration", 10, "--out", tmp_path)
    result = proxcov.json("simulate", *scene, *options)
    assert result["final_objective"] < result["initial_objective"]


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind == "bag"])
def test_a_bag_replays_whole_and_gives_its_report(proxcov, tmp_path, name):
    bag = RELEASED / name
    result = proxcov.json("replay", bag, "--out", tmp_path)
    recorded = [topic for topic, _, _ in bagging.read(bag) if topic.endswith("/cmd_vel")]
    assert result["other_version"] == VERSIONS[bag.parent.name]
    assert result["compared"] == result["commands"] == len(recorded)
    assert {f"/{robot}/cmd_vel" for robot in result["robots"]} == set(recorded)
    assert result["final_objective"] < result["initial_objective"]

    with (tmp_path / "commands.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(recorded)
    assert any(float(row["vx"]) for row in rows)
    page = (tmp_path / "report.html").read_text()
    assert all(robot in page for robot in result["robots"])
