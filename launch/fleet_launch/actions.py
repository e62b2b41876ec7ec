"""Turns plans into the actions of `ros2 launch`, and declares the arguments that files share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import launch_ros.actions
from ament_index_python.packages import get_package_prefix
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.launch_description import LaunchDescription

from .nodes import Arguments, Node
from .package import NAME, SHARE, Reader


def argument(name: str, default: str | None, description: str) -> Any:
    """Without a default, it is required."""
    return DeclareLaunchArgument(name, default_value=default, description=description)


def switch(name: str, default: str, description: str) -> Any:
    choices = ["true", "false", "True", "False"]
    return DeclareLaunchArgument(
        name, default_value=default, description=description, choices=choices
    )


def params_file() -> Any:
    return argument("params_file", str(SHARE / "config" / "params.yaml"), "The parameter file")


def rviz() -> Any:
    return switch("rviz", "false", "Whether to open RViz.")


def simulated_fleet(target: Any) -> list[Any]:
    return [
        argument("robots", "6", "How many robots, or their names with commas between"),
        argument(
            "positions", "", "A CSV of start poses. Its rows are the fleet, in place of robots"
        ),
        target,
        params_file(),
        rviz(),
    ]


def start(nodes: list[Node]) -> list[Any]:
    return [
        launch_ros.actions.Node(
            package=node.package,
            executable=node.executable,
            # launch_ros needs the whole name to aim the overrides at this node alone.
            name=node.executable,
            namespace=node.namespace or "/",
            parameters=[source for source in (node.params_file, node.parameters) if source],
            remappings=list(node.remappings.items()),
            arguments=list(node.arguments),
            output="screen",
            on_exit=Shutdown(reason=f"{node.executable} ended") if node.essential else None,
        )
        for node in nodes
    ]


def describe(arguments: list[Any], actions: Callable[[Arguments, Reader], list[Any]]) -> Any:
    """The fleet's size is known only at launch, so `actions` is called then."""

    def at_launch(context: Any) -> list[Any]:
        given = {each.name: context.launch_configurations[each.name] for each in arguments}
        return actions(given, Reader(Path(get_package_prefix(NAME), "lib", NAME, "proxcov")))

    return LaunchDescription([*arguments, OpaqueFunction(function=at_launch)])
