"""A battery and a docking server, both in rclpy."""

import math
import signal
import sys
from pathlib import Path

import nav2_action
from lab import RELIABLE, patch
from planned import ROOT
from rclpy.qos import DurabilityPolicy, QoSProfile
from robots import lone_robot
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String


def test_a_robot_docks_charges_and_comes_back(lab, proxcov, tmp_path):
    lab.environment |= nav2_action.environment(lab.bin_dir)
    lab.run(sys.executable, Path(__file__).with_name("docking_server.py"))
    lab.run(sys.executable, ROOT / "launch/docking_relay.py", "--ros-args", "-r", "__ns:=/a")
    events = lab.listen(
        String, "/a/events", QoSProfile(depth=9, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    )
    lab.serve(patch(3, 2))
    fleet = lone_robot(lab)
    robot, battery = fleet["a"], BatteryState(percentage=math.nan, charge=math.nan)
    reports = lab.node.create_publisher(BatteryState, "/a/battery_state", RELIABLE)
    robot.report = lambda now: (reports.publish(battery), robot.publish(now))
    docks = [0.6, 3.4, 1.5, 3.2, 0.6, -1.5]
    fleet.start(battery__topic="battery_state", docks=docks, record=str(tmp_path / "bag"))
    fleet.until(lambda: lab.says("no valid charge"))
    fleet.until_at(3, 2)

    battery.percentage = 15.0
    fleet.until(lambda: lab.says("docked"))
    assert robot.distance(3.2, 0.6) < 0.1 and abs(math.remainder(robot.yaw + 1.5, math.tau)) < 0.15
    assert (lab.statuses["a"]["duty"], lab.statuses["a"]["charge"][:4]) in [
        ("dock", "0.15"),
        ("dock", "0.14"),
    ]

    def carry_on():
        fleet.announce(fleet.now + 0.1)

    # The base is left to the docking server.
    lab.until(lambda: events, again=carry_on)
    end = fleet.now + 2
    lab.until(lambda: fleet.now > end, again=carry_on)
    count, end = len(robot.commands), fleet.now + 1
    lab.until(lambda: fleet.now > end, again=carry_on)
    assert len(robot.commands) == count

    battery.percentage, battery.power_supply_status = (
        95.0,
        BatteryState.POWER_SUPPLY_STATUS_CHARGING,
    )
    lab.until(lambda: robot.is_driven, again=carry_on)
    assert [it.data for it in events] == ["dock_robot dock2", "undock_robot"]
    lab.spin(0.2)
    fleet.until_at(3, 2)
    assert fleet.agents["a"].end(signal.SIGINT) == 0
    assert proxcov.json("replay", tmp_path / "bag")["max_deviation"] == 0
