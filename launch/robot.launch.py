"""One agent on a physical robot. It stands still until the fleet is started."""

import sys
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).absolute().parent))
from fleet_launch import actions, robot


def generate_launch_description() -> Any:
    arguments = [
        actions.argument("robot", None, "This robot's name, which is its namespace"),
        actions.argument("robots", "", "The fleet's size or names. Empty: as in params_file"),
        actions.params_file(),
        actions.argument("cmd_vel", "cmd_vel", "The topic on which the base takes commands"),
        actions.argument("target", "", "A target's file to serve from here. Give it on one robot"),
        actions.argument("record", "", "A new bag folder for this agent's inputs and commands"),
        actions.argument("map", "", "A Nav2 map of the building's walls. Give it on every robot"),
        actions.switch("use_sim_time", "false", "Whether the robot is simulated, with a /clock."),
    ]
    return actions.describe(
        arguments, lambda given, reader: actions.start(robot.plan(given, reader))
    )
