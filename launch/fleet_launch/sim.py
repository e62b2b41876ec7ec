"""A fleet on swarm_sim."""

from . import fleet, nodes
from .nodes import Arguments, Node
from .package import Reader, absolute


def plan(given: Arguments, reader: Reader) -> list[Node]:
    reader.parameters(given["params_file"])
    reader.target(given["target"])
    if given["positions"]:
        names = [start.name for start in fleet.listed(reader.positions(given["positions"]))]
    else:
        names = fleet.parse_names(given["robots"])
    # An empty argument leaves the choice to the parameter file.
    files = {name: absolute(given[name]) for name in ("target", "positions", "out") if given[name]}
    simulator = Node(
        "swarm_sim",
        params_file=absolute(given["params_file"]),
        parameters={"robots": names, **files},
    )
    # The others carry on when an agent dies, as they would on real robots.
    agents = [nodes.agent(name, given, {"robots": names}, essential=False) for name in names]
    return [nodes.density_server(given, {}), simulator, *agents, *nodes.rviz(given)]
