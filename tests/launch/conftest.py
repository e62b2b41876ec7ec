import pytest
from fleet_launch.package import Reader


@pytest.fixture
def reader(proxcov):
    return Reader(proxcov.path)


@pytest.fixture
def bag(proxcov, tmp_path):
    """Two simulated robots, with their commands."""
    options = ["--target", "config/target.yaml", "--robots", 2, "--duration", 1, "--bag"]
    proxcov("simulate", *options, "--out", tmp_path / "run")
    return tmp_path / "run/bag"


@pytest.fixture
def node():
    import rclpy

    rclpy.init()
    yield rclpy.create_node("probe")
    rclpy.shutdown()
