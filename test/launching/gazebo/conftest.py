import pytest


@pytest.fixture
def loopback_only():
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    from support.gazebo import own_network, require

    require()
    with own_network():
        yield


@pytest.fixture
def gazebo(loopback_only, probe, processes, tmp_path):
    """The order matters: the probe and the processes are made inside the network namespace."""
    from support.gazebo import Gazebo

    gazebo = Gazebo(probe, processes, tmp_path)
    yield gazebo
    gazebo.close()
