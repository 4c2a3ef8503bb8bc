"""Every topic of the loop passes through a relay that loses, repeats or reorders messages."""

import random
from collections import deque

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from lti_control_msgs.msg import VectorStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from lti_control.nodes.runtime.topics import nanoseconds
from support.arms import load_chain
from support.configs import simulated
from support.robots import ARM, CIRCLE, CONTROLLER, OBSERVER, six_axis_arm, slider, slider_model


class Relay:
    """Passes `source` on to `target`; the other arguments are each fault's probability."""

    def __init__(self, probe, kind, source, target, lose=0.0, repeat=0.0, replay=0.0, swap=0.0):
        self.faults, self._random = 0, random.Random(source)
        self._odds = lose, repeat, replay, swap
        self._recent, self._held = deque(maxlen=8), []
        self._publisher = probe.node.create_publisher(kind, target, 100)
        probe.node.create_subscription(kind, source, self._pass_on, 100)

    def _pass_on(self, message):
        lose, repeat, replay, swap = (self._random.random() < odds for odds in self._odds)
        self.faults += lose or repeat or replay or swap
        self._recent.append(message)
        if swap:
            self._held.append(message)
        elif not lose:
            old = [self._random.choice(self._recent)] * replay
            for copy in [message] * (1 + repeat) + self._held + old:
                self._publisher.publish(copy)
            self._held = []


def remap(*topics):
    return [word for topic in topics for word in ("-r", f"{topic}:=relayed/{topic}")]


each_fault = pytest.mark.parametrize(
    "faults",
    [{"lose": 0.1}, {"repeat": 0.3}, {"swap": 0.1, "replay": 0.2}],
    ids=["lost", "duplicated", "reordered"],
)


@each_fault
def test_an_unstable_robot_is_held(faults, probe, processes, write_config):
    robot = slider(probe, spring=-4.0)
    config = write_config(slider_model(-4.0), observer=OBSERVER, controller=CONTROLLER)
    relays = [
        Relay(probe, JointState, "joint_states", "relayed/joint_states", **faults),
        Relay(probe, VectorStamped, "state_estimate", "relayed/state_estimate", **faults),
        Relay(probe, VectorStamped, "control", "relayed/control", **faults),
        Relay(probe, Float64MultiArray, "relayed/joint_commands", "joint_commands", **faults),
    ]
    processes.node("observer", config, *remap("joint_states", "control"))
    processes.node("controller", config, *remap("state_estimate", "joint_commands"))
    robot.wait_until_at(1.0)
    first = len(robot.path)
    probe.wait(lambda: len(robot.path) > first + 250)
    # Left alone for these five seconds, an error would grow 2,000 times.
    assert np.abs(np.array(robot.path[first:]) - 1.0).max() < 0.05
    assert min(relay.faults for relay in relays) > 15
    robot.assert_commands_were_usable()


@each_fault
def test_an_arm_stays_on_its_circle(faults, probe, processes, write_config):
    robot, chain = six_axis_arm(probe), load_chain("six_axis")
    relays = [
        Relay(probe, JointState, "joint_states", "relayed/joint_states", **faults),
        Relay(probe, Float64MultiArray, "relayed/joint_commands", "joint_commands", **faults),
    ]
    config = write_config(ARM, arm_controller=CIRCLE)
    processes.node("arm_controller", config, *remap("joint_states", "joint_commands"))
    robot.wait_until_driven()
    first = len(robot.path)
    probe.wait(lambda: len(robot.path) > first + 250)
    tool = np.array([chain.pose(list(q)).position for q in robot.path[first:]])
    # By least squares on |p|^2 = 2 c . p + constant, so that one stall does not shift the centre
    terms = np.column_stack([2 * tool[:, :2], np.ones(len(tool))])
    x, y, _ = np.linalg.lstsq(terms, (tool[:, :2] ** 2).sum(axis=1), rcond=None)[0]
    centre = [x, y, np.median(tool[:, 2])]
    errors = np.abs(np.linalg.norm(tool - centre, axis=1) - 0.1)
    assert np.percentile(errors, 90) < 0.005
    assert errors.max() < 0.02  # a replayed command may stay in force while this process stalls
    assert min(relay.faults for relay in relays) > 15
    robot.assert_commands_were_usable()


def test_repeated_and_late_copies_change_no_sample(probe, processes, write_config):
    plant = {"lockstep": True, "initial_state": [-1.0, 0.5], "sensor_noise": 0.01}
    config = write_config(plant=plant, observer=OBSERVER, controller=CONTROLLER)
    relays = [
        Relay(probe, VectorStamped, topic, f"relayed/{topic}", repeat=0.3, replay=0.3)
        for topic in ("measurement", "state_estimate", "control")
    ]
    states = probe.listen("state")
    processes.node("plant", config, *remap("control"))
    processes.node("observer", config, *remap("measurement", "control"))
    probe.wait(lambda: states)
    processes.node("controller", config, *remap("state_estimate"))
    probe.wait(lambda: nanoseconds(states[-1].header.stamp) > 3e9)

    positions = {nanoseconds(state.header.stamp): state.data[0] for state in states}
    expected = simulated(config, 3.0)["state.x0"]
    np.testing.assert_allclose(list(positions.values())[: len(expected)], expected, atol=1e-9)
    assert min(relay.faults for relay in relays) > 100
