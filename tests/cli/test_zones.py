"""Polygons, degrees and measurements, against Shapely and PROJ."""

import csv
import json
import math
import os
import random

import numpy as np
import pyproj
import pytest
import shapely
from siting import PUBLIC, QUICK, Map, box, feature, geojson, needs_public, polygons

FIELD = box(5.6601, 51.9801, 5.6604, 51.9803)


@pytest.fixture
def convert(proxcov, tmp_path):
    def run(file, *options):
        proxcov("convert", file, "--out", tmp_path / "map.yaml", *options)
        return Map(tmp_path / "map.yaml")

    return run


@pytest.fixture
def simulate(proxcov, tmp_path):
    return lambda *args: proxcov.json("simulate", *args, *QUICK, "--out", tmp_path / "run")


def rows(tmp_path):
    with open(tmp_path / "run/trajectory.csv") as stream:
        return list(csv.DictReader(stream))


def star(chance, x, size):
    angles = [(k + chance.random() / 2) * math.tau / 9 for k in range(9)]
    radii = [size * chance.uniform(0.6, 1) for _ in angles]
    return [[x + r * math.cos(a), r * math.sin(a)] for a, r in zip(angles, radii, strict=True)]


@pytest.mark.parametrize("seed", range(5))
def test_open_rings_with_holes_cover_what_shapely_says(convert, tmp_path, seed):
    chance = random.Random(seed)
    parts = [[star(chance, x, 10), star(chance, x, 4)] for x in (0, 25)]
    drawn = convert(geojson(tmp_path / "a.geojson", feature("MultiPolygon", parts)))
    shape = shapely.MultiPolygon([(outer, [hole]) for outer, hole in parts])
    inside, outside = (shapely.points(drawn.centres(drawn.values == it)) for it in (100, 0))
    assert shape.buffer(drawn.resolution / 2).contains(inside).all()
    assert not shape.buffer(-drawn.resolution / 2).contains(outside).any()
    assert len(inside) * drawn.resolution**2 == pytest.approx(shape.area, rel=0.005)


def test_a_ring_that_crosses_itself_is_both_its_loops(convert, tmp_path):
    drawn = convert(polygons(tmp_path / "bow.geojson", [[0, 0], [8, 4], [8, 0], [0, 4]]))
    assert (drawn.values > 0).sum() * drawn.resolution**2 == pytest.approx(16, rel=0.01)


def test_swapped_degrees_are_named(proxcov, tmp_path):
    east = polygons(tmp_path / "east.geojson", box(35.6, 139.7, 35.601, 139.701))
    assert "swapped" in proxcov.refusal("check", east)
    swapped = polygons(tmp_path / "swapped.geojson", [it[::-1] for it in FIELD])
    assert "swapped" in proxcov.refusal("check", swapped, "--geo-origin", "51.98,5.66")


def test_points_are_samples_and_lines_are_named(proxcov, convert, tmp_path):
    points = [feature("Point", [x, y], weight=1 + 3 * (x > 0)) for x in (0, 8) for y in (0, 8)]
    file = geojson(tmp_path / "a.geojson", *points, feature("LineString", [[0, 0], [1, 1]]))
    assert "1 lines are left out" in proxcov("check", file).stderr
    values = convert(file).values
    assert sorted(values[values > 0]) == [25, 25, 100, 100]


