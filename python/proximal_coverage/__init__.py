"""Spreads a fleet of ground robots over a target density, by optimal transport.

`Solver` solves semi-discrete transport, `Planner` takes proximal steps on an objective, `Agent`
turns poses into safe commands, and `Estimator` learns a target from measurements.

Units are metres, seconds and radians. Points are arrays of shape (N, 2). Bad input raises
`ValueError`, and a solve that does not converge raises `RuntimeError`.
"""

from ._core import (
    Agent,
    Density,
    Estimator,
    Evaluation,
    FloorPlan,
    Grid,
    Partition,
    Planner,
    Solver,
    Status,
    Target,
    Tick,
    Update,
    read_floor_plan,
    read_mask,
    read_target,
)
from ._core import __version__ as __version__

__all__ = [
    "Agent",
    "Density",
    "Estimator",
    "Evaluation",
    "FloorPlan",
    "Grid",
    "Partition",
    "Planner",
    "Solver",
    "Status",
    "Target",
    "Tick",
    "Update",
    "read_floor_plan",
    "read_mask",
    "read_target",
]
