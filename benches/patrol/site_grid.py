"""A target on a floor, and the idleness of any paths over it. It shares no code with the agent."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

# Metres. Walls are looked for this finely, and places lie twice as far apart.
PIXEL = 0.05


@dataclass(frozen=True)
class Site:
    """Rows go up from the origin."""

    weights: Array
    is_free: Mask

    def write(self, folder: Path) -> list[str]:
        """As Nav2 maps. Returns the options of proxcov."""
        maps: dict[str, tuple[Any, str]] = {"target": (self.weights * self.is_free, "raw")}
        if not self.is_free.all():
            maps["map"] = (255.0 * self.is_free, "trinary")
        for name, (pixels, mode) in maps.items():
            Image.fromarray(pixels[::-1].astype(np.uint8)).save(folder / f"{name}.png")
            (folder / f"{name}.yaml").write_text(
                f"{{image: {name}.png, mode: {mode}, resolution: {PIXEL}, origin: [0, 0, 0], "
                "occupied_thresh: 0.65, free_thresh: 0.196}"
            )
        return [f"--{name}={folder / name}.yaml" for name in maps]

    def holds(self, points: Array) -> Mask:
        """Whether each (x, y) is on the floor."""
        x, y = np.moveaxis(np.floor(points / PIXEL).astype(int), -1, 0)
        rows, columns = self.is_free.shape
        inside = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
        return np.asarray(inside & self.is_free[y.clip(0, rows - 1), x.clip(0, columns - 1)])

    def ideal(self, robots: int, view: float, speed: float) -> float:
        """(∫√φ)² / 2Nwv."""
        masses = self.weights * self.is_free
        root = np.sqrt(masses / masses.sum()).sum() * PIXEL
        return float(root**2 / (2 * robots * 2 * view * speed))

    def idleness(
        self, paths: Array, period: float, view: float, skipped: int
    ) -> tuple[float, float]:
        """The mean idleness after the first `skipped` samples, and the share that was never seen.

        `paths` has an (x, y) for each sample and robot.
        """
        stride = max(2, int(view / PIXEL / 6))
        masses = (self.weights * self.is_free)[stride // 2 :: stride, stride // 2 :: stride]
        y, x = np.nonzero(masses)
        places = (np.stack([x, y], 1) * stride + stride // 2 + 0.5) * PIXEL
        weights = masses[y, x] / masses.sum()
        shares = np.linspace(0, 1, int(view / PIXEL) + 1)[:, None, None]
        ages, means = np.zeros(len(places)), []
        for robots in paths:
            ages += period
            for robot in robots:
                ways = places - robot
                (near,) = np.nonzero(np.einsum("ij,ij->i", ways, ways) <= view**2)
                if not self.is_free.all():
                    near = near[self.holds(robot + shares * ways[near]).all(0)]
                ages[near] = 0
            means.append(weights @ ages)
        return float(np.mean(means[skipped:])), float(
            weights @ (ages > period * (len(paths) - 0.5))
        )
