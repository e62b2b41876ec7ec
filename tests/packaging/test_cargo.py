"""`proxcov` as cargo's users get it."""

import json

import pytest
from planned import ROOT

# Only this crate is compiled here, and its speed is not in question.
QUICKLY = ["--config", "profile.release.package.proximal_coverage.opt-level=0"]


def check_works(run, folder):
    (folder / "square.yaml").write_text(
        "{origin: [0, 0], size: [1, 1], resolution: 0.25,"
        " polygons: [{points: [[0, 0], [1, 0], [1, 1], [0, 1]], value: 1}]}"
    )
    (folder / "corner.csv").write_text("x,y\n0,0\n")
    files = ["--target", "square.yaml", "--positions", "corner.csv", "--out", "out"]
    options = ["--steps", "40", "-p", "drive.model:=ideal", "-p", "objective:=balanced", "--json"]
    summary = json.loads(run(folder / "bin/proxcov", "simulate", *files, *options, cwd=folder))
    assert summary["initial_objective"] == pytest.approx(2 / 3)
    assert summary["final_objective"] == pytest.approx(1 / 6)
    assert "class Player" in (folder / "out/report.html").read_text()


@pytest.mark.usefixtures("checkout_files")
def test_install_from_git(run, tmp_path):
    install = ["cargo", "install", "--git", ROOT.as_uri(), "--locked", "--root", tmp_path]
    # Offline, cargo will not even clone from a folder. Asking for an absent package clones it.
    run(*install, "no-such-package", cwd=tmp_path, check=False, CARGO_NET_OFFLINE="false")
    run(*install, *QUICKLY, "proximal_coverage", cwd=tmp_path)
    check_works(run, tmp_path)


def test_install_from_the_packaged_crate(run, cargo_env, tmp_path):
    run("cargo", "package", "--locked", "--no-verify", "--allow-dirty")
    (crate,) = (ROOT / cargo_env["CARGO_TARGET_DIR"]).glob("package/*.crate")
    assert crate.stat().st_size < 10_000_000, "crates.io would refuse it"
    # With the archive's old dates, cargo could take an earlier build for this one.
    run("tar", "--extract", "--touch", "--file", crate, cwd=tmp_path)
    source = tmp_path / crate.stem
    run(
        "cargo", "install", "--path", source, "--locked", "--root", tmp_path, *QUICKLY, cwd=tmp_path
    )
    source.rename(tmp_path / "elsewhere")
    check_works(run, tmp_path)
