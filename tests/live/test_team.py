"""Robots that join, stand by and leave a running fleet, and messages that cannot be read."""

import json
import signal
import struct

from lab import BEST_EFFORT, LATCHED, OK, grid
from robots import Fleet
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import String

TUNING = {"objective": "balanced", "drive__max_speed": 0.5}


def strip(lab, poses):
    """A fleet on a target of 6 m × 2 m."""
    lab.serve(grid([100] * 60 * 20, 60, 0.1))
    return Fleet(lab, poses)


def stand_at(fleet, **places):
    fleet.until(lambda: all(fleet[name].distance(x, 1) < 0.08 for name, x in places.items()))


def test_a_robot_joins_stands_by_and_says_goodbye(lab):
    fleet = strip(lab, {"a": (1, 1, 0), "b": (3, 1, 0), "c": (5.6, 0.4, 2)})
    # Only what a robot says can change the shares in this test.
    tuning = {**TUNING, "pose__teammate_timeout": 3000.0}
    fleet.start("a", "b", robots=["a", "b"], **tuning)
    stand_at(fleet, a=1.5, b=4.5)
    fleet.start("c", **tuning)
    stand_at(fleet, a=1, b=3, c=5)

    assert fleet.operate("duty", "b", "standby", "--timeout", "60") == (0, "b  standby\n")
    stand_at(fleet, a=1.5, b=3, c=4.5)
    fleet.until(lambda: all(lab.statuses[name]["level"] == OK for name in "abc"))
    status, printed = fleet.operate("list", "--timeout", "60", "--robots", "a,b,c")
    assert status == 0 and "[standby, 0 %]" in printed and printed.count("[cover, 50 %]") == 2
    assert fleet.operate("duty", "b", "nap")[0] == 2
    assert fleet.operate("duty", "z", "cover", "--timeout", "1")[0] == 1
    assert fleet.operate("duty", "b", "cover", "--timeout", "60")[0] == 0
    stand_at(fleet, a=1, b=3, c=5)

    assert fleet.agents["b"].end(signal.SIGINT) == 0
    stand_at(fleet, a=1.5, c=4.5)


def test_remove_frees_a_robots_place_and_vote_and_it_need_confirm_no_more_orders(lab):
    fleet = strip(lab, {"a": (3, 1, 0), "b": (5, 1, 0)})
    fleet.start(autostart=False, **TUNING).run(1)
    fleet.agents["a"].end(signal.SIGKILL)
    fleet["a"].report = lambda now: None
    fleet.run(1)
    status, printed = fleet.operate("start", "--robots", "b", "--timeout", "60")
    assert status == 0 and "went to the whole fleet" in printed
    fleet.run(8)
    assert fleet["b"].x == 5 and lab.says("coverage_fleet remove a", "b")

    status, printed = fleet.operate("remove", "aa", "--robots", "b", "--timeout", "60")
    assert status == 1 and "check the name" in printed
    assert fleet.operate("remove", "a", "--timeout", "60") == (0, "b  knows that a has left\n")
    stand_at(fleet, b=3)
    fleet.until(lambda: lab.statuses["b"]["level"] == OK)
    assert fleet.operate("stop", "--timeout", "60") == (0, "b  stopped\n")


def test_beacons_and_orders_carry_a_version_and_a_later_one_is_reported(lab):
    fleet = strip(lab, {"a": (1, 1, 0)})
    clouds = lab.listen(PointCloud2, "/coverage/neighbors", BEST_EFFORT)
    notices = lab.listen(String, "/coverage/_orders", LATCHED)
    fleet.start(**TUNING).until(lambda: clouds and notices)
    assert json.loads(notices[-1].data)["version"] == 2
    released = "robot x y site limits capacity passing in_doubt missing circle census fair_mass"
    assert {*released.split(), "weights", "tiles", "version"} <= {f.name for f in clouds[-1].fields}

    version = PointField(name="version", datatype=PointField.FLOAT64, count=1)
    later = {
        "/coverage/neighbors": PointCloud2(fields=[version], data=struct.pack("<d", 7)),
        "/coverage/_orders": String(data='{"version": 7}'),
    }
    for topic, message in later.items():
        out = lab.node.create_publisher(type(message), topic, LATCHED)
        lab.until(
            lambda topic=topic: lab.says(f"{topic} cannot be read: it is in version 7"),
            again=lambda out=out, message=message: out.publish(message),
        )
    stand_at(fleet, a=3)
