"""Agents with `neighbors.range`, which learn of each other only on /coverage/neighbors."""

import itertools
import os
import signal
import struct
from pathlib import Path

from lab import BEST_EFFORT, grid
from rclpy.serialization import serialize_message
from robots import Fleet
from sensor_msgs.msg import PointCloud2, PointField

TOPIC = "/coverage/neighbors"


def field(cloud, name):
    (found,) = (it for it in cloud.fields if it.name == name)
    if found.datatype == PointField.FLOAT64:
        return struct.unpack_from(f"<{found.count}d", cloud.data, found.offset)
    return bytes(cloud.data[found.offset :][: found.count])


def write_positions(path, points):
    path.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y, *_ in points))
    return path


def cpu_seconds(programs):
    stats = (Path(f"/proc/{it.process.pid}/stat").read_text().split() for it in programs)
    return sum(int(stat[13]) + int(stat[14]) for stat in stats) / os.sysconf("SC_CLK_TCK")


def test_thirty_agents_converge(lab, proxcov, tmp_path):
    starts = {f"r{i}": (0.25 + 0.43 * (i % 6), 0.25 + 0.43 * (i // 6), i) for i in range(30)}
    lab.serve(grid([100] * 48 * 40, 48, 0.1))
    fleet = Fleet(lab, starts).start(objective="balanced", neighbors__range=2.0)
    robots = list(fleet.robots.values())
    # Some set off before the last is ready, and in the end a corner has about seven in range.
    lab.until(
        lambda: all(int(lab.statuses.get(r, {}).get("live_teammates", 0)) > 4 for r in starts),
        again=fleet.step,
    )
    gaps, spent = [], cpu_seconds(lab.programs)
    while not all(lab.statuses[name]["state"] in ("settled", "crowded") for name in starts):
        assert len(gaps) < 2000, lab.statuses
        fleet.step()
        gaps.append(min(a.distance(b.x, b.y) for a, b in itertools.combinations(robots, 2)))
    spent = cpu_seconds(lab.programs) - spent
    print(f"an agent spends {spent / 30 / len(gaps) * 1e3:.2f} ms of CPU in a period")

    target = tmp_path / "target.yaml"
    target.write_text("{origin: [0, 0], size: [4.8, 4], resolution: 0.1, background: 1}")
    common = ("--target", target, "-p", "objective:=balanced")
    first = write_positions(tmp_path / "starts.csv", starts.values())
    last = write_positions(tmp_path / "ends.csv", [(robot.x, robot.y) for robot in robots])
    ideal = proxcov.json(
        *("simulate", *common, "--positions", first, "--steps", 200),
        *("-p", "drive.model:=ideal", "--out", tmp_path / "ideal"),
    )
    ratio = (
        proxcov.json("step", *common, "--positions", last)["objective"] / ideal["final_objective"]
    )
    print(f"{ratio} times the ideal objective after {len(gaps)} periods, least gap {min(gaps)}")
    assert ratio < 1.05
    assert min(gaps) >= 0.3
    followers = lab.node.get_subscriptions_info_by_topic("/r7/pose")
    assert {it.node_namespace for it in followers} == {"/r7"}


def test_a_robot_in_no_list_joins_and_its_recording_replays(lab, proxcov, tmp_path):
    lab.serve(grid([100] * 40 * 20, 40, 0.1))
    clouds = lab.listen(PointCloud2, TOPIC, BEST_EFFORT)
    noise = lab.node.create_publisher(PointCloud2, TOPIC, 1)
    fleet = Fleet(lab, {"a": (1.5, 1, 0), "b": (3.6, 0.4, 2)})
    del fleet.parameters["robots"]
    fleet.start("a", robots=["a"], neighbors__range=3.0).until_at(2, 1)

    bag = tmp_path / "bag"
    fleet.start("b", neighbors__range=3.0, record=str(bag))
    beyond = PointField(name="site", offset=4000, datatype=PointField.FLOAT64, count=2**31)
    noise.publish(PointCloud2(fields=[beyond]))
    # Each takes a half of the rectangle.
    fleet.until(lambda: fleet["a"].distance(1, 1) < 0.08 and fleet["b"].distance(3, 1) < 0.08)

    cloud = next(it for it in reversed(clouds) if it.width and field(it, "robot") == b"b")
    assert fleet["b"].distance(*field(cloud, "x"), *field(cloud, "y")) < 0.2
    assert abs(field(cloud, "fair_mass")[0] - 0.5) < 0.1
    assert (cloud.header.frame_id, field(cloud, "names")) == ("map", b"a")
    _, x, y, _, capacity = field(cloud, "census")
    assert (fleet["a"].distance(x, y) < 0.2, capacity) == (True, 1)
    print(f"a beacon has {len(serialize_message(cloud))} bytes")
    assert len(serialize_message(cloud)) < 2400
    assert fleet.agents["b"].end(signal.SIGINT) == 0
    assert proxcov.json("replay", bag)["max_deviation"] == 0
    assert proxcov.json("replay", bag, "--out", tmp_path / "out")["max_deviation"] == 0


def test_a_range_too_short_for_the_speed_is_refused(lab):
    options = ("--ros-args", "-r", "__ns:=/a", "-p", "neighbors.range:=0.5")
    assert "too short to avoid collisions" in lab.refusal("coverage_agent", *options)
