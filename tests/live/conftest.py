"""Tests of the nodes against rclpy. Run them with `scripts/test tests/live`."""

import importlib.util
import os
from pathlib import Path

import pytest


def obstacle():
    if importlib.util.find_spec("rclpy") is None:
        return "there is no rclpy: run scripts/test"
    if "PROXCOV_ISOLATED" not in os.environ:
        return "live nodes could reach a robot: run this under scripts/isolated"
    return None


class SkippedModule(pytest.Module):
    def collect(self):
        pytest.skip(obstacle(), allow_module_level=True)


def pytest_pycollect_makemodule(module_path: Path, parent):
    return SkippedModule.from_parent(parent, path=module_path) if obstacle() else None


@pytest.fixture
def lab(bin_dir, tmp_path):
    from lab import Lab

    lab = Lab(bin_dir, tmp_path)
    yield lab
    lab.close()
