"""proxcov simulate --events."""

import csv
import math

import pytest

SQUARE = "{origin: [0, 0], size: [6, 6], resolution: 0.1, background: 1}"
STRIP = "{origin: [0, 0], size: [6, 2], resolution: 0.1, background: 1}"


@pytest.fixture
def simulate(tmp_path):
    (tmp_path / "square.yaml").write_text(SQUARE)
    (tmp_path / "strip.yaml").write_text(STRIP)

    def options(events, *more):
        (tmp_path / "events.yaml").write_text(events)
        files = ("--target", tmp_path / "square.yaml", "--events", tmp_path / "events.yaml")
        tuning = ("-p", "objective:=balanced", "-p", "drive.max_speed:=0.5")
        return ("simulate", *files, "--robots", 4, "--out", tmp_path / "out", *tuning, *more)

    return options


def places(folder, second):
    with (folder / "out/trajectory.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["time"]) == second]
    return {row["robot"]: (float(row["x"]), float(row["y"])) for row in rows}


def serve(found, wanted):
    return all(min(math.dist(at, place) for at in found) < 0.15 for place in wanted)


@pytest.mark.parametrize("reach", [0, 3.5])
def test_every_kind_of_event_happens_and_replays_exactly(proxcov, simulate, tmp_path, reach):
    events = """
    - {at: 55, target: strip.yaml}
    - {at: 1, order: stop}
    - {at: 4, order: start}
    - {at: 8, until: 11, robot: robot2, fault: offline}
    - {at: 12, until: 14, robot: robot1, fault: mute}
    - {at: 35, robot: robot4, order: remove}
    - {at: 36, robot: robot3, order: remove}
    - {at: 37, set: {drive: {max_speed: 0.6}}}
    - {at: 56, robot: robot9, join: [3.0, 0.5, 0.0]}
    - {at: 75, robot: robot9, set: {duty: standby}}
    - {at: 85, robot: robot4, join: [3.0, 1.7, 0.0]}
    """
    options = simulate(events, "--duration", 100, "--bag", "-p", f"neighbors.range:={reach}")
    result = proxcov.json(*options)
    assert (result["contacts"], result["names"][-1], result["positions"][2]) == (0, "robot9", None)
    assert 0.55 < result["max_speed"] <= 0.6

    assert places(tmp_path, 2) == places(tmp_path, 4) != places(tmp_path, 6)
    assert serve(places(tmp_path, 34).values(), [(x, y) for x in (1.5, 4.5) for y in (1.5, 4.5)])
    assert set(places(tmp_path, 50)) == {"robot1", "robot2"}
    assert serve(places(tmp_path, 74).values(), [(1, 1), (3, 1), (5, 1)])
    assert serve(places(tmp_path, 84).values(), [(1.5, 1), (3, 1), (4.5, 1)])
    assert serve(places(tmp_path, 100).values(), [(1, 1), (5, 1)])
    assert proxcov.json("replay", tmp_path / "out/bag")["max_deviation"] == 0


def test_each_agent_ticks_at_its_own_rate(proxcov, simulate, tmp_path):
    (tmp_path / "rates.yaml").write_text("/robot2/coverage_agent: {ros__parameters: {rate: 4.0}}")
    options = simulate("[]", "--duration", 10, "--bag", "--params", tmp_path / "rates.yaml")
    assert proxcov(*options).stderr == ""
    replayed = proxcov.json("replay", tmp_path / "out/bag")
    assert (replayed["commands"], replayed["max_deviation"]) == (3 * 100 + 40, 0)


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ("{at: 1, order: stop}", "give a list"),
        ("- {order: stop}", "line 1: at is missing"),
        ("- {at: -1, order: stop}", "seconds from the start"),
        ("- {at: 1}", "exactly one of"),
        ("- {at: 1, order: stop, fault: cut}", "exactly one of"),
        ("- {at: 1, robto: robot1, fault: cut}", "'robto' is not a key"),
        ("- {at: 1, order: halt}", "one of start, stop, remove"),
        ("- {at: 1, order: remove}", "robot is missing"),
        ("- {at: 1, robot: robot1, order: stop}", "whole fleet"),
        ("- {at: 2, until: 1, fault: cut}", "until is not after at"),
        ("- {at: 1, until: 2, set: {duty: standby}}", "only a fault"),
        ("- {at: 1, robot: robot7, fault: cut}", "'robot7' is not in the fleet"),
        ("- {at: 1, robot: robot1, join: [1, 1, 0]}", "on the floor already"),
        ("- {at: 1, robot: new, join: [1, 1]}", "[x, y, yaw]"),
        ("- {at: 1, set: {duty: nap}}", "one of cover, standby"),
        ("- {at: 1, set: {dutty: cover}}", "did you mean 'duty'"),
        ("- {at: 1, set: {neighbors.range: 3}}", "cannot change while"),
        ("- {at: 1, robot: robot1, set: {objective: lloyd}}", "leave robot out"),
        ("- {at: 1, target: nowhere.yaml}", "nowhere.yaml"),
    ],
)
def test_a_bad_event_is_refused_before_the_run(proxcov, simulate, tmp_path, events, words):
    assert words in proxcov.refusal(*simulate(events, "--duration", 5))
    assert not (tmp_path / "out").exists()


def test_an_event_after_the_end_is_warned_of(proxcov, simulate):
    done = proxcov(*simulate("- {at: 9, order: stop}", "--duration", 1))
    assert "line 1: the run ends before this happens" in done.stderr
