"""The package's own files, and users' files as `proxcov check` reads them."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

NAME = "proximal_coverage"
# Not resolved: after `colcon build --symlink-install` that would lead to the source.
SHARE = Path(__file__).absolute().parents[2]
EXAMPLE_TARGET = str(SHARE / "config" / "target.yaml")
# For each argument, what its examples' names end in. The first that exists is taken.
EXAMPLES = {
    "map": [".yaml"],
    "target": ["_target.yaml", ".yaml"],
    "positions": [".csv"],
    "params_file": [".yaml"],
}


class BadArgument(Exception):
    """One line with the launch argument's name and the remedy."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(f"argument '{name}': {problem}")


def absolute(path: str) -> str:
    """A shell leaves the ~ in `name:=~/file` alone."""
    return str(Path(path).expanduser().absolute()) if path else ""


def with_examples(given: dict[str, str]) -> dict[str, str]:
    """A bare name such as `office` that is no file here stands for the installed example.

    A path or a name with a suffix never does, so a missing file of the user's is refused.
    """
    found = {}
    for argument, endings in EXAMPLES.items():
        name = given.get(argument, "")
        if name.isidentifier() and not os.path.isfile(name):
            files = (SHARE / "config" / f"{name}{ending}" for ending in endings)
            found[argument] = str(next(filter(Path.is_file, files), name))
    return given | found


@dataclass(frozen=True)
class Reader:
    """Reads files with the nodes' own code, so a bad one is refused before anything starts."""

    proxcov: Path

    def ask(self, argument: str, *words: str) -> dict[str, Any]:
        """What proxcov answers. A refusal is blamed on `argument`."""
        command = [str(self.proxcov), *words, "--json"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise BadArgument(argument, done.stderr.rpartition("error: ")[2].strip())
        return dict(json.loads(done.stdout))

    def read(self, argument: str, path: str, key: str, kind: str) -> dict[str, Any]:
        """What the file holds. Only a file of the right `kind` has `key`."""
        if not path:
            raise BadArgument(argument, f"it is empty: give {kind}")
        found = self.ask(argument, "check", absolute(path))
        if key not in found:
            raise BadArgument(argument, f"{path} is another kind of file: give {kind}")
        return found

    def parameters(self, path: str) -> dict[str, Any]:
        return dict(self.read("params_file", path, "parameters", "a parameter file")["parameters"])

    def target(self, path: str) -> dict[str, Any]:
        return self.read("target", path, "resolution", "a map, a mixture or a CSV of samples")

    def floor_plan(self, path: str, argument: str = "map") -> dict[str, Any]:
        found = self.read(argument, path, "resolution", "a Nav2 map")
        if found["kind"] != "map":
            raise BadArgument(argument, f"{path} is another kind of file: give a Nav2 map")
        return found

    def pixels(self, path: str, argument: str) -> list[str]:
        """A map's rows from its origin, with a # for each pixel that is not free."""
        return list(self.ask(argument, "world", absolute(path))["rows"])

    def packed(self, path: str, count: int, radius: float) -> list[list[float]]:
        """x, y and yaw of robots that stand together on a floor plan, as in swarm_sim."""
        options = ["--robots", str(count), "-p", f"safety.radius:={radius}"]
        return list(self.ask("robots", "world", absolute(path), *options)["starts"])

    def positions(self, path: str) -> list[dict[str, Any]]:
        return list(self.read("positions", path, "robots", "a CSV with x and y")["robots"])

    def topics(self, path: str) -> dict[str, str]:
        """A bag's topics and their types."""
        topics = self.read("bag", path, "topics", "a rosbag2 folder or file")["topics"]
        return {topic["name"]: topic["type"] for topic in topics}
