"""Poses that lie, clocks that differ, and robots that lose each other."""

import math

import pytest
from geometry_msgs.msg import PoseStamped
from lab import BEST_EFFORT, ERROR, LATCHED, RELIABLE, WARN, grid, patch, to_stamp
from nav_msgs.msg import OccupancyGrid
from robots import Fleet, heading, link, lone_robot
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import PointCloud2


def pose(now, x, y, yaw):
    message = PoseStamped()
    message.header.stamp, message.header.frame_id = to_stamp(now), "map"
    message.pose.position.x, message.pose.position.y = x, y
    message.pose.orientation = heading(yaw)
    return message


def frozen(robot):
    place = robot.x, robot.y, robot.yaw
    return lambda now: robot.poses.publish(pose(now, *place))


def turned(robot):
    return lambda now: robot.poses.publish(pose(now, robot.x, robot.y, robot.yaw + math.pi / 2))


@pytest.mark.parametrize(("fault", "words"), [(frozen, "frozen"), (turned, "turned or tilted")])
def test_a_pose_that_belies_the_motion_stops_the_robot_until_it_is_right(lab, fault, words):
    lab.serve(patch(3, 2))
    fleet = lone_robot(lab).start().until_driven()
    fleet.run(1)
    robot = fleet["a"]
    start, robot.report = (robot.x, robot.y), fault(robot)
    fleet.run(20)
    assert robot.distance(*start) < 0.4
    lab.until(lambda: lab.says(words))
    assert lab.statuses["a"]["level"] == ERROR

    robot.report = robot.publish
    fleet.until_at(3, 2)


def on_tf(lab, correction):
    """A lone robot whose `map` → `odom` is `correction(now)`: a stamp and a shift, or nothing."""
    message = pytest.importorskip("tf2_msgs.msg").TFMessage
    fleet = lone_robot(lab, pose_type="tf")
    robot, tf = fleet["a"], lab.node.create_publisher(message, "/tf", RELIABLE)

    def report(now):
        links = [link(now, "odom", "a/base_link", robot.x, robot.y, robot.yaw)]
        if given := correction(now):
            links.append(link(given[0], "map", "odom", given[1], given[1], 0.0))
        tf.publish(message(transforms=links))

    robot.report = report
    return fleet, robot


def test_a_localiser_that_jumps_out_of_the_room_stops_the_robot(lab):
    lab.serve(patch(3, 2))
    plans = lab.node.create_publisher(OccupancyGrid, "/map", LATCHED)
    plans.publish(grid([0] * 6400, 80, 0.05))
    shift = 0.0
    fleet, robot = on_tf(lab, lambda now: (now, shift))
    fleet.start(map__topic="/map").until_driven().run(1)
    start, shift = (robot.x, robot.y), 5.0
    fleet.run(20)
    assert robot.distance(*start) < 0.1
    lab.until(lambda: lab.says("jumped by 7.07 m"))

    shift = 0.0
    fleet.until_at(3, 2)


@pytest.mark.parametrize(("late", "every"), [(6, 1), (0, 10)])
def test_a_slow_localiser_beside_fresh_odometry_serves_until_it_ends(lab, late, every):
    lab.serve(patch(3, 2))
    is_alive = True

    def correction(now):
        return is_alive and round(now * 10) % every == 0 and (now - late, 0.0)

    fleet, robot = on_tf(lab, correction)
    fleet.start().until_driven()
    for _ in range(50):
        fleet.step()
        assert robot.is_driven
    is_alive = False
    fleet.until(lambda: lab.says("'map' → 'odom' of 'a' is too old"))


def facing_pair(lab, **options):
    lab.serve(patch(2, 2))
    return Fleet(lab, {"a": (0.5, 2, 0), "b": (3.5, 2, math.pi)}, **options)


def sender(cloud):
    (field,) = (field for field in cloud.fields if field.name == "robot")
    return bytes(cloud.data[field.offset :][: field.count]).decode()


def run_apart(fleet, seconds):
    for _ in range(10 * seconds):
        fleet.step()
        assert fleet["a"].distance(fleet["b"].x, fleet["b"].y) > 0.3


@pytest.mark.parametrize("deaf", ["ab", "a", "b"])
def test_two_robots_that_lose_each_other_never_touch_and_no_start_changes_that(lab, deaf):
    fleet, cut = facing_pair(lab), set()
    # Beacons pass through the test, so that it can cut them off too.
    inlets = {name: lab.node.create_publisher(PointCloud2, f"/{name}/air", 10) for name in "ab"}
    for name, other in ("ab", "ba"):

        def carry(cloud, name=name, other=other):
            if sender(cloud) == name and other not in cut:
                inlets[other].publish(cloud)

        lab.node.create_subscription(PointCloud2, f"/{name}/air", carry, BEST_EFFORT)
    # Each agent gets the poses on topics of its own, as if on board.
    for robot in fleet.robots.values():
        topics = {agent: f"/{agent}/sees/{robot.name}" for agent in "ab"}
        ways = {k: lab.node.create_publisher(PoseStamped, v, RELIABLE) for k, v in topics.items()}

        def report(now, robot=robot, ways=ways):
            for agent, way in ways.items():
                if agent == robot.name or agent not in cut:
                    way.publish(pose(now, robot.x, robot.y, robot.yaw))

        robot.report = report
    for name, speed in (("a", 0.2), ("b", 0.22)):
        topic = f"/{name}/sees/{{robot}}"
        tuning = {"pose__topic": topic, "drive__max_speed": speed, "autostart": False}
        fleet.start(name, remappings=["/coverage/neighbors:=air"], **tuning)
    assert fleet.operate("start")[0] == 0
    fleet.until(lambda: fleet["a"].x > 1)

    cut.update(deaf)
    run_apart(fleet, 30)
    lab.until(lambda: lab.says("waiting for 'a'", "b"))
    assert lab.statuses["b"]["level"] == WARN
    assert fleet["a"].x > 1.6 and fleet["b"].x > 2.5

    assert fleet.operate("start")[0] == 0
    run_apart(fleet, 5)
    assert fleet["b"].x > 2.5
    cut.clear()
    fleet.until(lambda: fleet["b"].x < 2.5)


def test_a_clock_that_is_far_behind_holds_its_robot_and_is_named(lab):
    fleet = facing_pair(lab, stamped=False)
    fleet.now, late = 1000.0, lab.node.create_publisher(Clock, "/b/clock", 1)
    fleet["b"].report = lambda now: fleet["b"].publish(now - 116)
    on_time = fleet.publish_clock

    def publish_clocks():
        on_time()
        late.publish(Clock(clock=to_stamp(fleet.now - 116)))

    fleet.publish_clock = publish_clocks
    fleet.start("a").start("b", remappings=["/clock:=clock"])
    fleet.until(lambda: lab.says("s behind this clock") and lab.says("s ahead of this clock", "b"))
    fleet.until(lambda: fleet["a"].is_driven)
    run_apart(fleet, 20)
    assert fleet["a"].x > 1.5 and fleet["b"].x == 3.5
    assert lab.says("'b' are stamped 11")
