"""A bag of a live fleet's plain topics, as `ros2 bag record` would write it."""

import time
from functools import partial

import pytest
from geometry_msgs.msg import PoseStamped, TwistStamped
from lab import LATCHED, RELIABLE, patch
from nav_msgs.msg import OccupancyGrid
from robots import Fleet
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String


def test_a_bag_of_plain_topics_replays_within_the_default_tolerance(lab, proxcov, tmp_path):
    rosbag2, typesys = map(pytest.importorskip, ["rosbags.rosbag2", "rosbags.typesys"])
    topics = [("/target_density", OccupancyGrid, LATCHED), ("/clock", Clock, RELIABLE)]
    topics += [("/coverage/_orders", String, RELIABLE)]
    for name in "ab":
        topics += [(f"/{name}/pose", PoseStamped, RELIABLE)]
        topics += [(f"/{name}/cmd_vel", TwistStamped, RELIABLE)]
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    lab.node.create_publisher(OccupancyGrid, "/target_density", LATCHED).publish(patch(3, 2))
    fleet = Fleet(lab, {"a": (0.5, 1, 0), "b": (0.5, 3, 0)}).start().until_driven()
    fleet.run(1)

    # The recording starts while the robots are under way.
    heard, mcap = set(), rosbag2.StoragePlugin.MCAP
    with rosbag2.Writer(tmp_path / "bag", version=9, storage_plugin=mcap) as writer:

        def record(connection, data):
            heard.add(connection.topic)
            writer.write(connection, time.time_ns(), data)

        for topic, kind, qos in topics:
            name = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            connection = writer.add_connection(topic, name, typestore=store)
            lab.node.create_subscription(kind, topic, partial(record, connection), qos, raw=True)
        # Simulated seconds must not race by while the latched target is on its way.
        lab.until(lambda: "/target_density" in heard)
        for step in range(190):
            if step in (30, 70):
                assert fleet.operate("stop" if step == 30 else "start")[0] == 0
            fleet.step()
            # A recorder keeps up with its topics.
            lab.spin(0.02)

    result = proxcov.json("replay", tmp_path / "bag")
    assert result["compared"] > 200
    assert proxcov.json("replay", tmp_path / "bag", "--out", tmp_path)["stops"] == 2
    assert result["final_objective"] < result["initial_objective"] / 4
    proxcov("replay", tmp_path / "bag", "-p", "drive.max_speed:=0.05", status=1)
