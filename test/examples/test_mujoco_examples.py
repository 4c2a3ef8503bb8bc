"""The shipped MuJoCo examples with each node in its own process, judged by the joint states."""

import signal

import numpy as np
import pytest

pytest.importorskip("mujoco", reason="mujoco is not installed")
pytest.importorskip("rclpy", reason="rclpy is not installed")

from sensor_msgs.msg import JointState

from lti_control.settings.config import Config
from support.arms import load_chain
from support.joint_states import seconds, since_release


def start(probe, processes, example, *options):
    """The robot comes first, so that the probe sees it from before it moves."""
    states = probe.listen("joint_states", JointState, 5000)
    processes.run(example, "--only", "mujoco_robot", *options)
    probe.wait(lambda: states)
    others = set(Config(example).nodes) - {"mujoco_robot"}
    return states, {node: processes.run(example, "--only", node, *options) for node in others}


def test_the_cart_pole_recovers_from_its_tilt_a_push_and_a_stalled_observer(probe, processes):
    states, nodes = start(probe, processes, "cart_pole_mujoco")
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


@pytest.mark.parametrize("interface", ["velocity", "position"])
def test_the_arm_follows_its_circle_under_gravity(probe, processes, interface):
    states, _ = start(probe, processes, "arm_mujoco", f"--set=command_interface={interface}")
    probe.wait(lambda: states[-1].position != states[0].position)
    end = seconds(states[-1]) + 5
    probe.wait(lambda: seconds(states[-1]) > end, 100)

    chain = load_chain("six_axis")
    tool = np.array([chain.pose(q).position for q in since_release(states)[1]])
    x, y, z = (tool - tool[0] + [0, 0.1, 0]).T  # from the circle's centre
    assert np.hypot(x, np.hypot(y, z) - 0.1).max() < 0.002
    assert np.ptp(np.unwrap(np.arctan2(z, y))) > 2 * np.pi
    assert np.median([abs(state.effort[1]) for state in states[-100:]]) > 10  # the shoulder's load
