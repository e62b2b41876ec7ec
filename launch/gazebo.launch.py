"""A fleet of differential robots in Gazebo Harmonic."""

import atexit
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare

sys.path.insert(0, str(Path(__file__).absolute().parent))
from fleet_launch import actions, gazebo
from fleet_launch.nodes import Arguments
from fleet_launch.package import EXAMPLE_TARGET, Reader


def simulate(given: Arguments, reader: Reader) -> list[Any]:
    folder = Path(tempfile.mkdtemp(prefix="proximal_coverage-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    nodes, gz_args = gazebo.plan(given, reader, folder)
    source = PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"])
    simulator = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(source),
        launch_arguments=[("gz_args", gz_args), ("on_exit_shutdown", "true")],
    )
    return [simulator, *actions.start(nodes)]


def generate_launch_description() -> Any:
    target = actions.argument("target", EXAMPLE_TARGET, "The target's file")
    gui = actions.switch("gui", "true", "Whether to open Gazebo's window.")
    return actions.describe([*actions.simulated_fleet(target), gui], simulate)
