"""Fleets on several hosts. Run these tests with `scripts/test-hosts`."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).resolve().parents[1] / "live"))
pytest.register_assert_rewrite("hosted")


@pytest.fixture(autouse=True)
def subnet(monkeypatch):
    """Multicast discovery, as on a real network. Shared memory would go round it."""
    monkeypatch.delenv("FASTRTPS_DEFAULT_PROFILES_FILE")
    monkeypatch.delenv("FASTDDS_DEFAULT_PROFILES_FILE")
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
