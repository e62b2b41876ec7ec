"""What to start, as plain data."""

from dataclasses import dataclass, field
from typing import Any

from .package import NAME, SHARE, absolute

# The values of the launch arguments, by name.
Arguments = dict[str, str]


@dataclass(frozen=True)
class Node:
    """`parameters` override `params_file`. The launch ends when an `essential` node does."""

    executable: str
    package: str = NAME
    namespace: str = ""
    params_file: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    remappings: dict[str, str] = field(default_factory=dict)
    arguments: tuple[str, ...] = ()
    essential: bool = True


def agent(name: str, given: Arguments, parameters: dict[str, Any], **options: Any) -> Node:
    params_file = absolute(given["params_file"])
    return Node(
        "coverage_agent", namespace=name, params_file=params_file, parameters=parameters, **options
    )


def density_server(given: Arguments, parameters: dict[str, Any], **options: Any) -> Node:
    parameters = {"target": absolute(given["target"]), **parameters}
    params_file = absolute(given["params_file"])
    return Node("density_server", params_file=params_file, parameters=parameters, **options)


def rviz(given: Arguments, **options: Any) -> list[Node]:
    """RViz, if it was asked for."""
    if given["rviz"].lower() != "true":
        return []
    arguments = ("-d", str(SHARE / "config" / "coverage.rviz"))
    return [Node("rviz2", package="rviz2", arguments=arguments, essential=False, **options)]
