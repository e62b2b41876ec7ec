"""How close a run comes to the least time that its robots could take.

The least time is the longest drive in the best matching of starts to final places, at top speed,
plus an allowance to turn and accelerate. It ignores queues at doors. Pace is the time from which
the objective stays within 5 % of its final value, over that least time.
"""

import bisect
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import pdist

Array = NDArray[np.float64]
# The length of the way from each of some points to each of some others.
Metric = Callable[[Array, Array], Array]

NEAR_FINAL = 1.05
ALLOWANCE_SECONDS = 2.0
STANDING_SPEED = 0.005
# A fleet is at rest if no robot has moved this far in this time.
REST_METRES, REST_SECONDS = 0.02, 5.0


@dataclass(frozen=True)
class Trajectory:
    times: Array
    # By time, robot and axis.
    places: Array

    def is_at_rest(self) -> bool:
        recent = self.places[self.times >= self.times[-1] - REST_SECONDS]
        return bool(np.linalg.norm(recent - recent[-1], axis=2).max() < REST_METRES)

    def driven(self) -> float:
        return float(np.linalg.norm(np.diff(self.places, axis=0), axis=2).sum())

    def halts(self) -> float:
        """How often a robot came to a stand, on average. Arriving is one."""
        speeds = np.linalg.norm(np.diff(self.places, axis=0), axis=2) / np.diff(self.times)[:, None]
        changes = np.diff((speeds > STANDING_SPEED).astype(int), axis=0)
        return float(np.count_nonzero(changes < 0) / self.places.shape[1])


@dataclass(frozen=True)
class Score:
    seconds: float
    least_seconds: float
    halts: float
    # The way driven, over that of the best matching of starts to final places.
    detour: float
    separation: float
    objective: float
    is_at_rest: bool

    @property
    def pace(self) -> float:
        return self.seconds / self.least_seconds


def bottleneck(lengths: Array) -> float:
    """The longest length in the matching that makes it least."""

    def allows_matching(limit: float) -> bool:
        too_long = lengths > limit
        return not too_long[linear_sum_assignment(too_long)].any()

    limits: list[float] = np.unique(lengths).tolist()
    return limits[bisect.bisect_left(limits, True, key=allows_matching)]


def settling_time(times: Array, objectives: Array) -> float:
    above = np.flatnonzero(objectives > NEAR_FINAL * objectives[-1])
    return float(times[above[-1] + 1 if above.size else 0])


def score(run: Trajectory, times: Array, objectives: Array, speed: float, metric: Metric) -> Score:
    """`objectives` are those at `times`, which may be fewer than the trajectory's."""
    lengths = metric(run.places[0], run.places[-1])
    return Score(
        seconds=settling_time(times, objectives),
        least_seconds=bottleneck(lengths) / speed + ALLOWANCE_SECONDS,
        halts=run.halts(),
        detour=run.driven() / float(lengths[linear_sum_assignment(lengths)].sum()),
        separation=min(float(pdist(places).min()) for places in run.places),
        objective=float(objectives[-1]),
        is_at_rest=run.is_at_rest(),
    )
