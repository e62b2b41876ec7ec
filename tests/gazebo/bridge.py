"""Stands where ros_gz_bridge would, which is in no registry, and follows its config file."""

import cmath
import functools
import math
import random

from geometry_msgs.msg import Twist, TwistStamped
from lab import LATCHED, to_stamp
from nav_msgs.msg import Odometry
from robots import heading, link
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage


def seconds(stamp):
    return int(stamp.get("sec", 0)) + stamp.get("nsec", 0) / 1e9


def pose_of(odometry):
    """A position as a complex number, and a yaw."""
    place, turn = odometry["pose"].get("position", {}), odometry["pose"]["orientation"]
    yaw = 2 * math.atan2(turn.get("z", 0), turn.get("w", 0))
    return complex(place.get("x", 0), place.get("y", 0)), yaw


class Bridge:
    def __init__(self, node, gazebo, entries):
        self.node, self.gazebo = node, gazebo
        self.now, self.poses = 0.0, {}
        # By Gazebo's topic, what becomes of a message.
        self.routes = {}
        for entry in entries:
            connect = getattr(self, "connect_" + entry["gz_type_name"].split(".")[-1].lower())
            connect(entry["ros_topic_name"], entry["gz_topic_name"])

    def forward(self):
        topic, message = self.gazebo.receive()
        self.routes[topic](message)

    def connect_clock(self, topic, source):
        publisher = self.node.create_publisher(Clock, topic, 10)

        def route(message):
            # A fifth of the steps is enough for 10 Hz.
            if not 0 <= seconds(message.get("sim", {})) - self.now < 0.019:
                self.now = seconds(message.get("sim", {}))
                publisher.publish(Clock(clock=to_stamp(self.now)))

        self.routes[source] = route

    def connect_odometry(self, topic, source):
        publisher = self.node.create_publisher(Odometry, topic, 10)

        def route(message):
            place, yaw = self.poses[topic.split("/")[1]] = pose_of(message)
            frames = {pair["key"]: pair["value"][0] for pair in message["header"]["data"]}
            out = Odometry(child_frame_id=frames["child_frame_id"])
            out.header.frame_id = frames["frame_id"]
            out.header.stamp = to_stamp(seconds(message["header"].get("stamp", {})))
            out.pose.pose.position.x, out.pose.pose.position.y = place.real, place.imag
            out.pose.pose.orientation = heading(yaw)
            publisher.publish(out)

        self.routes[source] = route

    def connect_laserscan(self, topic, source):
        publisher = self.node.create_publisher(LaserScan, topic, 10)

        def route(message):
            scan = LaserScan(angle_min=message["angleMin"], angle_increment=message["angleStep"])
            scan.header.stamp = to_stamp(seconds(message["header"].get("stamp", {})))
            scan.header.frame_id = "lidar"
            scan.range_min, scan.range_max = message["rangeMin"], float(message["rangeMax"])
            scan.ranges = list(map(float, message["ranges"]))
            publisher.publish(scan)

        self.routes[source] = route

    def connect_twist(self, topic, sink):
        self.node.create_subscription(Twist, topic, functools.partial(self.drive, sink), 10)

    def drive(self, sink, twist):
        self.gazebo.drive(sink, twist.linear.x, twist.angular.z)


class TurtleBots(Bridge):
    """The same robots with a TurtleBot 4's interface, under a localiser that corrects in steps."""

    # Wheels that are not quite the size that their odometry takes them for.
    SCALE, TURN_SCALE = 1.02, 0.97
    ERROR = 0.02
    refusals = 0

    def connect_twist(self, topic, sink):
        def drive(message):
            self.refusals += message.twist.linear.x < 0
            self.drive(sink, Twist() if message.twist.linear.x < 0 else message.twist)

        self.node.create_subscription(TwistStamped, topic, drive, 10)

    def connect_odometry(self, topic, source):
        name, noise = topic.split("/")[1], random.Random(topic)
        static = self.node.create_publisher(TFMessage, f"/{name}/tf_static", LATCHED)
        static.publish(TFMessage(transforms=[link(0, "base_link", "lidar", 0.0, 0.0, 0.0)]))
        publisher = self.node.create_publisher(TFMessage, f"/{name}/tf", 10)
        wheels, turned, updated, origin = 0j, 0.0, (math.inf, 0), None

        def route(message):
            nonlocal wheels, turned, updated, origin
            place, yaw = pose_of(message)
            before, faced = self.poses.get(name, (place, yaw))
            self.poses[name] = place, yaw
            wheels += (place - before) * cmath.rect(self.SCALE, turned - faced)
            turned += math.remainder(yaw - faced, math.tau) * self.TURN_SCALE
            if abs(wheels - updated[0]) > 0.25 or abs(turned - updated[1]) > 0.2:
                found = place + complex(noise.gauss(0, self.ERROR), noise.gauss(0, self.ERROR))
                updated = wheels, turned
                origin = found - wheels * cmath.rect(1, yaw - turned), yaw - turned
            now = seconds(message["header"].get("stamp", {}))
            # AMCL dates its link a second ahead.
            above = link(now + 1, "map", "odom", origin[0].real, origin[0].imag, origin[1])
            below = link(now, "odom", "base_link", wheels.real, wheels.imag, turned)
            publisher.publish(TFMessage(transforms=[above, below]))

        self.routes[source] = route
