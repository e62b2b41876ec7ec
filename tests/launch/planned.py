"""Runs the nodes of a launch file's plan where there is no `ros2 launch`."""

import contextlib
import json
import signal
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def arguments(**changes):
    """Values for the arguments of all four files."""
    given = dict.fromkeys(["positions", "out", "record", "bag", "robot", "map"], "")
    given |= {"obstacles": "", "people": "", "lidar": "false", "use_sim_time": "false"}
    given |= {"robots": "6", "rviz": "false", "gui": "true", "cmd_vel": "cmd_vel"}
    given |= {"target": ROOT / "config/target.yaml", "params_file": ROOT / "config/params.yaml"}
    return {name: str(value) for name, value in (given | changes).items()}


def command(node, bin_dir, overrides):
    """The command line that launch_ros would give the node."""
    namespace = "/" + node.namespace.strip("/")
    name = f"{namespace.rstrip('/')}/{node.executable}"
    overrides.write_text(json.dumps({name: {"ros__parameters": node.parameters}}))
    words = [bin_dir / node.executable, "--ros-args"]
    for file in (node.params_file, overrides):
        words += ["--params-file", file]
    for topic, to in {"__ns": namespace, **node.remappings}.items():
        words += ["-r", f"{topic}:={to}"]
    return words


@contextlib.contextmanager
def process(words, stop=signal.SIGINT, **options):
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, **options) as child:
        try:
            yield child
        finally:
            child.send_signal(stop)
            try:
                child.wait(30)
            finally:
                child.kill()


@contextlib.contextmanager
def running(nodes, bin_dir, folder):
    """The nodes' processes, in the same order."""
    with contextlib.ExitStack() as stack:
        yield [
            stack.enter_context(process(command(node, bin_dir, folder / f"{k}.yaml"), cwd=folder))
            for k, node in enumerate(nodes)
        ]


def ideal_objective(proxcov, folder, starts):
    """What `ideal` robots reach on the shipped target from the given (x, y) starts."""
    file = write_positions(folder / "starts.csv", starts)
    options = ["--steps", 200, "-p", "drive.model:=ideal", "--out", folder / "ideal"]
    return proxcov.json("simulate", *shipped(file), *options)["final_objective"]


def objective(proxcov, folder, positions):
    file = write_positions(folder / "positions.csv", positions)
    return proxcov.json("step", *shipped(file))["objective"]


def shipped(positions):
    given = arguments()
    return ["--target", given["target"], "--params", given["params_file"], "--positions", positions]


def write_positions(path, positions):
    path.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in positions))
    return path
