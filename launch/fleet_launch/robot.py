"""One agent on a physical robot."""

import importlib.util

from . import checks, fleet, nodes
from .nodes import Arguments, Node
from .package import BadArgument, Reader, absolute, with_examples


def plan(given: Arguments, reader: Reader) -> list[Node]:
    given = with_examples(given)
    in_file = reader.parameters(given["params_file"])
    if not given["robots"] and not in_file["robots"]:
        raise BadArgument("robots", "the parameter file has none either: give a count or names")
    names = fleet.parse_names(given["robots"] or ",".join(in_file["robots"]))
    name = given["robot"].strip("/")
    if name not in names:
        raise BadArgument("robot", f"'{name}' is not in the fleet: give one of {', '.join(names)}")
    shared = {"robots": names, **nodes.map_topic(given, in_file)}
    clock = {"use_sim_time": True} if given["use_sim_time"].lower() == "true" else {}
    parameters = shared | clock | {"autostart": False}
    if given["record"]:
        checks.new_folder("record", given["record"].replace("{robot}", name))
        parameters["record"] = absolute(given["record"])
    remappings = {"cmd_vel": checks.topic("cmd_vel", given["cmd_vel"])}
    agent = nodes.agent(name, given, parameters, remappings=remappings)
    # The launch ends with the agent, however that ends, and the guard then sends zero.
    # To the guard, ~ would be its own name.
    topic = given["cmd_vel"].replace("~", agent.executable)
    guard = Node(
        "base_guard",
        namespace=name,
        params_file=agent.params_file,
        parameters=clock,
        remappings={"cmd_vel": topic},
    )
    # Agents keep the grids that they have, so this one need not stop with a server.
    servers = []
    if given["target"]:
        reader.target(given["target"])
        servers.append(nodes.density_server(given, {}, essential=False))
    if given["map"]:
        reader.floor_plan(given["map"])
        servers.append(nodes.floor_plan_server(given, shared, namespace=name, essential=False))
    if in_file["docks"] and importlib.util.find_spec("nav2_msgs"):
        servers.append(Node("docking_relay", namespace=name, essential=False))
    return [agent, guard, *servers]
