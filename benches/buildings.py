"""Runs default fleets on floor plans, from a packed start, and prints a table of how they end.

Usage: python3 benches/buildings.py FLEET_SIZES FLOOR_PLAN.yaml...

It exits 1 unless every fleet rests, touches nothing, and ends within 15 % of `ideal` robots.
"""

import csv
import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

PROXCOV = Path(os.environ.get("PROXCOV_BIN_DIR", "target/release")) / "proxcov"
SECONDS = 1500


def simulate(plan: str, robots: int, out: str, *options: str) -> tuple[Any, str]:
    command = [str(PROXCOV), "simulate", "--map", plan, "--robots", str(robots), "--out", out]
    done = subprocess.run(
        [*command, "--json", *options], capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        sys.exit(done.stderr)
    return json.loads(done.stdout), done.stderr


def last_motion(trajectory: Path) -> float:
    places: dict[str, tuple[float, float]] = {}
    moved = 0.0
    with trajectory.open() as table:
        for row in csv.DictReader(table):
            place = float(row["x"]), float(row["y"])
            if math.dist(places.get(row["robot"], place), place) > 0:
                moved = float(row["time"])
            places[row["robot"]] = place
    return moved


def trial(plan: str, robots: int) -> bool:
    with tempfile.TemporaryDirectory() as out:
        real, warnings = simulate(plan, robots, out, "--duration", str(SECONDS))
        moved = last_motion(Path(out) / "trajectory.csv")
        ideal_options = ["-p", "drive.model:=ideal", "-p", "proximal.scheme:=frozen"]
        ideal, _ = simulate(plan, robots, out, "--steps", "300", *ideal_options)
    rests = moved < SECONDS - 20 and set(real["states"]) <= {"settled", "crowded"}
    touches = "walls stopped" in warnings or real["min_separation"] < 0.3
    excess = real["final_objective"] / ideal["final_objective"] - 1
    cells = [
        Path(plan).parent.name,
        str(robots),
        f"{moved:.0f} s" if rests else f"never: {sorted(set(real['states']))}",
        "some" if touches else "none",
        f"{real['min_separation']:.2f} m",
        f"{100 * excess:+.1f} %",
    ]
    print("| " + " | ".join(cells) + " |", flush=True)
    return bool(rests and not touches and excess <= 0.15)


if __name__ == "__main__":
    print("| Floor plan | Robots | At rest after | Contacts | Least separation | Above `ideal` |")
    print("|---|---|---|---|---|---|")
    sizes = [int(size) for size in sys.argv[1].split(",")]
    verdicts = [trial(plan, robots) for plan in sys.argv[2:] for robots in sizes]
    sys.exit(not all(verdicts))
