"""Prints how close fleets come to the least time that they could take, beside ORCA.

Pace, detour and the objective's ratio are given as median (worst), and halts as the mean for a
robot. A line for each run goes to standard error.
"""

import argparse
import functools
import itertools
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import doors
import orca
import program
import table
from baseline import Baseline
from cases import BUILDING, DRIVES, OUR_FAULTS, SIZES, SPEEDS, TARGETS, Case, seconds_for
from measure import Score
from table import Result


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench-pace", description=__doc__)
    add = parser.add_argument
    add("--proxcov", type=Path, required=True, help="the binary; the script builds ours")
    add(
        "--baseline", type=Path, metavar="PROXCOV", help="another binary, to run on the same starts"
    )
    cache = program.ROOT / "target/pace"
    add("--cache", type=Path, default=cache, metavar="DIR", help="keeps the baseline's scores")
    add("--targets", nargs="+", choices=TARGETS, default=list(TARGETS))
    add("--sizes", nargs="+", type=int, default=SIZES, metavar="N")
    add("--speeds", nargs="+", type=float, default=SPEEDS, metavar="SPEED")
    add("--drives", nargs="+", choices=DRIVES, default=DRIVES)
    add("--seeds", nargs="+", type=int, default=[0], metavar="S")
    add("--no-faults", action="store_true", help="leave out the rows with faults")
    add("--no-building", action="store_true", help="leave out the run in config/office.yaml")
    add("--doors", action="store_true", help="measure the flow through a door instead")
    add("--jobs", type=int, default=1, help="how many runs go at once")
    options = parser.parse_args()
    if min(options.sizes) < 2 or min(options.speeds) <= 0 or options.jobs < 1:
        parser.error("give sizes of 2 or more, speeds above 0, and at least one job")
    for binary in filter(None, (options.proxcov, options.baseline)):
        if not (binary.is_file() and os.access(binary, os.X_OK)):
            parser.error(f"{binary} is not a program: give the path of a built proxcov")
    return options


def log(case: Case, who: str, score: Score) -> None:
    sys.stderr.write(
        f"{case}, seed {case.seed}, {who}: pace {score.pace:.2f} "
        f"({score.seconds:.1f} s over {score.least_seconds:.1f} s), {score.halts:.1f} halts, "
        f"detour {score.detour:.2f}, "
        f"separation {score.separation:.3f} m, objective {score.objective:.5f}"
        f"{'' if score.is_at_rest else ', not at rest'}\n"
    )


@dataclass(frozen=True)
class Trial:
    case: Case
    ours: Result
    orca: Result | None


def run(binary: Path, baseline: Baseline | None, case: Case) -> Trial:
    ours, poses = program.simulate(binary, case, program.arguments_of(case, OUR_FAULTS))
    log(case, "ours", ours)
    theirs, peer = None, None
    if baseline:
        theirs = baseline.score(case, poses[0])
        log(case, "baseline", theirs)
    if case.drive == "holonomic" and not case.has_faults:
        driven = orca.drive(poses[0, :, :2], poses[-1, :, :2], case.speed, case.seconds)
        objective = functools.partial(program.objective, binary, case)
        peer = Result(orca.score_of(driven, case.speed, objective))
        log(case, "ORCA", peer.score)
    return Trial(case, Result(ours, theirs), peer)


def cases_at(speed: float, options: argparse.Namespace) -> list[Case]:
    faults = [False] if options.no_faults else [False, True]
    choices = itertools.product(
        faults, options.targets, options.sizes, options.drives, options.seeds
    )
    return [
        Case(TARGETS[target], robots, drive, speed, seed, seconds_for(speed), has_faults)
        for has_faults, target, robots, drive, seed in choices
    ]


def rows_of(trials: list[Trial], drives: list[str]) -> dict[str, list[Result]]:
    plain = [trial for trial in trials if not trial.case.has_faults]
    rows = {"Both drives": [trial.ours for trial in plain]} if len(drives) > 1 else {}
    for drive in drives:
        rows[drive.capitalize()] = [trial.ours for trial in plain if trial.case.drive == drive]
    rows["ORCA, holonomic"] = [trial.orca for trial in trials if trial.orca]
    rows["With faults"] = [trial.ours for trial in trials if trial.case.has_faults]
    return {fleet: results for fleet, results in rows.items() if results}


def main() -> None:
    options = parse_options()
    if options.doors:
        return doors.print_table(options.proxcov.resolve())
    baseline = Baseline(options.baseline, options.cache) if options.baseline else None
    try_case = functools.partial(run, options.proxcov.resolve(), baseline)
    has_baseline = baseline is not None
    # Printed last, so that on a terminal the runs' lines do not split it.
    lines = [table.heading(has_baseline)]
    with ThreadPoolExecutor(options.jobs) as pool:
        for speed in options.speeds:
            trials = list(pool.map(try_case, cases_at(speed, options)))
            for fleet, results in rows_of(trials, options.drives).items():
                lines.append(table.row(speed, fleet, results, has_baseline))
    if not options.no_building:
        lines.append(table.row(BUILDING.speed, "Building", [try_case(BUILDING).ours], has_baseline))
    print("\n".join(lines))


if __name__ == "__main__":
    main()