def test_a_polygon_past_the_limit_is_refused(proxcov, tmp_path):
    ring = [[k % 1000, k // 1000] for k in range(1_000_001)]
    assert "corners" in proxcov.refusal("check", polygons(tmp_path / "a.geojson", ring))


def test_what_came_in_degrees_goes_out_in_degrees(simulate, tmp_path):
    field = polygons(tmp_path / "field.geojson", FIELD)
    found = simulate("--map", field, "--robots", 4, "--duration", 60)
    lat, lon = found["geo_origin"]
    steps = f"+step +proj=cart +ellps=WGS84 +step +proj=topocentric +lat_0={lat} +lon_0={lon}"
    project = pyproj.Transformer.from_pipeline(f"+proj=pipeline {steps} +ellps=WGS84").transform
    for row in rows(tmp_path)[::50]:
        place = project(float(row["lon"]), float(row["lat"]), 0)[:2]
        assert place == pytest.approx((float(row["x"]), float(row["y"])), abs=0.01)
    for (lat, lon), place in zip(found["degrees"], found["positions"], strict=True):
        assert project(lon, lat, 0)[:2] == pytest.approx(place, abs=0.01)
    features = json.loads((tmp_path / "run/places.geojson").read_text())["features"]
    shapes = [shapely.geometry.shape(it["geometry"]) for it in features]
    places, cells = shapes[::2], [shapely.union_all(list(it.geoms)) for it in shapes[1::2]]
    assert np.array([[it.y, it.x] for it in places]) == pytest.approx(np.array(found["degrees"]))
    shares = [it.area / shapely.Polygon(FIELD).area for it in cells]
    assert shares == pytest.approx([0.25] * 4, abs=0.02)


def test_measurements_give_their_mean_or_their_sum(proxcov, convert, tmp_path):
    file = tmp_path / "yield.csv"
    twice = ["1,1,4,-80", "2,3,4,-80", "3,2,4,-80", "1.5,4,4,-80"]
    file.write_text("\n".join(["# resolution: 5", "x,y,yield,rssi", *twice, "10,2.5,8,-40"]))
    warnings = proxcov("check", file).stderr
    assert "'# resolution' is only for a matrix" in warnings and "'yield'" in warnings

    def values(column, aggregate):
        drawn = convert(file, "--column", column, "--aggregate", aggregate, "--resolution", 5)
        assert drawn.resolution == 5
        return drawn.values[drawn.index([[2, 2], [9.9, 2.5]])].tolist()

    assert values("yield", "mean") == [50, 100]
    assert values("yield", "sum") == [100, 50]
    assert values("rssi", "mean") == [1, 100]
    vague = ("convert", file, "--out", tmp_path / "a.yaml")
    assert "'yield'" in proxcov.refusal(*vague, "--column=z")
    assert "--aggregate" in proxcov.refusal(*vague, "--column=yield")
    assert "--column" in proxcov.refusal(*vague, "--aggregate=mean")


@pytest.mark.parametrize("head", ["V1,V2,V3,V4\n", ",0,1,2\n"])
def test_a_matrix_with_labels_is_told_how_to_be_read(proxcov, tmp_path, head):
    (tmp_path / "a.csv").write_text(head + "0,5,6,7\n1,7,8,9\n2,3,2,1\n")
    assert "matrix as numbers alone" in proxcov.refusal("check", tmp_path / "a.csv")


@needs_public
@pytest.mark.parametrize("zones", ["named.yaml", "zones.geojson"])
def test_the_warehouse_takes_named_zones_and_a_keepout_with_no_warning(simulate, tmp_path, zones):
    found = simulate(
        *("--map", PUBLIC / "maps/nav2_warehouse/warehouse.yaml", "--robots", 10),
        *("--target", PUBLIC / "inputs" / zones, "--keepout", PUBLIC / "inputs/nogo.yaml"),
        *("--duration", 3),
    )
    assert (sorted(found["zones"]), found["warnings"]) == (["cage", "loading"], [])
    assert not [it for it in rows(tmp_path) if float(it["x"]) > 8 and -14 < float(it["y"]) < -4]


def test_a_walkway_as_a_keepout_names_the_right_flag(proxcov, tmp_path):
    floor = polygons(tmp_path / "floor.geojson", box(0, 0, 12, 6))
    walkway = polygons(tmp_path / "walkway.geojson", box(5, -1, 7, 7))
    run = ("simulate", "--map", floor, "--robots", 2, "--steps", 1, "--out", tmp_path)
    assert "--no-parking" in proxcov(*run, "--keepout", walkway).stderr
    assert proxcov.json(*run, "--no-parking", walkway)["warnings"] == []


@pytest.mark.parametrize("seed", range(int(os.environ.get("PROXCOV_SITES", 10))))
def test_robots_cross_walkways_and_rest_beside_them(proxcov, tmp_path, seed):
    chance = random.Random(seed)
    width, height, robots = chance.uniform(7, 12), chance.uniform(5, 8), chance.randint(2, 6)
    x, y = chance.uniform(0.35, 0.65) * width, chance.uniform(0.3, 0.7) * height
    half, skew, corner = chance.uniform(0.3, 0.9), chance.uniform(-1, 1), chance.uniform(0.8, 1.5)
    across = shapely.LineString([(x - skew, -1), (x + skew, height + 1)]).buffer(half, 1)
    walkways = [across, shapely.box(-1, y - half, width + 1, y + half)][: 1 + seed % 2]
    keepouts = [shapely.box(0, 0, corner, corner), shapely.box(width - corner, 0, width, corner)]

    def file(name, shapes):
        return polygons(tmp_path / name, *(list(it.exterior.coords) for it in shapes))

    drive = chance.choice(["differential", "holonomic", "ackermann"])
    found = proxcov.json(
        *("simulate", "--map", file("floor.json", [shapely.box(0, 0, width, height)])),
        *("--no-parking", file("ways.json", walkways), "--keepout", file("no.json", keepouts)),
        *("--robots", robots, "--seed", seed, "--duration", 150, "--out", tmp_path / "run"),
        *("-p", f"drive.model:={drive}", *(QUICK if seed % 10 else ())),
    )
    starts = shapely.points([(float(it["x"]), float(it["y"])) for it in rows(tmp_path)[:robots]])
    assert not shapely.union_all(keepouts).contains(starts).any()
    assert not shapely.union_all(walkways).contains(shapely.points(found["positions"])).any()
    assert found["contacts"] == 0 and found["time_to_rest"] is not None
    assert min(found["positions"])[0] < x < max(found["positions"])[0]
