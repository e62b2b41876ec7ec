"""Other people's maps and bags, against the counts that come with them. Skipped if absent."""

import itertools
import math
import re
from pathlib import Path

import pytest

PUBLIC = Path(__file__).resolve().parents[3] / "shared"

pytestmark = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public files are not here")


def sections(folder):
    """Each file's folder, and what SOURCES.md says of it."""
    parts = (PUBLIC / folder / "SOURCES.md").read_text().split("\n## ")[1:]
    assert parts
    return [(PUBLIC / folder / part.split()[0], part) for part in parts]


def test_maps_have_the_counts_of_nav2_jazzy(proxcov):
    for folder, text in sections("maps"):
        expected = re.search(r"Jazzy\+ ([\d/]+)", text)[1]
        counts = {
            "{free}/{occupied}/{unknown}/{partial}".format(**proxcov.json("check", path))
            for path in folder.glob("*.yaml")
        }
        assert counts == {expected}, folder


def test_ideal_robots_that_meet_at_a_rack_of_the_warehouse_part_again(proxcov, tmp_path):
    plan = PUBLIC / "maps/nav2_warehouse/warehouse.yaml"
    run = ("simulate", "--map", plan, "--robots", 8, "--seed", 8, "--steps", 40, "--out", tmp_path)
    found = proxcov.json(*run, "-p", "drive.model:=ideal", "-p", "proximal.scheme:=frozen")
    pairs = itertools.combinations(found["positions"], 2)
    assert min(itertools.starmap(math.dist, pairs)) > 3


def test_bags_have_the_counts_of_rosbags(proxcov):
    for folder, text in sections("bags"):
        listed = re.findall(r"^  - `(\S+)` (\S+) (\d+)", text, re.MULTILINE)
        topics = proxcov.json("check", folder)["topics"]
        found = [(topic["name"], topic["type"], str(topic["count"])) for topic in topics]
        assert sorted(found) == sorted(listed), folder


@pytest.mark.parametrize(("name", "seconds"), [("autoware_ego", 53.2), ("plotjuggler_test", 62.6)])
def test_bags_with_poses_replay(proxcov, name, seconds):
    result = proxcov.json("replay", PUBLIC / "bags" / name, "--target", "config/target.yaml")
    assert result["commands"] == pytest.approx(10 * seconds, abs=2)
    assert result["final_objective"] > 0
