"""Agents on the hosts of a `Network`, whose bodies and target are on its hub."""

import itertools
import json
import signal
import sys
from pathlib import Path

from geometry_msgs.msg import PoseStamped
from lab import BEST_EFFORT, LATCHED, Lab, Program, overrides, write_positions
from std_msgs.msg import Bool

MULTICAST = Path(__file__).resolve().parents[2] / "config" / "multicast.xml"
RELAY = Path(__file__).with_name("relay.py")
# A poor radio link: the percentage of packets lost, and the milliseconds that the rest take.
LOSS, DELAY, JITTER = 20, 40, 30
# Twice the default `safety.radius`.
TOUCHING = 0.3


def names(count):
    return [f"robot{number}" for number in range(1, count + 1)]


class Fleet:
    """An even target of `size`, and a body for each of `robots`, packed unless `starts` says.

    The robots are dealt out to the hosts in turn.
    """

    def __init__(
        self, proxcov, folder, network, robots, size, *, reach, multicast, starts=(), **tuning
    ):
        hosts = dict(zip(robots, itertools.cycle(network.hosts)))
        folder.mkdir(exist_ok=True)
        self.proxcov, self.folder, self.hosts = proxcov, folder, hosts
        self.tuning = {"objective": "balanced", "neighbors__range": reach, **tuning}
        self.lab = lab = Lab(proxcov.path.parent, folder)
        if multicast:
            lab.environment["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(MULTICAST)
        self.target = self.write_target("target", (0, 0), size)
        lab.start("density_server", target=self.target)
        files = {"target": self.target, "out": str(folder / "out")}
        if starts:
            files["positions"] = str(write_positions(folder / "starts.csv", starts))
        topic = "/{robot}/pose" if reach else "/{robot}/body"
        self.sim = lab.start("swarm_sim", robots=robots, pose__topic=topic, **files, **self.tuning)
        if not reach:
            self.relay_poses()
        self.poses = {
            it: lab.listen(PoseStamped, topic.format(robot=it), BEST_EFFORT) for it in robots
        }
        self.switch = lab.node.create_publisher(Bool, "/coverage/enable", LATCHED)
        self.agents = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.lab.close()

    def write_target(self, name, origin, size):
        path = self.folder / f"{name}.yaml"
        even = {"origin": origin, "size": size, "resolution": 0.05, "background": 1}
        path.write_text(json.dumps(even))
        return str(path)

    def start_on(self, host, name, *command):
        program = Program(
            [*host.enter, *command], self.folder / f"{name}.log", self.lab.environment
        )
        self.lab.programs.append(program)
        return program

    def relay_poses(self):
        """Straight from the hub, teammates' poses would escape every fault of the network."""
        for host in set(self.hosts.values()):
            robots = [robot for robot, home in self.hosts.items() if home is host]
            self.start_on(host, f"relay-{host.address}", sys.executable, RELAY, *robots)

    def start_agent(self, robot, listed):
        options = overrides({**self.tuning, "robots": listed, "autostart": False})
        agent = [self.lab.bin_dir / "coverage_agent", "--ros-args", "-r", f"__ns:=/{robot}"]
        self.agents[robot] = self.start_on(self.hosts[robot], robot, *agent, *options)

    def enable(self):
        self.switch.publish(Bool(data=True))

    def report(self, robots, key, *values):
        """Whether each robot's latest diagnostics have one of the values for `key`."""
        return all(self.lab.statuses.get(robot, {}).get(key) in values for robot in robots)

    def have_met(self, robots):
        return self.report(robots, "live_teammates", str(len(robots) - 1))

    def are_a_team(self, robots):
        return self.report(robots, "share", repr(1 / len(robots)))

    def are_at_rest(self, robots):
        return self.report(robots, "state", "settled", "crowded")

    def wait_for_rest(self, robots):
        """One robot's last step can wake another, so it looks twice."""
        self.lab.until(lambda: self.are_at_rest(robots))
        self.lab.spin(3)
        self.lab.until(lambda: self.are_at_rest(robots))

    def place(self, robot):
        position = self.lab.until(lambda: self.poses[robot])[-1].pose.position
        return position.x, position.y

    def objective(self, robots):
        now = write_positions(self.folder / "now.csv", [self.place(robot) for robot in robots])
        options = ("--target", self.target, "--positions", now, "-p", "objective:=balanced")
        return self.proxcov.json("step", *options)["objective"]

    def ideal(self, count):
        """The summary of a run of ideal robots on the same target."""
        return self.proxcov.json(
            *("simulate", "--target", self.target, "--robots", count, "--steps", 300),
            *("--out", self.folder / f"ideal{count}"),
            *("-p", "drive.model:=ideal", "-p", "objective:=balanced"),
        )

    def finish(self):
        """Ends the run, and gives the least distance that there was between two bodies."""
        assert self.sim.end(signal.SIGINT) == 0
        return json.loads((self.folder / "out" / "summary.json").read_text())["min_separation"]
