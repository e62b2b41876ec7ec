"""Zones as GeoJSON, and Nav2 maps as arrays."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

PUBLIC = Path(__file__).resolve().parents[3] / "shared"
QUICK = ("-p", "objective:=balanced", "-p", "proximal.scheme:=frozen", "-p", "drive.max_speed:=1")

needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public files are not here")


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(path, *features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def polygons(path, *rings):
    return geojson(path, *(feature("Polygon", [ring]) for ring in rings))


class Map:
    """The pixels of a Nav2 map, with row 0 at the bottom."""

    def __init__(self, path):
        self.keys = yaml.safe_load(path.read_text())
        self.resolution, self.origin = self.keys["resolution"], np.array(self.keys["origin"][:2])
        self.values = np.array(Image.open(path.parent / self.keys["image"]).convert("L"))[::-1]

    def centres(self, mask):
        return self.origin + (np.argwhere(mask)[:, ::-1] + 0.5) * self.resolution

    def index(self, points):
        return tuple(((np.array(points) - self.origin) // self.resolution).astype(int).T[::-1])
