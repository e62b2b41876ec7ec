"""A fleet in Gazebo Harmonic: its world, its bridge and its nodes."""

import itertools
import math
import xml.etree.ElementTree as xml
from pathlib import Path

import yaml

from . import fleet, nodes, walls
from .fleet import Start
from .nodes import Arguments, Node
from .package import SHARE, BadArgument, Reader
from .walls import Walls

# Of the body in robot.sdf.
RADIUS = 0.14
FRAME = "map"
AGENT_PARAMETERS = {
    "use_sim_time": True,
    "pose.type": "odometry",
    "pose.topic": "/{robot}/odom",
    "drive.model": "differential",
    "drive.stamped": False,
    # These robots have none.
    "battery.topic": "",
}
COLOURS = {"map": "0.55 0.58 0.62 1", "obstacles": "0.72 0.52 0.25 1"}
SENSORS = """<plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
  <render_engine>ogre2</render_engine>
</plugin>"""


def starts(given: Arguments, reader: Reader) -> list[Start]:
    """Those of the positions file, or else a block on the floor plan or amid the target."""
    radius = max(reader.parameters(given["params_file"])["safety.radius"], RADIUS)
    if not given["positions"]:
        names = fleet.parse_names(given["robots"])
        if not given["map"]:
            return fleet.block(names, fleet.centre(reader.target(given["target"])), 4 * radius)
        poses = reader.packed(given["map"], len(names), radius)
        return [Start(name, *pose) for name, pose in zip(names, poses, strict=True)]
    listed = fleet.listed(reader.positions(given["positions"]))
    for a, b in itertools.combinations(listed, 2):
        if math.dist((a.x, a.y), (b.x, b.y)) < 2 * RADIUS:
            problem = f"{a.name} and {b.name} overlap: start them {2 * RADIUS} m apart or more"
            raise BadArgument("positions", problem)
    return listed


def scenery(given: Arguments, reader: Reader) -> dict[str, Walls]:
    """What the arguments `map` and `obstacles` put in the world."""
    return {
        name: walls.read(reader, given[name], name, is_fenced=name == "map")
        for name in COLOURS
        if given[name]
    }


def check_room(robots: list[Start], solids: dict[str, Walls]) -> None:
    for start, (name, boxes) in itertools.product(robots, solids.items()):
        if boxes.distance(start.x, start.y) < RADIUS:
            problem = f"{start.name} would start in a box of '{name}': give it a free place"
            raise BadArgument("positions", problem)


def child(parent: xml.Element, path: str) -> xml.Element:
    found = parent.find(path)
    if found is None:
        raise LookupError(f"an SDF file in {SHARE / 'gazebo'} has no {path}: restore it")
    return found


def model(start: Start, has_lidar: bool) -> xml.Element:
    """The robot with its own name, place and topics."""
    robot = child(xml.parse(SHARE / "gazebo" / "robot.sdf").getroot(), "model")
    robot.set("name", start.name)
    child(robot, "pose").text = f"{start.x} {start.y} 0 0 0 {start.yaw}"
    topics = f"/model/{start.name}"
    settings = {
        # Its odometry starts at zero, and by default it shares the world pose's topic.
        "DiffDrive": {"topic": f"{topics}/cmd_vel", "odom_topic": f"{topics}/wheel_odometry"},
        "OdometryPublisher": {
            "odom_topic": f"{topics}/odometry",
            "odom_frame": FRAME,
            "robot_base_frame": f"{start.name}/base_link",
        },
    }
    for system, values in settings.items():
        plugin = child(robot, f"plugin[@name='gz::sim::systems::{system}']")
        for tag, text in values.items():
            xml.SubElement(plugin, tag).text = text
    if has_lidar:
        lidar = child(xml.parse(SHARE / "gazebo" / "lidar.sdf").getroot(), "sensor")
        xml.SubElement(lidar, "topic").text = f"{topics}/scan"
        child(robot, "link[@name='base_link']").append(lidar)
    return robot


def world(robots: list[Start], solids: dict[str, Walls], has_lidars: bool) -> str:
    root = xml.parse(SHARE / "gazebo" / "world.sdf").getroot()
    # The ground is drawn only near its own origin, and the target may lie far from the world's.
    child(root, "world/model/pose").text = f"{robots[0].x} {robots[0].y} 0 0 0 0"
    parts = [xml.fromstring(SENSORS)] if has_lidars else []
    parts += [boxes.model(f"the-{name}", COLOURS[name]) for name, boxes in solids.items()]
    child(root, "world").extend([*parts, *(model(start, has_lidars) for start in robots)])
    return xml.tostring(root, encoding="unicode", xml_declaration=True)


def bridge(names: list[str], scan_topic: str) -> list[dict[str, str]]:
    """The entries of ros_gz_bridge's `config_file`."""
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    clock = ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")
    pose = ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS")
    command = ("geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ")
    scan = ("sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", "GZ_TO_ROS")
    rows = [("/clock", "/clock", *clock)]
    for name in names:
        rows.append((f"/{name}/odom", f"/model/{name}/odometry", *pose))
        rows.append((f"/{name}/cmd_vel", f"/model/{name}/cmd_vel", *command))
        if scan_topic:
            rows.append((fleet.topic_of(scan_topic, name), f"/model/{name}/scan", *scan))
    return [dict(zip(keys, row, strict=True)) for row in rows]


def plan(given: Arguments, reader: Reader, folder: Path) -> tuple[list[Node], list[str]]:
    """Writes world.sdf and bridge.yaml in `folder`. Returns the nodes and Gazebo's command."""
    given = nodes.simulated(given, reader)
    in_file = reader.parameters(given["params_file"])
    solids, robots = scenery(given, reader), starts(given, reader)
    check_room(robots, solids)
    names = [start.name for start in robots]
    shared = {"robots": names, **nodes.map_topic(given, in_file)}
    scans = nodes.scan_topic(given, in_file)
    # There is no tf to say where the lidar is.
    lidar = {"scan.topic": scans, "scan.pose": [0.0, 0.0, 0.0]} if scans else {}

    (folder / "world.sdf").write_text(world(robots, solids, bool(scans)), encoding="utf-8")
    (folder / "bridge.yaml").write_text(yaml.safe_dump(bridge(names, scans)), encoding="utf-8")
    config = {"config_file": str(folder / "bridge.yaml")}
    others = [Node("parameter_bridge", package="ros_gz_bridge", parameters=config)]
    if given["target"]:
        others.append(nodes.density_server(given, {"frame": FRAME}))
    if given["map"]:
        others.append(nodes.floor_plan_server(given, {"frame": FRAME, **shared}))
    others += nodes.rviz(given, parameters={"use_sim_time": True})
    # DiffDrive keeps its last command for ever, so the launch must end if an agent dies.
    agents = [nodes.agent(name, given, shared | lidar | AGENT_PARAMETERS) for name in names]
    # Lidars are rendered, also where there is no display.
    headless = ["-s", "--headless-rendering"] if scans else ["-s"]
    options = [] if given["gui"].lower() == "true" else headless
    return [*others, *agents], ["gz", "sim", "-r", *options, str(folder / "world.sdf")]
