"""One agent on a physical robot."""

from . import fleet, nodes
from .nodes import Arguments, Node
from .package import BadArgument, Reader, absolute


def plan(given: Arguments, reader: Reader) -> list[Node]:
    in_file = reader.parameters(given["params_file"])["robots"]
    if not given["robots"] and not in_file:
        raise BadArgument("robots", "the parameter file has none either: give a count or names")
    names = fleet.parse_names(given["robots"] or ",".join(in_file))
    name = given["robot"].strip("/")
    if name not in names:
        raise BadArgument("robot", f"'{name}' is not in the fleet: give one of {', '.join(names)}")
    parameters = {"robots": names, "autostart": False}
    if given["record"]:
        parameters["record"] = absolute(given["record"])
    agent = nodes.agent(name, given, parameters, remappings={"cmd_vel": given["cmd_vel"]})
    if not given["target"]:
        return [agent]
    reader.target(given["target"])
    # Agents keep the target that they have, so this one need not stop with the server.
    return [agent, nodes.density_server(given, {}, essential=False)]
