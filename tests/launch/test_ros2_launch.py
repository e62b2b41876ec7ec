"""The launch files under the real `ros2 launch`."""

import json
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from planned import ROOT, arguments, process

launch_ros = pytest.importorskip("launch_ros", reason="launch_ros is not installed")
if not os.environ.get("PROXCOV_ISOLATED"):
    pytest.skip("live nodes run only under scripts/isolated", allow_module_level=True)

import rclpy  # noqa: E402
from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import PoseStamped, Twist  # noqa: E402
from std_msgs.msg import Bool  # noqa: E402

import launch  # noqa: E402

SIMULATED = ["robots", "positions", "target", "params_file", "rviz", "map", "obstacles", "lidar"]
ARGUMENTS = {
    "sim": [*SIMULATED, "people", "out"],
    "gazebo": [*SIMULATED, "gui"],
    "robot": [
        "robot",
        "robots",
        "params_file",
        "cmd_vel",
        "target",
        "record",
        "map",
        "use_sim_time",
    ],
    "replay": ["bag", "robots", "target", "params_file", "rviz"],
}


@pytest.fixture(autouse=True)
def share(bin_dir, tmp_path, monkeypatch):
    """Lays the checkout out as colcon would, ahead of any installed copy."""
    prefix = tmp_path / "prefix"
    for folder in ("config", "gazebo", "launch"):
        shutil.copytree(ROOT / folder, prefix / "share/proximal_coverage" / folder)
    index = prefix / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    (index / "proximal_coverage").touch()
    (prefix / "lib/proximal_coverage").mkdir(parents=True)
    servers = ("density_server", "density_estimator", "floor_plan_server")
    for name in ("coverage_agent", "base_guard", *servers, "swarm_sim", "proxcov"):
        (prefix / "lib/proximal_coverage" / name).symlink_to(bin_dir / name)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(prefix), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONUNBUFFERED", "1")
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "log"))
    return prefix / "share/proximal_coverage"


@pytest.fixture
def stand_ins(share, monkeypatch):
    """Programs that only wait, where Gazebo, its bridge and RViz would be."""
    prefix = share.parents[1]
    for path in ("bin/gz", "lib/ros_gz_bridge/parameter_bridge", "lib/rviz2/rviz2"):
        (prefix / path).parent.mkdir()
        (prefix / path).write_text("#!/bin/sh\nexec sleep 300\n")
        (prefix / path).chmod(0o755)
    for package in ("ros_gz_bridge", "rviz2"):
        (prefix / "share/ament_index/resource_index/packages" / package).touch()
    monkeypatch.setenv("PATH", str(prefix / "bin"), prepend=os.pathsep)
    return prefix


def started(printed):
    """The id of each process that a launch has started."""
    return {name: int(pid) for name, pid in re.findall(r"\[(\S+)\]: .*with pid \[(\d+)", printed)}


def survivors(printed):
    return [name for name, pid in started(printed).items() if Path(f"/proc/{pid}").exists()]


def command(name, *options, **given):
    words = [f"{key}:={value}" for key, value in given.items()]
    return ["ros2", "launch", *options, "proximal_coverage", f"{name}.launch.py", *words]


