"""Nav2's two docking actions for the robot `a`. Each takes a second, and is told of on `events`."""

import time

import rclpy
from nav2_msgs.action import DockRobot, UndockRobot
from rclpy.action import ActionServer
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

rclpy.init(args=["docking_server", "--ros-args", "--disable-external-lib-logs"])
node = rclpy.create_node("docking_server", namespace="a", enable_rosout=False)
latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
events = node.create_publisher(String, "events", latched)


def serve(kind, name):
    def execute(handle):
        events.publish(String(data=f"{name} {getattr(handle.request, 'dock_id', '')}".strip()))
        time.sleep(1)
        handle.succeed()
        return kind.Result()

    return ActionServer(node, kind, name, execute)


servers = serve(DockRobot, "dock_robot"), serve(UndockRobot, "undock_robot")
rclpy.spin(node)
