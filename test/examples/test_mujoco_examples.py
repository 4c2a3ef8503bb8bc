"""The shipped MuJoCo examples with each node in its own process, judged by the joint states."""

import signal

import pytest

pytest.importorskip("mujoco", reason="mujoco is not installed")
pytest.importorskip("rclpy", reason="rclpy is not installed")

from sensor_msgs.msg import JointState

from lti_control.settings.config import Config
from support.joint_states import seconds, since_release


def start(processes, example):
    """From the plain parameter file, as `ros2 run` would."""
    config = Config(example)
    return {node: processes.node(node, config.path) for node in config.nodes}


def test_the_cart_pole_recovers_from_its_tilt_a_push_and_a_stalled_observer(probe, processes):
    states = probe.listen("joint_states", JointState, 5000)
    nodes = start(processes, "cart_pole_mujoco")
    probe.wait(lambda: states and states[-1].position[1] < 0.05)
    nodes["observer"].signal(signal.SIGSTOP)  # as a busy machine does to it
    probe.spin(0.4)
    nodes["observer"].signal(signal.SIGCONT)
    end = seconds(states[-1]) + 9
    probe.wait(lambda: seconds(states[-1]) > end, 100)

    time, q = since_release(states)
    assert q[0].tolist() == [0.0, 0.15]
    assert abs(q[(time > 3.5) & (time < 4)]).max() < 0.01
    assert 0.1 < abs(q[time > 4, 1]).max() < 0.4
    assert abs(q[time > 8.5]).max() < 0.01
