"""Times whole runs of proxcov among walls and in large fleets, and prints a table.

Usage: python3 benches/scale.py [--baseline OLD_PROXCOV] [--map LARGE_FLOOR_PLAN.yaml]

The baseline takes five minutes. It exits 1 if one of our runs fails.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

PROXCOV = Path(os.environ.get("PROXCOV_BIN_DIR", "target/release")) / "proxcov"
CONFIG = Path(__file__).parent.parent / "config"
FROZEN = ["-p", "proximal.scheme:=frozen"]

WIDE_TARGET = """
size: [60, 60]
origin: [-30, -30]
background: 0.05
gaussians: [{mean: [-10, 10], sigma: 8}, {mean: [12, -6], sigma: 9}]
"""


def measure(program: Path, arguments: list[str]) -> tuple[float, float] | None:
    """CPU seconds on one thread and peak megabytes, unless the run fails."""
    environment = {**os.environ, "RAYON_NUM_THREADS": "1"}
    quiet = subprocess.DEVNULL
    child = subprocess.Popen([program, *arguments], env=environment, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(child.pid, 0)
    return None if status else (usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)


def runs(folder: Path, floor_plan: str | None) -> dict[str, list[str]]:
    simulate = ["simulate", "--out", str(folder / "out")]
    office = ["--map", str(CONFIG / "office.yaml"), "--target", str(CONFIG / "office_target.yaml")]
    found = {"The office": [*simulate, *office, "--robots", "14", "--duration", "200"]}
    for robots in (10, 100):
        fleet = ["--target", str(CONFIG / "target.yaml"), "--robots", str(robots)]
        found[f"{robots} default agents for 10 s"] = [*simulate, *fleet, "--duration", "10"]
    if floor_plan:
        one_step = [*simulate, "--map", floor_plan, "--steps", "1", "-p", "drive.model:=ideal"]
        for robots in (40, 200, 400, 2000):
            found[f"One step, {robots:,} packed"] = [*one_step, *FROZEN, "--robots", str(robots)]
    target = folder / "wide.yaml"
    target.write_text(WIDE_TARGET)
    draw = random.Random(0).uniform
    for robots, scheme in [(10, "agent"), (100, "agent"), (1000, "frozen"), (10_000, "frozen")]:
        positions = folder / f"{robots}.csv"
        rows = (f"{draw(-29, 29)},{draw(-29, 29)}\n" for _ in range(robots))
        positions.write_text("x,y\n" + "".join(rows))
        step = ["step", "--target", str(target), "--positions", str(positions)]
        found[f"`step`, `{scheme}`, {robots:,}"] = [*step, "-p", f"proximal.scheme:={scheme}"]
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, help="another build of proxcov")
    parser.add_argument("--map", help="a Nav2 map with room for 2,000 robots")
    options = parser.parse_args()
    print("| Run | CPU, s | Peak, MB | Baseline, s | Baseline, MB | Ratio |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, arguments in runs(Path(folder), options.map).items():
            ours = measure(PROXCOV, arguments) or sys.exit(f"{name} failed")
            cells = [name, f"{ours[0]:.2f}", f"{ours[1]:.0f}", "", "", ""]
            if options.baseline:
                cells[3] = "fails"
                if old := measure(options.baseline, arguments):
                    cells[3:] = f"{old[0]:.2f}", f"{old[1]:.0f}", f"{old[0] / ours[0]:.1f}"
            print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
