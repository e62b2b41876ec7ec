"""Writes and reads bags with rosbags, which shares no code with proxcov."""

import math

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
SECOND = 10**9
WALL = 1_750_000_000 * SECOND


def new(name, *fields):
    return STORE.types[name.replace("/", "/msg/")](*fields)


def time(nanoseconds):
    return new("builtin_interfaces/Time", *divmod(nanoseconds, SECOND))


def header(stamp, frame):
    return new("std_msgs/Header", time(stamp), frame)


def vector(x=0.0, y=0.0, z=0.0):
    return new("geometry_msgs/Vector3", x, y, z)


def quaternion(yaw):
    return new("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))


def pose(x, y, yaw):
    return new("geometry_msgs/Pose", new("geometry_msgs/Point", x, y, 0.0), quaternion(yaw))


def transform(stamp, parent, child, x, y, yaw):
    link = new("geometry_msgs/Transform", vector(x, y), quaternion(yaw))
    stamped = new("geometry_msgs/TransformStamped", header(stamp, parent), child, link)
    return new("tf2_msgs/TFMessage", [stamped])


def pose_message(kind, stamp, place, frame="map"):
    """`place` is x, y and yaw, and `kind` a value of `pose.type` other than tf."""
    head = header(stamp, frame)
    if kind == "pose_stamped":
        return new("geometry_msgs/PoseStamped", head, pose(*place))
    uncertain = new("geometry_msgs/PoseWithCovariance", pose(*place), np.zeros(36))
    if kind == "pose_with_covariance":
        return new("geometry_msgs/PoseWithCovarianceStamped", head, uncertain)
    still = new("geometry_msgs/Twist", vector(), vector())
    motion = new("geometry_msgs/TwistWithCovariance", still, np.zeros(36))
    return new("nav_msgs/Odometry", head, "base_link", uncertain, motion)


def even_target(width, height):
    """Pixels of one metre, from the origin."""
    info = new("nav_msgs/MapMetaData", time(0), 1.0, width, height, pose(0.0, 0.0, 0.0))
    cells = np.full(width * height, 100, dtype=np.int8)
    return new("nav_msgs/OccupancyGrid", header(0, "map"), info, cells)


def write(path, messages, storage="mcap", compression=None):
    """Writes (topic, log time, message) in the order given."""
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()])
    if compression:
        writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for topic, log_time, message in messages:
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], log_time, STORE.serialize_cdr(message, kind))
    return path


def read(path):
    """Every (topic, log time, message), decoded by the definitions in the bag itself."""
    with AnyReader([path]) as reader:
        return [
            (connection.topic, log_time, reader.deserialize(data, connection.msgtype))
            for connection, log_time, data in reader.messages()
        ]
