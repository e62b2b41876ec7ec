"""`proxcov test`."""

import json
import shutil
import xml.etree.ElementTree as xml
from pathlib import Path

import pytest
from test_versions import rewrite

ROOT = Path(__file__).resolve().parents[2]
SIMULATE = f"simulate: {{target: {ROOT}/config/target.yaml, robots: 2, duration: 3}}\n"
NO_CONTACT = "expect: {contacts: {max: 0}}\n"


@pytest.fixture
def scenario(tmp_path):
    def write(text, name="scenario.yaml"):
        (tmp_path / name).write_text(text)
        return "test", tmp_path / name, "--out", tmp_path / "out", "--junit", tmp_path / "junit.xml"

    return write


def test_the_packages_own_scenarios_pass(proxcov, tmp_path):
    files = sorted(ROOT.glob("tests/scenarios/*.yaml"))
    rows = proxcov("test", *files, "--out", tmp_path).stdout.splitlines()
    assert len(rows) > len(files) and all(row.startswith("pass") for row in rows)
    assert list(tmp_path.iterdir()) == []


def test_a_failure_names_its_figure_and_leaves_a_report(proxcov, scenario, tmp_path):
    text = "sweep: {drive: {max_speed: [0.1, 0.3]}}\nseeds: 2\nexpect: {max_speed: {max: 0.2}}"
    done = proxcov(*scenario(SIMULATE + text, '<a>&\x01"b.yaml'), status=1)
    assert [row[:4] for row in done.stdout.splitlines()] == ["pass", "pass", "FAIL", "FAIL"]
    assert "2 of 4 runs failed" in done.stderr

    results = xml.parse(tmp_path / "junit.xml").getroot()
    assert (results.get("tests"), results.get("failures")) == ("4", "2")
    case = results.findall("testsuite/testcase")[3]
    assert case.get("name").startswith("<a>&")
    assert case.get("name").endswith("b drive.max_speed=0.3 seed=1")
    assert case.find("failure").get("message").startswith("max_speed is 0.2")
    reports = sorted(tmp_path.glob("out/*/report.html"))
    assert len(reports) == 2 and case.findtext("failure") == f"see {reports[1]}"


def test_a_figure_with_no_value_fails(proxcov, scenario):
    done = proxcov(*scenario(SIMULATE + "expect: {time_to_rest: {max: 100}}"), status=1)
    assert "time_to_rest has no value" in done.stdout


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SIMULATE, "expect is missing"),
        (SIMULATE + "expect: {}", "expect is"),
        (SIMULATE + "expect: {contacts: {}}", "min, max"),
        (SIMULATE + "expect: {contacts: 0}", "min, max"),
        (SIMULATE + "expect: {contact: {max: 0}}", "'contact' is not a key"),
        (SIMULATE + "expect: {contacts: {most: 0}}", "'most' is not a key"),
        (SIMULATE + "expect: {contacts: {min: 2, max: 1}}", "min is above max"),
        (SIMULATE + NO_CONTACT + "seed: 3", "'seed' is not a key"),
        (SIMULATE + NO_CONTACT + "seeds: 0", "seeds is"),
        (SIMULATE + NO_CONTACT + "set: {drive.max_sped: 1}", "drive.max_speed"),
        (SIMULATE + NO_CONTACT + "sweep: {rate: 5}", "a list"),
        (SIMULATE + NO_CONTACT + "sweep: {rate: [5, 6]}\nseeds: 10000", "over 10000 runs"),
        (SIMULATE.replace("robots", "robot") + NO_CONTACT, "--robot"),
        (SIMULATE + NO_CONTACT + "replay: {bag: b}", "either simulate or replay"),
    ],
)
def test_a_scenario_that_could_pass_by_mistake_is_refused(proxcov, scenario, text, cause):
    assert cause in proxcov.refusal(*scenario(text))


@pytest.mark.parametrize("command", ["replay: {bag: bag}", "simulate: {from: bag, at: 0.5}"])
@pytest.mark.parametrize("fault", ["none", "cut", "junk", "later"])
def test_a_bag_that_is_damaged_or_from_a_later_version_fails(
    proxcov, scenario, tmp_path, command, fault
):
    whole, bag = ROOT / "tests/data/regression", tmp_path / "bag"
    rewrite(whole, bag, "99.0.0" if fault == "later" else "0.2.0")
    (file,) = bag.glob("*.mcap")
    if fault in ("cut", "junk"):
        data = file.read_bytes()
        file.write_bytes(data[: len(data) * 3 // 4] if fault == "cut" else b"junk")
    status = {"none": 0, "junk": 2}.get(fault, 1)
    done = proxcov(*scenario(f"{command}\n{NO_CONTACT}"), status=status)
    (row,) = done.stdout.splitlines()
    assert {"none": "pass", "cut": "incomplete", "junk": "FAIL", "later": "99.0.0"}[fault] in row


def test_the_outcome_of_an_earlier_releases_bag_can_be_tested(proxcov, scenario, tmp_path):
    bag = next(ROOT.glob("tests/data/released/bef80cb/**/metadata.yaml")).parent
    shutil.copytree(bag, tmp_path / "bag")
    text = "simulate: {from: bag, at: 0, duration: 60}\nexpect: {path_length: {max: 0}}"
    proxcov(*scenario(text), status=1)
    summary = json.loads(next(tmp_path.glob("out/*/summary.json")).read_text())
    assert summary["final_objective"] < summary["initial_objective"] / 2
