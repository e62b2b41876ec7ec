"""A fleet of agents on the built-in simulator."""

import sys
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).absolute().parent))
from fleet_launch import actions, sim


def generate_launch_description() -> Any:
    target = "The target's file. Empty: the map's free space, or without a map an example"
    arguments = [
        *actions.simulated_fleet(actions.argument("target", "", target)),
        actions.argument("map", "", "A Nav2 map of the building's walls. Empty: open ground"),
        actions.argument("out", "", "A folder for the report, which is written at the end"),
    ]
    return actions.describe(arguments, lambda given, reader: actions.start(sim.plan(given, reader)))
