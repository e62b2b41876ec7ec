"""The launch files under the real `ros2 launch`."""

import json
import os
import shutil
import subprocess
import time

import pytest
from planned import ROOT, arguments, process

launch_ros = pytest.importorskip("launch_ros", reason="launch_ros is not installed")
if not os.environ.get("PROXCOV_ISOLATED"):
    pytest.skip("live nodes run only under scripts/isolated", allow_module_level=True)

import rclpy  # noqa: E402
from geometry_msgs.msg import PoseStamped, Twist  # noqa: E402
from std_msgs.msg import Bool  # noqa: E402

import launch  # noqa: E402

ARGUMENTS = {
    "sim": ["robots", "positions", "target", "params_file", "rviz", "map", "out"],
    "gazebo": ["robots", "positions", "target", "params_file", "rviz", "gui"],
    "robot": ["robot", "robots", "params_file", "cmd_vel", "target", "record"],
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
    for name in ("coverage_agent", "density_server", "swarm_sim", "proxcov"):
        (prefix / "lib/proximal_coverage" / name).symlink_to(bin_dir / name)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(prefix), prepend=os.pathsep)
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "log"))
    return prefix / "share/proximal_coverage"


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


def test_a_bad_argument_starts_nothing():
    status, printed = run(command("sim", robots=0))
    assert status != 0
    assert "argument 'robots': it gives 0 robots: give 1 to 1000" in printed
    assert "process started" not in printed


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


def test_a_physical_robot_stands_still_until_enabled(tmp_path, node):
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
    with process(command("robot", robot="ada", robots="ada", **given)):
        spin_until(lambda: len(commands) >= 40)
        assert all(twist == Twist() for twist in commands)
        spin_until(lambda: commands[-1].linear.x > 0, enabled=True)
