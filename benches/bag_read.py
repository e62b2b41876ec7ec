"""Reads 1 GB bags with proxcov and with rosbags, side by side.

    pip install rosbags && cargo build --release && python3 benches/bag_read.py

Each bag has ten robots' odometry at 50 Hz, which both programs decode. Some also have a camera,
which both skip. The bags are made one at a time in the temporary folder.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

ODOMETRY = "nav_msgs/msg/Odometry"
IMAGE = "sensor_msgs/msg/Image"
ROBOTS = 10
PERIOD = 20_000_000
STORE = get_typestore(Stores.ROS2_JAZZY)

# A process's peak memory starts from its parent's, so a small one starts each program.
LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status != 0)
"""


def new(name: str, *fields: Any) -> Any:
    return STORE.types[name.replace("/", "/msg/")](*fields)


def odometry(header: object, x: float) -> bytes:
    turn = new("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0)
    pose = new("geometry_msgs/Pose", new("geometry_msgs/Point", x, 0.0, 0.0), turn)
    zero = new("geometry_msgs/Vector3", 0.0, 0.0, 0.0)
    twist = new("geometry_msgs/Twist", zero, zero)
    place = new("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
    motion = new("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
    message = new("nav_msgs/Odometry", header, "base_link", place, motion)
    return bytes(STORE.serialize_cdr(message, ODOMETRY))


def make(path: Path, storage: StoragePlugin, has_camera: bool, size: int) -> None:
    header = new("std_msgs/Header", new("builtin_interfaces/Time", 0, 0), "map")
    poses = [odometry(header, robot / 2 - 2.5) for robot in range(ROBOTS)]
    pixels = np.random.default_rng(1).integers(256, size=640 * 480, dtype=np.uint8)
    image = new("sensor_msgs/Image", header, 480, 640, "mono8", 0, 640, pixels)
    picture = bytes(STORE.serialize_cdr(image, IMAGE))
    with Writer(path, version=9, storage_plugin=storage) as writer:
        camera = writer.add_connection("/camera", IMAGE, typestore=STORE)
        names = [f"/robot{robot}/pose" for robot in range(ROBOTS)]
        topics = [writer.add_connection(name, ODOMETRY, typestore=STORE) for name in names]
        tick = 0
        while size > 0:
            messages = list(zip(topics, poses, strict=True))
            if has_camera and tick % 5 == 0:
                messages.append((camera, picture))
            for topic, data in messages:
                writer.write(topic, tick * PERIOD, data)
                size -= len(data)
            tick += 1


def decode(path: Path) -> int:
    """How many poses rosbags decodes."""
    with AnyReader([path]) as reader:
        topics = [topic for topic in reader.connections if topic.msgtype == ODOMETRY]
        messages = reader.messages(topics)
        return sum(reader.deserialize(data, ODOMETRY) is not None for _, _, data in messages)


def measure(*command: object) -> tuple[str, float, float]:
    """A program's output, its processor seconds and its peak memory in MB."""
    launch = [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)]
    output, usage = subprocess.check_output(launch, text=True).splitlines()
    seconds, kibibytes = map(float, usage.split())
    return output, seconds, kibibytes * 1024 / 1e6


def compare(proxcov: Path, storage: StoragePlugin, has_camera: bool, size: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        bag = Path(folder) / "bag"
        make(bag, storage, has_camera, size)
        found, ours, our_memory = measure(proxcov, "check", bag, "--json")
        count, theirs, their_memory = measure(sys.executable, __file__, "--decode", bag)
    poses = sum(topic["count"] for topic in json.loads(found)["topics"] if topic["frames"])
    if poses != int(count):
        sys.exit(f"proxcov read {poses} poses and rosbags {count}")
    return (
        f"| {storage.name} | {'yes' if has_camera else 'no'} | {poses:,} "
        f"| {ours:.2f} s, {our_memory:.0f} MB | {theirs:.1f} s, {their_memory:.0f} MB "
        f"| {theirs / ours:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--proxcov", type=Path, default="target/release/proxcov")
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--decode", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.decode:
        print(decode(args.decode))
        return
    print("| Storage | Camera | Poses | proxcov | rosbags | Ratio |\n|---|---|---|---|---|---|")
    for storage in (StoragePlugin.MCAP, StoragePlugin.SQLITE3):
        for has_camera in (False, True):
            print(compare(args.proxcov, storage, has_camera, args.megabytes * 10**6), flush=True)


if __name__ == "__main__":
    main()
