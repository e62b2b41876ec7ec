"""What is seen and how far it is, against a ray caster and SciPy, and the size of a fleet."""

import math

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from siting import PUBLIC, QUICK, Map, box, feature, geojson, needs_public, polygons


def distances(free, sources):
    """In pixels, over steps in 48 directions that cross free pixels alone."""
    number, edges = np.cumsum(free).reshape(free.shape) - 1, []
    rows, columns = np.nonzero(free)
    padded = np.pad(free, 4)
    for dx, dy in ((x, y) for x in range(5) for y in range(-4, 5) if math.gcd(x, y) == 1):
        if (dx, dy) == (0, -1):
            continue
        shares = np.linspace(0, 1, 41)
        crossed = {
            (math.floor(s * dy + 0.5 + e), math.floor(s * dx + 0.5 + f))
            for s in shares
            for e in (-1e-3, 1e-3)
            for f in (-1e-3, 1e-3)
        }
        clear = np.all([padded[rows + 4 + y, columns + 4 + x] for y, x in crossed], axis=0)
        r, c = rows[clear], columns[clear]
        edges.append((np.full(len(r), math.hypot(dx, dy)), number[r, c], number[r + dy, c + dx]))
    lengths, *ends = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_array((lengths, ends), shape=(len(rows),) * 2)
    return dijkstra(graph, directed=False, indices=number[sources], min_only=True)


def sight(plan, free, robots, reach):
    """For each free pixel, whether a ray from a robot gets to its centre."""
    centres = plan.centres(free)
    seen = np.zeros(len(centres), bool)
    for robot in robots:
        ends = np.flatnonzero(np.linalg.norm(centres - robot, axis=1) <= reach)
        for share in np.linspace(0, 1, round(8 * reach / plan.resolution)):
            ends = ends[free[plan.index(robot + share * (centres[ends] - robot))]]
        seen[ends] = True
    return seen


@needs_public
@pytest.mark.parametrize(
    ("name", "robots", "reach"),
    [("nav2_depot", 5, 5), ("aws_warehouse_rgb", 4, 4), ("turtlebot3_world", 2, 2)],
)
def test_scores_agree_with_a_ray_caster_and_dijkstra(proxcov, tmp_path, name, robots, reach):
    path = next((PUBLIC / "maps" / name).glob("*.yaml"))
    found = proxcov.json(
        *("simulate", "--map", path, "--robots", robots, "--steps", 20, "--out", tmp_path),
        *("-p", f"view.range:={reach}", "-p", "drive.model:=ideal", *QUICK),
    )
    plan = Map(path)
    free = 1 - plan.values / 255 < plan.keys["free_thresh"]
    metres = plan.resolution * distances(free, plan.index(found["positions"]))
    reached = np.isfinite(metres)
    seen = sight(plan, free, found["positions"], reach)
    expected = [seen[reached].mean(), metres[reached].mean(), metres[reached].max()]
    scores = [found[key] for key in ("seen", "mean_distance", "worst_distance")]
    assert scores == pytest.approx(expected, rel=0.02)


def test_one_robot_in_a_square_has_the_scores_of_geometry(proxcov, tmp_path):
    zones = geojson(
        tmp_path / "zones.geojson",
        feature("Polygon", [box(0, 0, 10, 10)], name="all <b>"),
        feature("Polygon", [box(4, 4, 6, 6)], name="middle", weight=0),
    )
    run = ("simulate", "--target", zones, "--robots", 1, "--duration", 40, "--out", tmp_path)
    found = proxcov.json(*run, *QUICK, "-p", "view.range:=3")
    mean = (math.sqrt(2) + math.asinh(1)) / 6
    whole = {"seen": math.pi * 0.09, "mean_distance": 10 * mean, "worst_distance": math.sqrt(50)}
    assert {key: found[key] for key in whole} == pytest.approx(whole, rel=0.02)
    assert found["zones"]["all <b>"] == pytest.approx(whole, rel=0.02)
    middle = {"seen": 1, "mean_distance": 2 * mean, "worst_distance": math.sqrt(2)}
    assert found["zones"]["middle"] == pytest.approx(middle, abs=0.06)


@needs_public
def test_the_warehouse_needs_the_fleet_that_size_names_and_no_fewer(proxcov):
    plan = PUBLIC / "maps/nav2_warehouse/warehouse.yaml"
    found = proxcov.json("size", "--map", plan, "--seen", 0.9, "-p", "view.range:=6")
    seen = {it["robots"]: it["scores"]["seen"] for it in found["curve"]}
    assert seen[found["robots"] - 1] < 0.9 <= seen[found["robots"]] == found["seen"]
    assert len(found["positions"]) == found["robots"]


def test_a_strip_is_sized_by_distance(proxcov, tmp_path):
    strip = polygons(tmp_path / "strip.geojson", box(0, 0, 40, 2))
    # Each of n robots is 20 / n along and 1 across from its farthest corner.
    assert proxcov.json("size", "--target", strip, "--within", 4.6)["robots"] == 5
    assert "met by 5" in proxcov("size", "--target", strip, "--within", 4.6).stdout
    assert "from 0 to 1" in proxcov.refusal("size", "--target", strip, "--seen", 90)
