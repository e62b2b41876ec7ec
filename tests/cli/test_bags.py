"""Bags that rosbags wrote, in every storage, whole and broken."""

import csv
import json
import math
import shutil
import sqlite3

import pytest
from bagging import SECOND, WALL, even_target, new, pose_message, time, transform, write

# Two robots share an even 4 × 2 m target, a square each, and stand half a metre from its centre.
# So the objective is 2 × 2² / 12 + 0.5², and each should drive straight ahead.
PLACES = {"a": (0.5, 1.0, 0.0), "b": (3.5, 1.0, math.pi)}
OBJECTIVE = 2 / 3 + 0.25
BALANCED = ("-p", "objective:=balanced")
TICKS = 30


def standing(kind="pose_stamped", stamp=lambda tick: WALL + tick * SECOND // 10, frame="map"):
    """Three seconds of poses at 10 Hz."""
    messages = [("/target_density", WALL, even_target(4, 2))]
    for tick in range(TICKS + 1):
        log_time = WALL + tick * SECOND // 10
        for name, place in PLACES.items():
            if kind == "tf":
                message = transform(stamp(tick), "odom", f"{name}/base_link", *place)
                messages.append(("/tf", log_time, message))
            else:
                message = pose_message(kind, stamp(tick), place, frame)
                messages.append((f"/{name}/pose", log_time, message))
    return messages


def counts(proxcov, bag):
    return {topic["name"]: topic["count"] for topic in proxcov.json("check", bag)["topics"]}


def assert_both_drive_ahead(proxcov, bag, *args, ticks=TICKS):
    out = bag.parent / "out"
    result = proxcov.json("replay", bag, "--out", out, *BALANCED, *args)
    assert (result["commands"], result["max_deviation"]) == (2 * ticks, None)
    assert result["final_objective"] == pytest.approx(OBJECTIVE, rel=1e-6)
    with (out / "commands.csv").open() as file:
        early = [row for row in csv.DictReader(file) if float(row["time"]) == 1]
    assert [row["robot"] for row in early] == ["a", "b"]
    for row in early:
        assert float(row["vx"]) > 0.1
        assert float(row["turn_rate"]) == pytest.approx(0, abs=1e-3)
    assert (out / "report.html").stat().st_size > 0


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("mcap", "storage")]
    + [(kind, mode) for kind in ("mcap", "sqlite3") for mode in (None, "file", "message")],
)
def test_every_storage_is_read_as_a_folder_and_as_a_bare_file(
    proxcov, tmp_path, storage, compression
):
    bag = write(tmp_path / "bag", standing(), storage, compression)
    before = {path: path.read_bytes() for path in bag.iterdir()}
    (file,) = (path for path in before if path.suffix != ".yaml")
    assert counts(proxcov, bag) == {"/target_density": 1, "/a/pose": 31, "/b/pose": 31}
    assert_both_drive_ahead(proxcov, bag)
    result = proxcov.json("replay", file, *BALANCED)
    assert result["final_objective"] == pytest.approx(OBJECTIVE, rel=1e-6)
    assert {path: path.read_bytes() for path in bag.iterdir()} == before


@pytest.mark.parametrize("kind", ["pose_with_covariance", "odometry"])
def test_the_bag_says_which_pose_type_it_has(proxcov, tmp_path, kind):
    assert_both_drive_ahead(proxcov, write(tmp_path / "bag", standing(kind)))


def test_poses_on_tf(proxcov, tmp_path):
    static = ("/tf_static", WALL, transform(0, "map", "odom", 0.0, 0.0, 0.0))
    bag = write(tmp_path / "bag", [static, *standing("tf", lambda tick: (5 + tick) * 10**8)])
    assert "pose.type:=tf" in proxcov.refusal("replay", bag)
    assert_both_drive_ahead(proxcov, bag, "-p", "pose.type:=tf", "-p", "robots:=[a, b]")


def test_a_localiser_that_post_dates_its_link_does_not_advance_the_clock(proxcov, tmp_path):
    ahead = [
        ("/tf", WALL + tick * 10**8 - 1, transform((15 + tick) * 10**8, "map", "odom", 0, 0, 0))
        for tick in range(TICKS + 1)
    ]
    bag = write(tmp_path / "bag", ahead + standing("tf", lambda tick: (5 + tick) * 10**8))
    assert_both_drive_ahead(proxcov, bag, "-p", "pose.type:=tf", "-p", "robots:=[a, b]")


