"""The world and nodes of gazebo.launch.py, in headless Gazebo Harmonic."""

import contextlib
import itertools
import math
import os
import threading
import xml.etree.ElementTree as xml

import pytest
import yaml
import yard
from fleet_launch import gazebo, nodes, robot
from fleet_launch.package import NAME, Reader
from fleet_launch.walls import Box, Walls
from planned import arguments, command, write_positions

if not (os.environ.get("PROXCOV_GAZEBO") and os.environ.get("PROXCOV_ISOLATED")):
    pytest.skip("scripts/test-gazebo runs this", allow_module_level=True)

from bridge import Bridge, TurtleBots
from harmonic import Gazebo
from lab import Lab

OFFICE = {"map": "office", "target": "office", "lidar": "true"}
# A robot drives a centimetre between two of Gazebo's poses.
UNSEEN = 0.02


class Run:
    def __init__(self, proxcov, lab, bridge=Bridge, **changes):
        self.proxcov, self.lab, self.reader = proxcov, lab, Reader(proxcov.path)
        self.given = nodes.simulated(arguments(gui="false", **changes), self.reader)
        self.starts = gazebo.starts(self.given, self.reader)
        self.solids = gazebo.scenery(self.given, self.reader)
        self.nodes, self.command = gazebo.plan(self.given, self.reader, lab.folder)
        self.gazebo, self.least_gap = Gazebo(lab.folder), math.inf
        entries = yaml.safe_load((lab.folder / "bridge.yaml").read_text())
        self.bridge = bridge(lab.node, self.gazebo, entries)

    @contextlib.contextmanager
    def going(self):
        for k, node in enumerate(each for each in self.nodes if each.package == NAME):
            self.lab.run(*command(node, self.lab.bin_dir, self.lab.folder / f"{k}.yaml"))
        spinner = threading.Thread(target=self.lab.executor.spin, daemon=True)
        with self.gazebo.running(self.command, self.bridge.routes):
            spinner.start()
            try:
                yield self
                assert all(each.process.poll() is None for each in self.lab.programs)
            finally:
                self.lab.executor.shutdown()

    @property
    def places(self):
        return [(place.real, place.imag) for place, _ in self.bridge.poses.values()]

    def until(self, condition, seconds=240):
        """Serves the fleet, and watches for contacts."""
        end = self.bridge.now + seconds
        while not condition():
            then = self.bridge.now
            self.bridge.forward()
            assert self.bridge.now < end, self.lab.statuses
            if self.bridge.now != then:
                pairs = itertools.combinations(self.places, 2)
                gaps = [math.dist(*pair) - gazebo.RADIUS for pair in pairs]
                gaps += [it.distance(*at) for it in self.solids.values() for at in self.places]
                self.least_gap = min([self.least_gap, *(gap - gazebo.RADIUS for gap in gaps)])

    def wait(self, seconds):
        end = self.bridge.now + seconds
        self.until(lambda: self.bridge.now >= end)

    def until_rest(self):
        """Returns the time at which five seconds of rest began."""
        busy = self.bridge.now

        def has_rested():
            nonlocal busy
            states = [self.lab.statuses.get(start.name, {}).get("state") for start in self.starts]
            busy = busy if set(states) <= {"settled", "crowded"} else self.bridge.now
            return self.bridge.now > busy + 5

        self.until(has_rested)
        return busy

    def judge(self, capsys):
        """Waits for rest, within 5 % of ideal robots from the same starts and with no contact."""
        rest, folder = self.until_rest(), self.lab.folder
        # Now, since /clock is not passed on while the run is scored.
        lines = (line for each in self.lab.programs for line in each.log.splitlines())
        self.complaints = [line for line in lines if "[WARN]" in line or "[ERROR]" in line]
        scene = [
            w for key in ("map", "target") if self.given[key] for w in (f"--{key}", self.given[key])
        ]
        scene += ["--params", self.given["params_file"], "--positions"]
        starts = write_positions(folder / "starts.csv", [(it.x, it.y) for it in self.starts])
        steps = ["--steps", 100, "-p", "drive.model:=ideal", "--out", folder / "ideal"]
        ideal = self.proxcov.json("simulate", *scene, starts, *steps)["final_objective"]
        ends = write_positions(folder / "ends.csv", self.places)
        ratio = self.proxcov.json("step", *scene, ends)["objective"] / ideal
        with capsys.disabled():
            print(
                f"\nat rest by {rest:.0f} s, {ratio:.3f} of ideal, least gap {self.least_gap:.3f} m"
            )
        assert ratio <= 1.05 and self.least_gap > UNSEEN


