"""The idleness of our patrol over the ideal, beside HEDAC's and a random walk's.

Usage: patrol.py PROXCOV [--ours] [NAME:=VALUE...], at the top of the checkout.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import rivals
from PIL import Image
from site_grid import PIXEL, Site

SPEED, VIEW = 0.22, 1.0
# Seconds: between looks, of a run, and of its start, which is left out.
PERIOD, DURATION, START = 0.5, 1500, 500
FLEETS = [3, 8, 20]


def sites() -> dict[str, Site]:
    y, x = (np.mgrid[:400, :400] + 0.5) * PIXEL
    peaks = sum(np.exp(-((x - a) ** 2 + (y - b) ** 2) / 8) for a, b in [(5, 6), (14, 13)])
    office = np.array(Image.open("config/office.png").convert("L"))[::-1] > 250
    open_ground = np.ones(x.shape, bool)
    return {
        "Even, 20 m square": Site(np.full(x.shape, 100.0), open_ground),
        "Two peaks on it": Site(np.round(4 + 96 * np.asarray(peaks)), open_ground),
        "The office": Site(np.full(office.shape, 100.0), office),
    }


def main(proxcov: str, words: list[str]) -> None:
    print("| Target | Robots | Ideal | Ours | Never seen | Contacts | HEDAC | Random walk |")
    print("|---|---|---|---|---|---|---|---|")
    settings = ["duty:=patrol", f"view.range:={VIEW}", *(it for it in words if ":=" in it)]
    for name, site in sites().items():
        for robots in FLEETS:
            with tempfile.TemporaryDirectory() as folder:
                command = [proxcov, "simulate", *site.write(Path(folder)), f"--robots={robots}"]
                command += [f"--duration={DURATION}", f"--out={folder}", "--json"]
                summary = json.loads(
                    subprocess.check_output(command + [f"-p{it}" for it in settings])
                )
                rows = np.loadtxt(
                    f"{folder}/trajectory.csv", delimiter=",", skiprows=1, usecols=(2, 3)
                )
            paths = [rows.reshape(-1, robots, 2)[:: round(10 * PERIOD)]]
            for rival in [] if "--ours" in words else [rivals.hedac, rivals.random_walk]:
                paths.append(rival(site, paths[0][0], len(paths[0]), SPEED * PERIOD, VIEW))
            ideal = site.ideal(robots, VIEW, SPEED)
            (ours, unseen), *others = (
                site.idleness(it, PERIOD, VIEW, round(START / PERIOD)) for it in paths
            )
            cells = [
                name,
                robots,
                f"{ideal:.0f} s",
                f"{ours / ideal:.2f}",
                f"{unseen:.1%}",
                summary["contacts"],
            ]
            cells += [f"{mean / ideal:.2f}" for mean, _ in others]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