@pytest.mark.parametrize("clock_lag", [None, 0, 5])
def test_stamps_in_simulated_time_at_twice_the_speed(proxcov, tmp_path, clock_lag):
    def stamp(tick):
        return (5 + tick) * SECOND // 5

    messages = standing(stamp=stamp)
    for tick in range(0 if clock_lag is None else TICKS + 1):
        clock = new("rosgraph_msgs/Clock", time(stamp(tick - clock_lag)))
        messages.append(("/clock", WALL + tick * SECOND // 10, clock))
    bag = write(tmp_path / "bag", messages)
    assert_both_drive_ahead(proxcov, bag, ticks=2 * TICKS)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_bag_written_robot_by_robot(proxcov, tmp_path, storage):
    messages = sorted(standing(), key=lambda message: message[0])
    assert_both_drive_ahead(proxcov, write(tmp_path / "bag", messages, storage))


def test_split_files_with_old_metadata_or_none(proxcov, tmp_path):
    bag, messages = tmp_path / "bag", standing()
    bag.mkdir()
    for part in range(11):
        folder = write(tmp_path / f"run_{part}", messages[6 * part :][:6], "sqlite3")
        shutil.move(folder / f"run_{part}.db3", bag)
    assert "metadata.yaml is missing" in proxcov("check", bag).stderr
    assert_both_drive_ahead(proxcov, bag)

    paths = [f"old_name/run_{part}.db3" for part in range(11)]
    about = {"version": 2, "relative_file_paths": paths, "message_count": 63}
    (bag / "metadata.yaml").write_text(json.dumps({"rosbag2_bagfile_information": about}))
    assert proxcov("check", bag).stderr == ""
    assert_both_drive_ahead(proxcov, bag)

    (bag / "run_4.db3").unlink()
    warnings = proxcov("check", bag).stderr
    assert "run_4.db3: the file is missing" in warnings
    assert "6 of the 63 messages" in warnings


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_bag_cut_off_yields_what_is_whole(proxcov, tmp_path, storage):
    bag = write(tmp_path / "bag", standing("odometry"), storage)
    (file,) = (path for path in bag.iterdir() if path.suffix != ".yaml")
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    done = proxcov("check", bag, "--json")
    whole = json.loads(done.stdout)["messages"]
    assert 20 < whole < 63
    assert "cut off" in done.stderr
    assert f"{63 - whole} of the 63 messages" in done.stderr
    assert "cut off" in proxcov("replay", bag, status=1).stderr


def test_messages_left_in_the_write_ahead_log_are_read(proxcov, tmp_path):
    source = write(tmp_path / "source", standing(), "sqlite3")
    database = sqlite3.connect(source / "source.db3")
    database.executescript(
        """PRAGMA journal_mode = WAL;
        INSERT INTO messages (topic_id, timestamp, data) SELECT topic_id, timestamp, data
        FROM messages"""
    )
    # A copy taken while the database is open is what a crash leaves.
    bag = shutil.copytree(source, tmp_path / "a ?#% bag")
    database.close()
    before = {path: path.read_bytes() for path in bag.iterdir()}
    assert counts(proxcov, bag)["/a/pose"] == 62
    assert {path: path.read_bytes() for path in bag.iterdir()} == before


def test_a_message_that_does_not_decode_is_skipped_with_a_warning(proxcov, tmp_path):
    bag = write(tmp_path / "bag", standing(), "sqlite3")
    database = sqlite3.connect(bag / "bag.db3")
    database.executescript("UPDATE messages SET data = substr(data, 1, 20) WHERE id = 10")
    database.close()
    assert "1 messages of /a/pose are not" in proxcov("check", bag).stderr
    assert "/a/pose: damaged messages were skipped" in proxcov("replay", bag, status=1).stderr


@pytest.mark.parametrize("text", [b"/a/pose", b"geometry_msgs/msg/PoseStamped", b"map\0"])
def test_a_string_that_claims_four_gigabytes_is_not_allocated(proxcov, tmp_path, text):
    file = write(tmp_path / "bag", standing()) / "bag.mcap"
    whole = file.read_bytes()
    file.write_bytes(whole.replace(len(text).to_bytes(4, "little") + text, b"\xff" * 4 + text))
    assert "warning: " in proxcov("check", file, megabytes=500).stderr


def test_a_year_of_silence_is_not_ticked_through(proxcov, tmp_path):
    late = WALL + 365 * 86400 * SECOND
    last = ("/a/pose", late, pose_message("pose_stamped", late, PLACES["a"]))
    result = proxcov.json("replay", write(tmp_path / "bag", [*standing(), last]))
    assert result["commands"] == 2 * (TICKS + 101)


def test_what_cannot_be_replayed_is_refused_with_a_remedy(proxcov, tmp_path):
    bag = write(tmp_path / "bag", standing(frame="odom")[1:])
    target = ("--target", "config/target.yaml")
    assert proxcov.json("check", bag)["topics"][0]["frames"] == ["odom"]
    assert "give --target" in proxcov.refusal("replay", bag)
    assert "-p frame:=odom" in proxcov.refusal("replay", bag, *target)
    assert proxcov.json("replay", bag, *target, "-p", "frame:=odom")["final_objective"] > 0
    assert "/a/pose, /b/pose" in proxcov.refusal("replay", bag, "-p", "pose.topic:=/{robot}/odom")
    assert "the bag itself" in proxcov.refusal("replay", bag, *target, "--out", bag)
    assert "0 or more" in proxcov.refusal("replay", bag, "--tolerance", "-1")
    assert "no .mcap or .db3" in proxcov.refusal("replay", "config")
    (tmp_path / "old.bag").write_text("#ROSBAG V2.0\n")
    assert "ROS 1" in proxcov.refusal("check", tmp_path / "old.bag")


@pytest.mark.parametrize(
    ("storage", "compression"), [("mcap", "storage"), ("mcap", "message"), ("sqlite3", None)]
)
def test_a_message_over_the_limit_is_skipped_and_the_rest_is_read(
    proxcov, tmp_path, storage, compression
):
    messages = standing()
    messages.insert(9, ("/big", messages[9][1], new("std_msgs/String", "a" * (128 << 20))))
    bag = write(tmp_path / "bag", messages, storage, compression)
    done = proxcov("check", bag, "--json")
    assert "of /big, as over the limit of 128 MiB" in done.stderr
    assert "damaged" not in done.stderr
    assert json.loads(done.stdout)["messages"] == len(messages)
    assert_both_drive_ahead(proxcov, bag)
    shutil.rmtree(bag)
