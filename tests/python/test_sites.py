"""Zones and scores."""

import math

import numpy as np
import proximal_coverage as pc
import pytest
from test_fleet import SQUARE, Fleet

WALKWAY = "polygons: [{name: walkway, points: [[1.5, 0], [2.5, 0], [2.5, 4], [1.5, 4]]}]"


@pytest.fixture
def walkway(tmp_path):
    (tmp_path / "walkway.yaml").write_text(WALKWAY)
    return tmp_path / "walkway.yaml"


def test_scores_are_those_of_geometry(walkway):
    scores = pc.Target(SQUARE).score([[2, 2]], 1, zones=walkway)
    assert scores["seen"] == pytest.approx(math.pi / 16, rel=0.03)
    assert scores["worst_distance"] == pytest.approx(math.sqrt(8), rel=0.03)
    assert scores["zones"]["walkway"]["worst_distance"] == pytest.approx(math.hypot(2, 0.5), 0.03)
    with pytest.raises(ValueError, match="view_range"):
        pc.Target(SQUARE).score([[2, 2]], -1)


def test_polygons_are_drawn_on_a_grid(walkway):
    values = pc.read_target(walkway, on=SQUARE).values
    assert np.array_equal(values, np.tile(np.abs(np.arange(40) - 19.5) < 5, (40, 1)))


def test_a_robot_rests_beside_a_walkway(walkway):
    fleet = Fleet([[0.5, 0.5]], pc.Target(SQUARE, no_parking=pc.read_mask(walkway, on=SQUARE)))
    fleet.run(20)
    assert 0.5 < abs(fleet.places[0, 0] - 2) < 0.9
    assert fleet.places[0, 1] == pytest.approx(2, abs=0.1)
