"""The commands of docs/tutorial.md, as they stand there, give what the page says."""

import contextlib
import json
import os
import re
import shlex
import shutil
import subprocess
import xml.etree.ElementTree as xml
from concurrent.futures import ThreadPoolExecutor

import pytest
from fleet_launch import gazebo, robot
from fleet_launch.package import Reader
from planned import ROOT, arguments, process, running

STEPS = re.split(r"(?m)^## ", (ROOT / "docs/tutorial.md").read_text())[1:]
DEMO, TARGET, BUILDING, GAZEBO, ROBOTS = (
    re.findall(r"(?ms)^```sh\n(.*?)^```", step) for step in STEPS
)
IS_ISOLATED = "PROXCOV_ISOLATED" in os.environ
live = pytest.mark.skipif(not IS_ISOLATED, reason="live nodes run only under scripts/isolated")


@pytest.fixture(scope="module")
def checkout(bin_dir, tmp_path_factory):
    """A folder that looks like the top of a built checkout."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in ("out", "target"):
        (folder / name).mkdir()
    for name in ("config", "scripts"):
        (folder / name).symlink_to(ROOT / name)
    (folder / "target/release").symlink_to(bin_dir)
    return folder


@pytest.fixture(scope="module")
def shell(checkout, bin_dir):
    """Runs blocks in a shell that has had the first step's `export`, and gives what they print."""
    (export,) = re.findall(r"(?m)^export .*", "".join(DEMO))

    def run(*blocks):
        done = subprocess.run(
            ["bash", "-ec", "\n".join([export, *blocks])],
            cwd=checkout,
            env=os.environ | {"PROXCOV_BIN_DIR": str(bin_dir), "PWD": str(checkout)},
            capture_output=True,
            text=True,
            timeout=400,
            check=False,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        assert "warning: " not in done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="module", autouse=True)
def demo(shell):
    """It runs in real time, so the other steps go on meanwhile."""
    with ThreadPoolExecutor() as pool:
        yield pool.submit(shell, *DEMO) if IS_ISOLATED else None


@pytest.fixture(scope="module")
def own_target(shell):
    return shell(*TARGET)


def summary(checkout, name):
    assert (checkout / "out" / name / "report.html").is_file()
    return json.loads((checkout / "out" / name / "summary.json").read_text())


def launch_arguments(line, file):
    """Those of a `ros2 launch` line, over the defaults."""
    words = shlex.split(line)
    assert words[:4] == ["ros2", "launch", "proximal_coverage", file]
    given = dict(word.split(":=") for word in words[4:])
    assert set(given) <= set(arguments())
    return arguments(**{"robots": "", "target": ""} | given)


def program(line, bin_dir):
    """What a `ros2 run` line would start."""
    *ros2, name = shlex.split(line)[:4]
    assert ros2 == ["ros2", "run", "proximal_coverage"]
    return [str(bin_dir / name), *shlex.split(line)[4:]]


def test_each_shape_of_the_own_target_gets_four_robots(own_target, checkout):
    assert "8 settled" in own_target
    places = summary(checkout, "field")["positions"]
    assert sum(x < 1.5 for x, _ in places) == sum(x > 2.5 for x, _ in places) == 4


def test_robots_spread_through_the_building_and_the_bag_replays(shell, checkout):
    assert "match exactly" in shell(*BUILDING)
    run = summary(checkout, "office")
    assert run["final_objective"] < run["initial_objective"] / 5


@pytest.fixture
def gazebo_command(proxcov, tmp_path):
    (line,) = GAZEBO
    given = launch_arguments(line, "gazebo.launch.py") | {"gui": "false"}
    return gazebo.plan(given, Reader(proxcov.path), tmp_path)[1]


def test_the_launch_for_gazebo_builds_walls_and_robots_with_lidars(gazebo_command):
    world = xml.parse(gazebo_command[-1])
    assert world.find(".//model[@name='the-map']") is not None
    assert len(world.findall(".//model/link/sensor")) == 5


@live
@pytest.mark.skipif(not shutil.which("gz"), reason="Gazebo Harmonic is not installed")
def test_gazebo_runs_that_world(gazebo_command):
    words = [*gazebo_command, "--iterations", "200"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0 and "[Err]" not in done.stdout + done.stderr, done


@live
@pytest.mark.usefixtures("own_target")
def test_two_robots_are_rehearsed_started_and_stopped(
    shell, checkout, proxcov, bin_dir, tmp_path, monkeypatch
):
    """The launch file's own plan starts its nodes, as the private ROS 2 has no `ros2`."""
    rehearsal, launches, simulator, orders = ROBOTS
    assert "2 settled" in shell(rehearsal)

    monkeypatch.chdir(checkout)
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path))
    nodes = []
    for line in launches.splitlines():
        nodes += robot.plan(launch_arguments(line, "robot.launch.py"), Reader(proxcov.path))
    start, show, stop = (shlex.join(program(line, bin_dir)) for line in orders.splitlines())
    with contextlib.ExitStack() as stack:
        stack.enter_context(running(nodes, bin_dir, tmp_path))
        stack.enter_context(process(program(simulator, bin_dir)))
        assert shell(start).split() == ["ada", "started", "bo", "started"]
        # An agent may still be waiting for its target or a pose.
        listing = "ada  moving [cover, 50 %]\nbo   moving [cover, 50 %]"
        assert any(shell(show).strip() == listing for _ in range(10))
        assert shell(stop).split() == ["ada", "stopped", "bo", "stopped"]


@live
def test_the_demo(demo, checkout):
    assert "converged" in demo.result()
    assert len(summary(checkout, "demo")["names"]) == 6
