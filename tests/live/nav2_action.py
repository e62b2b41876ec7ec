"""Generates three of Nav2's actions, for a ROS 2 that has no nav2_msgs."""

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys

import pytest

FILES = {
    "action/NavigateToPose.action": """geometry_msgs/PoseStamped pose
string behavior_tree
---
---
""",
    "action/DockRobot.action": """bool use_dock_id true
string dock_id
bool navigate_to_staging_pose true
---
---
""",
    "action/UndockRobot.action": "string dock_type\n---\n---\n",
    "package.xml": """<package format="3">
  <name>nav2_msgs</name>
  <version>0.0.0</version>
  <description>The fields that the tests use</description>
  <maintainer email="nobody@example.org">proximal_coverage</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>""",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.20)
project(nav2_msgs)
find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces(nav2_msgs action/NavigateToPose.action action/DockRobot.action
  action/UndockRobot.action DEPENDENCIES geometry_msgs)
ament_package()""",
}


def environment(bin_dir):
    """The variables with which Python finds the actions. `bin_dir` keeps them for the next run."""
    if importlib.util.find_spec("nav2_msgs"):
        return {}
    sources = f"{os.environ['AMENT_PREFIX_PATH']}{FILES}".encode()
    folder = bin_dir / f"nav2_msgs-{hashlib.sha256(sources).hexdigest()[:10]}"
    if not (folder / "installed").exists():
        build(folder)
    (package,) = folder.glob("**/*-packages/nav2_msgs")
    paths = {"PYTHONPATH": package.parent, "LD_LIBRARY_PATH": folder / "lib"}
    return {name: f"{path}{os.pathsep}{os.environ.get(name, '')}" for name, path in paths.items()}


def build(folder):
    if not (shutil.which("c++") and importlib.util.find_spec("tf2_msgs")):
        pytest.skip("generating an action needs g++ and python3-dev")
    source = folder / "source"
    shutil.rmtree(folder, ignore_errors=True)
    (source / "action").mkdir(parents=True)
    for name, text in FILES.items():
        (source / name).write_text(text)
    options = [f"-DCMAKE_INSTALL_PREFIX={folder}", f"-DPython3_EXECUTABLE={sys.executable}"]
    for words in (
        ["-S", source, "-B", source / "build", "-DBUILD_TESTING=OFF", *options],
        ["--build", source / "build", "--parallel", "2", "--target", "install"],
    ):
        done = subprocess.run(["cmake", *words], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
    shutil.rmtree(source)
    (folder / "installed").touch()
