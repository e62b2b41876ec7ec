#!/usr/bin/env python3
"""Passes an agent's word on `coverage/dock` to Nav2's docking server, if there is one.

It is in Python so that the package builds without nav2_msgs.
"""

import contextlib
from typing import Any

import rclpy
from nav2_msgs.action import DockRobot, UndockRobot
from rclpy.action import ActionClient
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, String

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Seconds between looks at what is wanted. The first lets the agent's last zero pass.
PERIOD = 0.5
# action_msgs/GoalStatus
SUCCEEDED, CANCELED = 4, 5


class Relay:
    def __init__(self, node: Any) -> None:
        self.node = node
        # A dock's id, "undock", or nothing to stand still.
        self.wanted = ""
        # A dock is tried once, and the agent gives it up if it does not charge.
        self.tried = ""
        self.is_docked = self.is_busy = False
        self.goal: Any = None
        self.dock = ActionClient(node, DockRobot, "dock_robot")
        self.undock = ActionClient(node, UndockRobot, "undock_robot")
        self.state = node.create_publisher(Bool, "coverage/docked", LATCHED)
        self.state.publish(Bool(data=False))
        node.create_subscription(String, "coverage/dock", self.hear, LATCHED)
        node.create_timer(PERIOD, self.act)

    def hear(self, message: Any) -> None:
        self.wanted, self.tried = message.data, ""
        self.cancel_if_unwanted()

    def cancel_if_unwanted(self) -> None:
        if self.goal and not (self.wanted and self.wanted == self.tried):
            self.goal.cancel_goal_async()

    def act(self) -> None:
        leaves = self.wanted == "undock"
        client = self.undock if leaves else self.dock
        if self.is_busy or not self.wanted or leaves != self.is_docked:
            return
        if not client.server_is_ready() or (self.wanted == self.tried and not leaves):
            return
        goal = UndockRobot.Goal()
        if not leaves:
            goal = DockRobot.Goal(
                use_dock_id=True, dock_id=self.wanted, navigate_to_staging_pose=False
            )
        self.tried, self.is_busy = self.wanted, True
        self.state.publish(Bool(data=True))
        client.send_goal_async(goal).add_done_callback(self.follow)

    def follow(self, answer: Any) -> None:
        if not answer.result().accepted:
            self.end(None)
            return
        self.goal = answer.result()
        self.goal.get_result_async().add_done_callback(lambda it: self.end(it.result().status))
        self.cancel_if_unwanted()

    def end(self, status: int | None) -> None:
        if status == SUCCEEDED:
            self.is_docked = not self.is_docked
        elif status != CANCELED:
            action = "undock_robot" if self.is_docked else "dock_robot"
            self.node.get_logger().warning(f"{action} failed: see the docking server's log")
        self.goal, self.is_busy = None, False
        self.state.publish(Bool(data=self.is_docked))


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Relay(rclpy.create_node("docking_relay")).node)