def run(words):
    with process(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as child:
        printed = child.communicate(timeout=150)[0]
    return child.returncode, printed


@pytest.mark.parametrize("name", ARGUMENTS)
def test_each_file_loads_and_describes_its_arguments(name):
    status, printed = run(command(name, "--show-args"))
    assert status == 0, printed
    listed = [line.strip(" ':") for line in printed.splitlines() if line.endswith("':")]
    assert listed == ARGUMENTS[name]
    assert "no description given" not in printed


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("gazebo", ["density_server", "parameter_bridge", "rviz2"]),
        ("replay", ["density_server", "rviz2"]),
    ],
)
@pytest.mark.usefixtures("stand_ins")
def test_files_that_need_other_packages_still_give_their_actions(share, bag, name, others):
    file = str(share / "launch" / f"{name}.launch.py")
    sources = launch.launch_description_sources
    context = launch.LaunchContext()
    context.launch_configurations.update(arguments(robots=2, bag=bag, rviz="true"))
    actions = (
        sources.get_launch_description_from_python_launch_file(file).entities[-1].visit(context)
    )
    nodes = [each.node_executable for each in actions if isinstance(each, launch_ros.actions.Node)]
    assert sorted(nodes) == ["coverage_agent", "coverage_agent", *others]
    assert len(actions) == len(nodes) + 1


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("sim", {"robots": 0}, "argument 'robots': it gives 0 robots: give 1 to 1000"),
        ("sim", {"rviz": "true"}, "there is no rviz2: install the package rviz2"),
        ("sim", {"out": ROOT / "README.md"}, "argument 'out'"),
        ("sim", {"map": ROOT / "config/target.yaml"}, "argument 'map'"),
        ("robot", {"robot": "a", "robots": "a", "record": ROOT / "config"}, "argument 'record'"),
        ("robot", {"robot": "a", "robots": "a", "cmd_vel": "cmd-vel"}, "argument 'cmd_vel'"),
    ],
)
def test_a_bad_argument_starts_nothing(stand_ins, name, given, words):
    (stand_ins / "lib/rviz2/rviz2").unlink()
    status, printed = run(command(name, **given))
    assert status != 0
    assert words in printed
    assert "process started" not in printed


@pytest.mark.parametrize(("name", "given"), [("sim", {}), ("robot", {"robot": "robot1"})])
def test_a_node_that_refuses_to_start_fails_the_launch(tmp_path, name, given):
    params = tmp_path / "params.yaml"
    params.write_text(f"/**: {{ros__parameters: {{record: {ROOT / 'config'}}}}}")
    status, printed = run(command(name, robots=2, params_file=params, **given))
    assert status != 0 and "coverage_agent failed with exit status 2" in printed, printed
    assert started(printed) and not survivors(printed)


@pytest.mark.usefixtures("stand_ins")
def test_gazebo_ends_with_a_killed_agent(node, tmp_path):
    log = tmp_path / "printed"
    with log.open("w") as out, process(command("gazebo", robots=2), stdout=out) as child:
        deadline = time.monotonic() + 60
        while len(started(log.read_text())) < 5 or not node.count_publishers("/robot2/cmd_vel"):
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        os.kill(started(log.read_text())["coverage_agent-5"], signal.SIGKILL)
        assert child.wait(60) != 0
    assert "gz-1" in started(log.read_text()) and not survivors(log.read_text())


def test_every_order_of_ros2_topic_pub_once_reaches_all_eight(node):
    disabled = {}

    def note(array):
        disabled.update({each.hardware_id: "disabled" in each.message for each in array.status})

    def until_all(are_disabled):
        deadline = time.monotonic() + 60
        while list(disabled.values()) != [are_disabled] * 8:
            assert time.monotonic() < deadline, disabled
            rclpy.spin_once(node, timeout_sec=0.05)

    node.create_subscription(DiagnosticArray, "/diagnostics", note, 100)
    with process(command("sim", robots=8), stdout=subprocess.DEVNULL) as child:
        until_all(False)
        for is_on in [False, True] * 5:
            order = ["/coverage/enable", "std_msgs/msg/Bool", f"{{data: {is_on}}}"]
            status, printed = run(["ros2", "topic", "pub", "--once", *order])
            assert status == 0, printed
            until_all(not is_on)
    assert child.returncode == 0


def test_the_simulated_fleet_settles_and_the_launch_ends(tmp_path):
    params = tmp_path / "params.yaml"
    params.write_text("/**: {ros__parameters: {stop_at_rest: true, drive.max_speed: 1.0}}")
    status, printed = run(command("sim", robots=4, params_file=params, out=tmp_path / "out"))
    assert status == 0 and "[ERROR]" not in printed, printed
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["names"] == ["robot1", "robot2", "robot3", "robot4"]
    assert summary["final_objective"] < 0.5 * summary["initial_objective"]


