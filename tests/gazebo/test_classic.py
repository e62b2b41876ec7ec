"""The main job in headless Gazebo Classic 11, with the world and nodes of gazebo.launch.py."""

import contextlib
import itertools
import math
import os
import signal
import tempfile
import time
import xml.etree.ElementTree as xml
from pathlib import Path

import classic
import pytest
import yaml
from fleet_launch import gazebo
from fleet_launch.package import NAME, Reader
from planned import arguments, ideal_objective, objective, process, running

if not (os.environ.get("PROXCOV_GAZEBO_ROOT") and os.environ.get("PROXCOV_ISOLATED")):
    pytest.skip("scripts/test-gazebo runs this", allow_module_level=True)

import rclpy
from bridge import Bridge

SYSTEM = Path(os.environ["PROXCOV_GAZEBO_ROOT"])
SIMULATED_SECONDS = 60


def for_classic(world):
    """Swaps Harmonic's systems for Classic's one. The bodies and the physics stay as they are."""
    for parent in [world, *world.findall("model")]:
        for plugin in parent.findall("plugin"):
            if plugin.get("name").endswith("DiffDrive"):
                plugin.attrib = {"name": "drive", "filename": "libDiffDrivePlugin.so"}
            else:
                parent.remove(plugin)
    # Classic takes its pace from this, not from real_time_factor.
    rate = 1 / float(world.findtext("physics/max_step_size"))
    xml.SubElement(world.find("physics"), "real_time_update_rate").text = str(rate)


@contextlib.contextmanager
def gzserver(world_file):
    """A link to the master of a running Gazebo."""
    tree = xml.parse(world_file)
    for_classic(tree.find("world"))
    with tempfile.TemporaryDirectory(dir=SYSTEM / "tmp") as folder:
        tree.write(Path(folder, "world.sdf"))
        home = Path("/tmp", Path(folder).name)
        (plugins,) = SYSTEM.glob("usr/lib/*/gazebo-11/plugins")
        environment = {
            "PATH": "/usr/bin:/bin",
            "HOME": str(home),
            "GAZEBO_MASTER_URI": f"http://{classic.HOST}:{classic.MASTER_PORT}",
            "GAZEBO_IP": classic.HOST,
            "IGN_IP": classic.HOST,
            "GAZEBO_MODEL_DATABASE_URI": "",
            "GAZEBO_PLUGIN_PATH": f"/{plugins.relative_to(SYSTEM)}",
        }
        enter = ["unshare", "--pid", "--fork", "--kill-child", "--mount-proc", "--root", SYSTEM]
        words = [*enter, "gzserver", "--verbose", home / "world.sdf"]
        with process(words, stop=signal.SIGKILL, env=environment) as server:
            yield connect(server)


def connect(server):
    for _ in range(10 * classic.TIMEOUT):
        assert server.poll() is None, "gzserver ended"
        with contextlib.suppress(ConnectionRefusedError):
            return classic.Link.to(classic.MASTER_PORT)
        time.sleep(0.1)
    pytest.fail("gzserver never listened")


@pytest.fixture
def node():
    rclpy.init()
    yield rclpy.create_node("classic_bridge")
    rclpy.shutdown()


def test_six_robots_cover_the_target_without_touching(proxcov, bin_dir, node, tmp_path, capsys):
    given, reader = arguments(robots=6), Reader(proxcov.path)
    places = {start.name: (start.x, start.y) for start in gazebo.starts(given, reader)}
    initial = objective(proxcov, tmp_path, places.values())
    ideal = ideal_objective(proxcov, tmp_path, places.values())
    ours = [each for each in gazebo.plan(given, reader, tmp_path)[0] if each.package == NAME]
    entries = yaml.safe_load((tmp_path / "bridge.yaml").read_text())

    least, times = math.inf, []
    with (
        gzserver(tmp_path / "world.sdf") as master,
        Bridge(node, master, entries, gazebo.FRAME) as bridge,
        running(ours, bin_dir, tmp_path) as processes,
    ):
        while not times or times[-1] - times[0] < SIMULATED_SECONDS:
            now, moved = bridge.forward()
            times.append(now)
            places |= moved
            pairs = itertools.combinations(places.values(), 2)
            least = min(least, *itertools.starmap(math.dist, pairs))
        assert [each.poll() for each in processes] == [None] * 7

    final = objective(proxcov, tmp_path, places.values())
    with capsys.disabled():
        print(f"\nobjective {initial:.4f} → {final:.4f}, {final / ideal:.3f} of ideal robots'")
        print(f"least separation {least:.3f} m in {len(times)} states")
    assert final <= 1.1 * ideal < initial / 2
    # No robot can have touched another between two states either.
    unseen = max(later - earlier for earlier, later in itertools.pairwise(times))
    speed = reader.parameters(given["params_file"])["drive.max_speed"]
    assert least - speed * unseen > 2 * gazebo.RADIUS
