"""A recording names its version, and another version's is replayed but not held to its commands."""

import csv
import json

import bagging
import pytest

SLOWER = ("-p", "drive.max_speed:=0.05")


@pytest.fixture(scope="module")
def version(proxcov):
    return proxcov("--version").stdout.split()[-1]


@pytest.fixture(scope="module")
def bag(proxcov, tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    fleet = ("--target", "config/target.yaml", "--robots", "2", "--duration", "5")
    proxcov("simulate", *fleet, "--bag", "--out", out)
    return out / "bag"


def rewrite(bag, path, version, keep_plans=True):
    """A copy whose headings name `version`, or none."""
    messages = bagging.read(bag)
    for message in (message for topic, _, message in messages if topic.endswith("/journal")):
        content = json.loads(message.data)
        if isinstance(content, dict):
            del content["version"]
            content |= {"version": version} if version else {}
        else:
            content = [line for line in content if keep_plans or line[1] != "plan"]
        message.data = json.dumps(content)
    return bagging.write(path, messages)


def test_each_journal_names_the_version(bag, version):
    texts = [message.data for topic, _, message in bagging.read(bag) if topic.endswith("/journal")]
    headings = [json.loads(text) for text in texts if text.startswith("{")]
    assert [(heading["format"], heading["version"]) for heading in headings] == [(2, version)] * 2


def test_a_difference_from_this_version_fails(proxcov, bag):
    done = proxcov("replay", bag, *SLOWER, status=1)
    assert "another version" not in done.stdout + done.stderr


@pytest.mark.parametrize(("named", "meant"), [(None, "0.1.0"), ("99.0.0", "99.0.0")])
def test_a_difference_from_another_version_fails_only_if_asked(
    proxcov, bag, version, tmp_path, named, meant
):
    replay = ("replay", rewrite(bag, tmp_path / "bag", named), *SLOWER)
    notice = f"another version recorded this bag ({meant}; this is {version})"
    done = proxcov(*replay)
    assert f"warning: {notice}" in done.stderr
    assert notice in done.stdout
    assert "recorded commands deviate" in done.stdout

    result = proxcov.json(*replay)
    assert result["other_version"] == meant
    assert result["max_deviation"] > 0.01
    assert result["first_difference"] is not None
    assert "first to differ" in proxcov(*replay, "--tolerance", "0.01", status=1).stderr
    proxcov(*replay, "--tolerance", result["max_deviation"])


@pytest.mark.parametrize("is_other", [True, False])
def test_only_this_version_waits_for_the_plans_of_its_journal(
    proxcov, bag, version, tmp_path, is_other
):
    planless = rewrite(bag, tmp_path / "bag", None if is_other else version, keep_plans=False)
    proxcov("replay", planless, "--out", tmp_path / "out", status=0 if is_other else 1)
    with (tmp_path / "out/commands.csv").open() as file:
        assert any(float(row["vx"]) > 0.2 for row in csv.DictReader(file)) == is_other
