"""Publishes the simulated poses of the robots named on the command line from this host."""

import sys

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data as qos

rclpy.init(args=["relay", "--ros-args", "--disable-external-lib-logs"])
node = rclpy.create_node(
    f"{sys.argv[1]}_relay", enable_rosout=False, start_parameter_services=False
)
for robot in sys.argv[1:]:
    out = node.create_publisher(PoseStamped, f"/{robot}/pose", qos)
    node.create_subscription(PoseStamped, f"/{robot}/body", out.publish, qos, raw=True)
rclpy.spin(node)
