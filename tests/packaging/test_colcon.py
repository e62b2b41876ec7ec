"""`colcon build` in a clean workspace, and the main job from what it installs."""

import csv
import json
import os
import re
import shutil
import sys
import xml.etree.ElementTree as xml
from types import SimpleNamespace

import pytest
from planned import ROOT, arguments, ideal_objective, running

PLAN = """
import dataclasses, json, pathlib, sys
from ament_index_python.packages import get_package_prefix, get_package_share_directory
sys.path.insert(0, get_package_share_directory("proximal_coverage") + "/launch")
from fleet_launch import package, sim
proxcov = pathlib.Path(get_package_prefix(package.NAME), "lib", package.NAME, "proxcov")
nodes = sim.plan(json.loads(sys.argv[1]), package.Reader(proxcov))
print(json.dumps([dataclasses.asdict(node) for node in nodes]))
"""


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def workspace(run, checkout_files, tmp_path_factory):
    if not (shutil.which("colcon") and os.environ.get("PROXCOV_ISOLATED")):
        pytest.skip("this needs colcon and scripts/isolated")
    folder = tmp_path_factory.mktemp("workspace")
    source = folder / "src/proximal_coverage"
    for name in checkout_files:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(ROOT / name, source / name)
    before = contents(source)
    run("colcon", "build", cwd=folder)
    return SimpleNamespace(folder=folder, source=source, before=before)


def test_colcon_runs_the_tests_and_leaves_the_source_alone(run, workspace):
    listed = run("ctest", "--show-only", cwd=workspace.folder / "build/proximal_coverage")
    assert re.findall(r"#\d+: (\w+)", listed) == ["cargo", "launch", "live"]
    # scripts/test has the others, which take minutes.
    only = ["--ctest-args", "-R", "launch"]
    options = {"cwd": workspace.folder, "PYTEST_ADDOPTS": "-k 'not test_ros2_launch'"}
    run("colcon", "test", "--return-code-on-test-failure", *only, **options)
    results = run("colcon", "test-result", cwd=workspace.folder)
    assert int(re.search(r"(\d+) tests, 0 errors, 0 failures", results)[1]) > 20
    assert contents(workspace.source) == workspace.before


def test_colcon_reports_a_failing_scenario_of_a_users_package(run, workspace, tmp_path):
    source = tmp_path / "src/site"
    source.mkdir(parents=True)
    (source / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.20)\nproject(site C)\nenable_testing()\n"
        "find_package(proximal_coverage REQUIRED)\ninstall(FILES fast.yaml DESTINATION share)\n"
        "proximal_coverage_add_scenarios(coverage fast.yaml)\n"
    )
    (source / "fast.yaml").write_text(
        f"simulate: {{target: {ROOT}/config/target.yaml, robots: 2, duration: 3}}\n"
        "sweep: {drive.max_speed: [0.1, 0.3]}\nexpect: {max_speed: {max: 0.2}}\n"
    )
    setup = workspace.folder / "install/local_setup.bash"
    steps = f"source {setup} && colcon build && colcon test && ! colcon test-result --verbose"
    said = run("bash", "-c", steps, cwd=tmp_path)
    assert "coverage.xunit.xml: 2 tests, 0 errors, 1 failure" in said, said
    assert "max_speed is 0.2" in said


def test_the_installed_copy_does_the_main_job(run, workspace, proxcov, tmp_path):
    prefix = workspace.folder / "install/proximal_coverage"
    share, programs = prefix / "share/proximal_coverage", prefix / "lib/proximal_coverage"
    for folder in ("config", "gazebo", "launch"):
        shipped = [path for path in workspace.before if workspace.source / folder in path.parents]
        assert all((share / path.relative_to(workspace.source)).exists() for path in shipped)
    for name in ("coverage_fleet", "base_guard", "floor_plan_server"):
        assert run(programs / name, "--version").startswith(name)

    params = tmp_path / "params.yaml"
    quick = "/swarm_sim: {ros__parameters: {stop_at_rest: true}}"
    params.write_text(f"{(share / 'config/params.yaml').read_text()}\n{quick}\n")
    given = arguments(target=share / "config/target.yaml", params_file=params, out=tmp_path / "out")
    sourced = ["bash", "-c", 'source install/local_setup.bash && exec "$@"', "bash"]
    plan = run(*sourced, sys.executable, "-c", PLAN, json.dumps(given), cwd=workspace.folder)
    nodes = [SimpleNamespace(**node) for node in json.loads(plan)]
    with running(nodes, programs, tmp_path) as (_server, simulator, *_agents):
        assert simulator.wait(240) == 0

    with open(tmp_path / "out/trajectory.csv") as file:
        starts = [(row["x"], row["y"]) for row in list(csv.DictReader(file))[:6]]
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["final_objective"] <= 1.1 * ideal_objective(proxcov, tmp_path, starts)


def test_package_xml_agrees_with_cargo():
    manifest = xml.parse(ROOT / "package.xml")
    cargo = (ROOT / "Cargo.toml").read_text()
    for key in ("name", "version", "description", "license"):
        assert f'\n{key} = "{manifest.findtext(key)}"\n' in cargo
    config = (ROOT / ".cargo/config.toml").read_text()
    messages = re.search(r'IDL_PACKAGE_FILTER = "(.*)"', config)[1].split(";")
    assert set(messages) <= {depend.text for depend in manifest.iter("depend")}