@pytest.fixture
def lab(bin_dir, tmp_path):
    with contextlib.closing(Lab(bin_dir, tmp_path)) as lab:
        yield lab


def test_ten_robots_cover_open_ground(proxcov, lab, capsys):
    with Run(proxcov, lab, robots=10).going() as run:
        run.judge(capsys)
    assert run.complaints == []


def camera(folder):
    """Looks down on the office, and saves what it sees."""
    return xml.fromstring(
        f"""<model name="the-camera"><static>true</static><pose>8 -1.6 12 0 1.12 1.5708</pose>
        <link name="link"><sensor name="camera" type="camera">
          <always_on>true</always_on><update_rate>1</update_rate><topic>camera</topic>
          <camera><horizontal_fov>1.25</horizontal_fov>
            <image><width>1280</width><height>760</height></image>
            <save enabled="true"><path>{folder}</path></save></camera>
        </sensor></link></model>"""
    )


def test_five_robots_with_lidars_cover_the_office(proxcov, lab, capsys):
    with Run(proxcov, lab, robots=5, **OFFICE).going() as run:
        run.judge(capsys)
        assert run.complaints == []
        run.gazebo.create(camera(lab.folder / "pictures"))
        with run.gazebo.watching("/camera"):
            run.until(lambda: len(list(lab.folder.glob("pictures/*.png"))) > 1, seconds=30)


def test_turtlebot4s_cover_the_office(proxcov, lab, capsys):
    run = Run(proxcov, lab, TurtleBots, robots=3, params_file="turtlebot4", **OFFICE)
    # The nodes are those of robot.launch.py, on each robot.
    each = ({"robot": it.name, "use_sim_time": "true"} for it in run.starts)
    served = ({}, {"target": ""}, {"target": ""})
    plans = (robot.plan(run.given | a | b, run.reader) for a, b in zip(each, served, strict=True))
    run.nodes = list(itertools.chain(*plans))
    with run.going():
        run.until(lambda: all(lab.says("disabled", it.name) for it in run.starts))
        lab.run("coverage_fleet", "start")
        run.judge(capsys)
        assert lab.programs.pop().process.wait() == 0
    assert run.bridge.refusals == 0


def test_robots_wait_at_a_shut_door_and_pass_once_it_opens(proxcov, lab, capsys):
    run = Run(proxcov, lab, **yard.write(lab.folder), lidar="true")
    door = Walls([0, 0, 0], [Box(3.0, 1.3, 3.1, 2.7)])
    with run.going():
        run.wait(1)
        run.gazebo.create(door.model("the-door", "0.6 0.3 0.1 1"))
        run.solids["door"] = door
        run.until(lambda: any(lab.says("is in the way", name) for name in yard.STARTS))
        run.wait(20)
        assert max(x for x, _ in run.places) < 3
        run.gazebo.remove("the-door")
        del run.solids["door"]
        run.judge(capsys)


def test_the_fleet_starts_afresh_and_quietly_after_a_reset(proxcov, lab, capsys):
    with Run(proxcov, lab, robots=4).going() as run:
        run.wait(12)
        run.gazebo.reset()
        run.until(lambda: run.bridge.now < 1)
        run.judge(capsys)
    assert run.complaints == []
