"""The parameter `record`."""

import resource
import signal

import pytest
from lab import LATCHED, grid, patch
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from robots import Fleet, lone_robot
from std_msgs.msg import Bool


def test_a_recording_replays_exactly_and_a_changed_step_does_not(lab, proxcov, tmp_path):
    lab.serve(patch(3, 2))
    fleet = Fleet(lab, {"a": (1, 1.5, 1), "b": (1, 2.5, -2)})
    fleet.start(record=str(tmp_path / "{robot}")).until_driven().run(5)

    # One of everything that decides a command.
    slower = [Parameter("drive.max_speed", value=0.1).to_parameter_msg()]
    lab.call(SetParameters, "/a/coverage_agent/set_parameters", parameters=slower)
    # Only a target on another grid is logged.
    targets = lab.node.create_publisher(OccupancyGrid, "/target_density", LATCHED)
    targets.publish(patch(1, 3, pixels=32))
    fleet.until(lambda: "/target_density" in fleet.agents["a"].log)
    fleet.run(3)
    fleet.step(-50, move=False)
    fleet.run(3)
    lab.node.create_publisher(Bool, "/coverage/enable", LATCHED).publish(Bool(data=False))
    lab.until(lambda: lab.says("disabled"))

    for name, agent in fleet.agents.items():
        heard = len(fleet[name].commands)
        assert agent.end(signal.SIGINT) == 0
        replay = proxcov.json("replay", tmp_path / name)
        assert replay["max_deviation"] == 0
        assert replay["commands"] >= heard > 100
    changed = proxcov.json("replay", tmp_path / "a", "-p", "proximal.step:=0.05", status=None)
    assert changed["max_deviation"] > 0.01

    again = ["--ros-args", "-r", "__ns:=/a", "-p", "robots:=[a]", "-p", f"record:={tmp_path}/a"]
    assert str(tmp_path / "a") in lab.refusal("coverage_agent", *again)
    assert proxcov.json("replay", tmp_path / "a")["max_deviation"] == 0


def test_a_fleets_recordings_merge_and_a_fork_ends_where_the_fleet_did(lab, proxcov, tmp_path):
    targets = lab.node.create_publisher(OccupancyGrid, "/target_density", LATCHED)
    targets.publish(patch(1, 3))
    fleet = Fleet(lab, {"a": (1, 1.5, 1), "b": (1.7, 1, -2), "c": (0.3, 0.5, 0)})
    fleet.start(record=str(tmp_path / "run/{robot}"), objective="balanced").until_driven().run(4)
    targets.publish(grid([100, 50], 2, 2.0))
    fleet.run(2)
    fleet.until(lambda: all(lab.says("settled", name) for name in "abc"))
    for agent in fleet.agents.values():
        assert agent.end(signal.SIGINT) == 0

    real = proxcov.json("replay", tmp_path / "run")
    assert (real["robots"], real["max_deviation"]) == (list("abc"), 0)
    assert real["duration"] <= fleet.now - 100
    fork = proxcov.json(
        "simulate", "--from", tmp_path / "run", "--at", 2, "--out", tmp_path / "fork"
    )
    print(real["final_objective"], fork["final_objective"])
    assert fork["final_objective"] == pytest.approx(real["final_objective"], rel=0.02)


def test_a_recording_survives_sigkill_with_at_most_a_second_lost(lab, proxcov, tmp_path):
    lab.serve(patch(3, 2))
    fleet = lone_robot(lab).start(record=str(tmp_path / "bag")).until_driven()
    fleet.run(5)
    heard = len(fleet["a"].commands)
    lab.spin(1)
    fleet.run(1)
    fleet.agents["a"].end(signal.SIGKILL)

    replay = proxcov.json("replay", tmp_path / "bag", status=1)
    assert (replay["max_deviation"], replay["complete"]) == (0, False)
    assert replay["commands"] >= heard


def test_a_full_disk_stops_the_recording_and_not_the_robot(lab, tmp_path):
    lab.serve(patch(3, 2))
    fleet = lone_robot(lab).start(record=str(tmp_path / "bag")).until_driven()
    resource.prlimit(fleet.agents["a"].process.pid, resource.RLIMIT_FSIZE, (1, 1))
    fleet.until(lambda: lab.says("the recording has stopped"))
    fleet.until_at(3, 2)
