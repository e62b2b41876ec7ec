"""Fixtures for every test that runs one of the package's programs."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


class Proxcov:
    """Runs `proxcov` from the top of the checkout."""

    def __init__(self, path):
        self.path = path

    def __call__(self, *args, status=0, timeout=300, megabytes=None):
        """The finished process, which must exit with `status` unless that is None."""
        command = [str(part) for part in (self.path, *args)]
        if megabytes:
            command = ["sh", "-c", f'ulimit -v {megabytes * 1000} && exec "$@"', "sh", *command]
        done = subprocess.run(
            command, cwd=ROOT, capture_output=True, text=True, timeout=timeout, check=False
        )
        assert status in (None, done.returncode), f"exit {done.returncode}: {done.stderr}"
        return done

    def json(self, *args, status=0):
        """What the command prints with --json."""
        return json.loads(self(*args, "--json", status=status).stdout)

    def refusal(self, *args):
        """The one line with which the command refuses bad input."""
        done = self(*args, status=2)
        lines = [line for line in done.stderr.splitlines() if not line.startswith("warning: ")]
        assert done.stdout == ""
        assert len(lines) == 1, done.stderr
        assert lines[0].startswith("error: ")
        return lines[0]


@pytest.fixture(scope="session")
def bin_dir():
    """The folder of the built programs: $PROXCOV_BIN_DIR, or else Cargo's release folder."""
    built = Path(os.environ.get("CARGO_TARGET_DIR", "target")) / "release"
    return ROOT / os.environ.get("PROXCOV_BIN_DIR", built)


@pytest.fixture(scope="session")
def proxcov(bin_dir):
    path = bin_dir / "proxcov"
    if not path.is_file():
        pytest.fail(f"{path} is missing: run cargo build --release")
    return Proxcov(path)
