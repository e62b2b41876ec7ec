"""`output: goal`, against a navigator with a real action server. swarm_sim plays the bodies."""

import math
import signal
import struct
import sys
from pathlib import Path

import nav2_action
import pytest
from geometry_msgs.msg import PoseStamped
from lab import LATCHED, WARN, far, grid, patch, write_positions
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool, String

EVERY_ONE = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A busy machine must not make a pose stale, which would rightly cancel a goal.
SETTINGS = {"output": "goal", "pose__timeout": 60, "pose__teammate_timeout": 60}


class Stack:
    """One robot's navigator and agent."""

    def __init__(self, lab, name, trouble="", **parameters):
        self.lab, self.name = lab, name
        self.heard = lab.listen(String, f"/{name}/events", EVERY_ONE)
        self.poses = lab.listen(PoseStamped, f"/{name}/pose")
        self.troubles = lab.node.create_publisher(String, f"/{name}/trouble", LATCHED)
        self.troubles.publish(String(data=trouble))
        self.start_navigator()
        self.agent = lab.start(
            "coverage_agent", "-r", f"__ns:=/{name}", autostart=False, **SETTINGS, **parameters
        )

    def start_navigator(self):
        script = Path(__file__).with_name("navigator.py")
        self.navigator = self.lab.run(sys.executable, script, self.name)

    @property
    def events(self):
        return [message.data for message in self.heard]

    def until(self, *events):
        """Waits for the navigator to do these things in this order, and forgets them."""

        def has_done():
            rest = iter(self.events)
            if all(event in rest for event in events):
                del self.heard[: len(self.heard) - len(list(rest))]
                return True
            return False

        self.lab.until(has_done)

    @property
    def place(self):
        return self.poses[-1].pose.position.x, self.poses[-1].pose.position.y


@pytest.fixture
def switch(lab):
    lab.environment |= nav2_action.environment(lab.bin_dir)
    publisher = lab.node.create_publisher(Bool, "/coverage/enable", LATCHED)
    return lambda is_on: publisher.publish(Bool(data=is_on))


def start_bodies(lab, places):
    positions = write_positions(lab.folder / "starts.csv", places.values())
    lab.start("swarm_sim", robots=list(places), positions=str(positions), drive__max_speed=0.8)


def test_two_navigators_cover_the_target_with_few_goals_and_no_velocity(lab, switch):
    lab.serve(grid([100, 100], 2, 2.0))
    start_bodies(lab, {"a": (0.2, 0.3), "b": (1.2, 0.3)})
    a, b = (Stack(lab, name, robots=["a", "b"]) for name in "ab")
    clouds = lab.listen(PointCloud2, "/a/coverage/teammates")
    switch(True)
    lab.until(
        lambda: (
            all(lab.says("settled", name) for name in "ab")
            and max(math.dist(a.place, (1, 1)), math.dist(b.place, (3, 1))) < 0.25
        )
    )
    assert max(stack.events.count("start") for stack in (a, b)) <= 3
    ours = dict(lab.node.get_publisher_names_and_types_by_node("coverage_agent", "/a"))
    assert "/a/goal_pose" in ours and "/a/cmd_vel" not in ours

    # What a's costmap is told of b.
    cloud = clouds[-1]
    assert [(it.name, it.datatype) for it in cloud.fields] == [(axis, 7) for axis in "xyz"]
    radii = [math.dist(point[:2], b.place) for point in struct.iter_unpack("<3f", cloud.data)]
    assert cloud.header.frame_id == "map" and len(radii) > 20
    assert radii == pytest.approx([0.15] * len(radii), abs=0.1)


def test_a_goal_that_always_fails_gives_way_to_the_nearest_that_does_not(lab, switch):
    lab.serve(patch(3.4, 2))
    start_bodies(lab, {"a": (0.5, 2)})
    a = Stack(lab, "a", "fence", robots=["a"])
    a.until("armed")
    switch(True)
    lab.until(lambda: lab.says("the navigator finds no way to (3.4, 2.0)") and a.place[0] > 1.6)
    assert a.events.count("abort") <= 8


def test_the_navigator_drives_when_it_should_and_only_then(lab, switch):
    """One long story, because the four programs take seconds to find each other."""
    lab.serve(far())
    start_bodies(lab, {"a": (5, 5)})
    guard = lab.start("base_guard", "-r", "__ns:=/a", output="goal")
    # Such a nimble robot soon counts as stuck.
    nimble = {
        f"drive__max_{name}": 50 for name in ("turn_rate", "acceleration", "turn_acceleration")
    }
    a = Stack(lab, "a", "lose reject fail", robots=["a"], **nimble)
    a.until("armed")

    # A goal that fails is sent again.
    switch(True)
    a.until("lose", "reject", "fail", "start")
    lab.until(lambda: lab.says("sent again"))

    # A stop cancels our goal. Those of others it leaves alone, once no late one of ours can come.
    pulses = lab.listen(Bool, "/a/coverage/_pulse")
    switch(False)
    a.until("canceled")
    lab.until(lambda: pulses and not pulses[-1].data)
    dock = PoseStamped(pose=a.poses[-1].pose)
    dock.pose.position.x += 0.3
    others = lab.node.create_publisher(PoseStamped, "/a/goal_pose", 1)
    lab.until(lambda: "succeed" in a.events, again=lambda: others.publish(dock), every=2)
    assert "canceled" not in a.events

    # A goal that a stop overtakes is cancelled too.
    a.troubles.publish(String(data="late"))
    a.until("armed")
    switch(True)
    a.until("late")
    switch(False)
    a.until("start", "canceled")

    # The guard cancels for an agent that hangs, and when the launch ends it.
    switch(True)
    a.until("start")
    a.agent.process.send_signal(signal.SIGSTOP)
    a.until("canceled")
    a.agent.process.send_signal(signal.SIGCONT)
    a.until("start")
    assert guard.end(signal.SIGINT) == 0
    a.until("canceled", "start")

    # A navigator that restarts gets the goal again, and an agent that exits cancels it.
    a.troubles.publish(String())
    a.navigator.end(signal.SIGKILL)
    a.start_navigator()
    a.until("armed", "start")
    assert a.agent.end(signal.SIGINT) == 0
    a.until("canceled")


def test_a_missing_navigator_is_named(lab):
    lab.serve(patch(3, 2))
    lab.start("coverage_agent", "-r", "__ns:=/a", robots=["a"], **SETTINGS)
    lab.until(lambda: lab.says("nobody subscribes to goal_pose"))
    lab.listen(PoseStamped, "/a/goal_pose")
    lab.until(lambda: lab.says("there is no action navigate_to_pose"))
    assert lab.statuses["a"]["level"] == WARN