def test_a_fleet_covers_a_floor_plan_with_no_target(tmp_path):
    (tmp_path / "hall.pgm").write_text("P2 4 2 255\n255 255 255 255\n255 255 0 0\n")
    hall = tmp_path / "hall.yaml"
    thresholds = "occupied_thresh: 0.65, free_thresh: 0.196"
    hall.write_text(f"{{image: hall.pgm, resolution: 1, origin: [0, 0, 0], {thresholds}}}")
    params = tmp_path / "params.yaml"
    params.write_text("/**: {ros__parameters: {stop_at_rest: true, drive.max_speed: 1.0}}")
    given = {"robots": 3, "map": hall, "params_file": params, "out": tmp_path / "out"}
    status, printed = run(command("sim", **given))
    assert status == 0 and "[ERROR]" not in printed and "walls stopped" not in printed, printed
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    # A third of the floor is the corridor east of x = 2.
    ((x, y),) = [(x, y) for x, y in summary["positions"] if x > 2]
    assert (x, y) == pytest.approx((3, 1.5), abs=0.15)


def test_a_learning_fleet_gets_its_target_from_the_estimator(tmp_path):
    deadline, log = time.monotonic() + 60, tmp_path / "printed"
    words = command("sim", robots=2, params_file=ROOT / "config/learning.yaml")
    with log.open("w") as out, process(words, stdout=out):
        while "robot2.coverage_agent]: moving" not in log.read_text():
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
    programs = {name.split("-")[0] for name in started(log.read_text())}
    assert "density_estimator" in programs and "density_server" not in programs


def test_a_physical_robot_gets_the_installed_floor_plan_from_any_folder(tmp_path):
    deadline = time.monotonic() + 60
    log, words = tmp_path / "printed", command("robot", robot="ada", robots="ada", map="office")
    with log.open("w") as out, process(words, stdout=out, cwd=tmp_path):
        while "floor plan from /map: 320 x 200 pixels" not in log.read_text():
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)


def test_a_physical_robot_stands_until_enabled_and_when_its_agent_is_killed(tmp_path, node):
    params = tmp_path / "params.yaml"
    eager = "{ros__parameters: {autostart: true}}"
    params.write_text(f"/ada/coverage_agent: {eager}\n/**: {eager}\n")
    commands = []
    node.create_subscription(Twist, "/base/cmd_vel", commands.append, 100)
    poses = node.create_publisher(PoseStamped, "/ada/pose", 1)
    enable = node.create_publisher(Bool, "/coverage/enable", 1)

    def spin_until(condition, enabled=False):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            pose = PoseStamped()
            pose.header.frame_id, pose.header.stamp = "map", node.get_clock().now().to_msg()
            pose.pose.position.x, pose.pose.orientation.w = -2.0, 1.0
            poses.publish(pose)
            if enabled:
                enable.publish(Bool(data=True))
            rclpy.spin_once(node, timeout_sec=0.05)

    given = {"params_file": params, "target": arguments()["target"], "cmd_vel": "/base/cmd_vel"}
    log, words = tmp_path / "printed", command("robot", robot="ada", robots="ada", **given)
    with log.open("w") as out, process(words, stdout=out) as child:
        spin_until(lambda: len(commands) >= 40)
        assert all(twist == Twist() for twist in commands)
        spin_until(lambda: commands[-1].linear.x > 0, enabled=True)
        os.kill(started(log.read_text())["coverage_agent-1"], signal.SIGKILL)
        spin_until(lambda: child.poll() is not None and commands[-1] == Twist())
    assert child.returncode != 0 and not survivors(log.read_text())


def test_the_shift_example_starts_with_no_warning(tmp_path):
    log = tmp_path / "launch.log"
    words = command("sim", robots=3, map="office", params_file="shift")
    with log.open("w") as out, process(words, stdout=out, stderr=out) as child:
        deadline = time.monotonic() + 60
        while log.read_text().count(": moving") < 3:
            assert time.monotonic() < deadline and child.poll() is None, log.read_text()
            time.sleep(0.2)
        assert not re.search(r"\[(WARN|ERROR)", log.read_text())
