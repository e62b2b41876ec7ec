"""`proxcov step` and `proxcov flow`."""

import json
import math
from pathlib import Path

import pytest

CASE = Path(__file__).resolve().parents[1] / "cases" / "mixture"
STEP = ("step", "--target", CASE / "target.yaml", "--positions", CASE / "positions.csv")


def gaussian(path, x, sigma):
    path.write_text(
        f"resolution: 0.05\nsize: [10, 10]\norigin: [0, 0]\n"
        f"gaussians: [{{mean: [{x}, 5], sigma: {sigma}}}]\n"
    )
    return path


def test_step_gives_the_reference_answer_in_input_order(proxcov):
    expected = json.loads((CASE / "expected.json").read_text())["balanced"]
    found = proxcov.json(*STEP, "-p", "objective:=balanced")
    assert found["objective"] == pytest.approx(expected["objective"], rel=1e-5)
    assert found["solver"]["mass_error"] <= 1e-6
    for robot, centroid, ahead in zip(
        found["robots"], expected["centroids"], expected["next"], strict=True
    ):
        assert math.dist(robot["centroid"], centroid) < 1e-4
        assert math.dist(robot["next"], ahead) < 1e-3
        pull = [0.2 * (x - c) for x, c in zip(robot["position"], centroid, strict=True)]
        assert robot["gradient"] == pytest.approx(pull, abs=1e-4)


def test_a_step_beyond_the_proven_bound_gets_one_warning(proxcov):
    assert proxcov(*STEP, "-p", "proximal.step:=0.7").stderr.count("2/3") == 1
    assert proxcov(*STEP, "-p", "proximal.step:=0.7", "-p", "proximal.scheme:=joint").stderr == ""


@pytest.mark.parametrize(
    "setting",
    [
        "proximal.step:=1e-6",
        "proximal.step:=1e6",
        "kernel.bandwidth:=1e-6",
        "kernel.bandwidth:=1e3",
        "kernel.points:=1",
        "kernel.points:=2",
        "cost_exponent:=1.001",
        "cost_exponent:=4",
    ],
)
@pytest.mark.parametrize("scheme", ["agent", "frozen", "joint", "gradient"])
def test_extreme_settings_still_give_a_step_on_the_map(proxcov, scheme, setting):
    found = proxcov.json(*STEP, "-p", f"proximal.scheme:={scheme}", "-p", setting)
    assert all(0 <= c <= 8 for robot in found["robots"] for c in robot["next"])


def test_step_needs_something_to_cover(proxcov):
    assert "--target" in proxcov.refusal("step", "--positions", CASE / "positions.csv")


@pytest.mark.parametrize(
    ("scheme", "rate"),
    [("proximal", 1 / 1.25), ("linearised", 0.75), ("continuous", math.exp(-0.25))],
)
def test_a_gaussian_flows_to_its_shifted_copy_at_each_schemes_rate(proxcov, tmp_path, scheme, rate):
    initial, target = gaussian(tmp_path / "a.yaml", 4.5, 1), gaussian(tmp_path / "b.yaml", 5.5, 1)
    found = proxcov.json(
        *("flow", "--initial", initial, "--target", target, "--out", tmp_path / "out"),
        *("--scheme", scheme, "--steps", 3, "-p", "proximal.step:=0.25"),
    )
    assert found["distances"] == pytest.approx([rate**k for k in range(4)], rel=0.03)
    assert (tmp_path / "out" / "report.html").stat().st_size > 10_000


def test_the_seed_decides_the_particles(proxcov, tmp_path):
    initial, target = gaussian(tmp_path / "a.yaml", 3, 0.5), gaussian(tmp_path / "b.yaml", 6, 1)
    flow = ("flow", "--initial", initial, "--target", target, "--particles", 50, "--out")
    first, again, other = (
        proxcov.json(*flow, tmp_path / f"out{k}", "--seed", seed)["distances"]
        for k, seed in enumerate([1, 1, 2])
    )
    assert first == again != other
    assert first == sorted(first, reverse=True)
