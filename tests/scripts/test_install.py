"""The install-once logic of scripts/with-ros and scripts/test, on an install that takes no time."""

import os
import subprocess
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts"

INSTALL = """
set -euo pipefail
source "$1/support/common.sh"
pretend() {
    mkdir "$1" "$1/bin"
    echo run >>"$installs/runs"
    ln -s /bin/sh "$1/bin/python3"
    eval "$MIDWAY"
    touch "$1/whole"
}
install_once "$installs/thing" pretend
test -f "$installs/thing/whole"
"""


def install(folder, midway=":"):
    variables = {**os.environ, "PROXCOV_ROS_DIR": str(folder), "MIDWAY": midway}
    command = ["bash", "-c", INSTALL, "test", SCRIPTS]
    return subprocess.Popen(command, env=variables, start_new_session=True)


def runs(folder):
    return len((folder / "runs").read_text().split())


def test_concurrent_runs_install_once_and_all_wait_for_it(tmp_path):
    processes = [install(tmp_path, "sleep 0.5") for _ in range(4)]
    assert [process.wait() for process in processes] == [0] * 4
    assert runs(tmp_path) == 1


def test_a_killed_or_failed_install_starts_again(tmp_path):
    assert install(tmp_path, "kill -KILL -- -$$").wait() != 0
    assert install(tmp_path, "false").wait() != 0
    assert install(tmp_path).wait() == 0
    assert install(tmp_path).wait() == 0
    assert runs(tmp_path) == 3


def test_a_moved_install_is_made_again(tmp_path):
    assert install(tmp_path / "old").wait() == 0
    (tmp_path / "old").rename(tmp_path / "new")
    assert install(tmp_path / "new").wait() == 0
    assert runs(tmp_path / "new") == 2


def test_a_sourced_ros_is_used_and_nothing_is_installed(tmp_path):
    sourced = {"ROS_DISTRO": "humble", "AMENT_PREFIX_PATH": "/opt/ros/humble"}
    variables = {"PATH": os.environ["PATH"], "PROXCOV_ROS_DIR": str(tmp_path / "ros"), **sourced}
    command = [SCRIPTS / "with-ros", "sh", "-c", 'echo "$ROS_DISTRO"; exit 7']
    done = subprocess.run(command, env=variables, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (7, "humble\n")
    assert not (tmp_path / "ros").exists()
