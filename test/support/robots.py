"""Robots that are not our nodes. Like ros2_control, they keep their last command for ever."""

import time

import numpy as np
from scipy.linalg import expm
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from lti_control.nodes.runtime.topics import make_header

DT = 0.02
# Sections for a loop that holds `slider` at 1, and for a controller that moves `six_axis_arm`.
OBSERVER = {"observer_poles": "-12, -13"}
CONTROLLER = {"poles": "-4, -4", "setpoint": 1.0}
ARM = {"dt": DT, "urdf": "urdf/six_axis.urdf", "base_link": "base_link", "tip_link": "tool0"}
CIRCLE = {"path.type": "circle", "path.radius": 0.1, "path.period": 4.0}


class Robot:
    """x' = A x + B u + load in real time, while the probe spins. The positions come first in x."""

    def __init__(self, probe, joints, A, B, start, load=0.0):
        self.joints, self.state = joints, np.array(start, dtype=float)
        self.command = np.zeros(len(joints))
        self.received = []  # (time, command)
        self.path = []  # the positions at each sample
        self.report = lambda state: state  # a faulty sensor returns another message, or None
        self._probe, self._time = probe, time.monotonic()
        self._rates = np.column_stack([A, B, np.zeros(len(start)) + load])
        self._sensor = probe.node.create_publisher(JointState, "joint_states", 10)
        self.listen()
        probe.node.create_timer(DT, self._sample)

    @property
    def positions(self):
        return self.state[: len(self.joints)]

    def listen(self):
        node = self._probe.node
        self._ears = node.create_subscription(Float64MultiArray, "joint_commands", self._obey, 100)

    def stop_listening(self):
        self._probe.node.destroy_subscription(self._ears)

    def fall_silent(self):
        self.report = lambda state: None

    def wait_until_driven(self, samples=25):
        """Until that many new commands in a row have asked for motion."""
        first = len(self.received)

        def driven():
            latest = self.received[first:][-samples:]
            return len(latest) == samples and all(any(command) for _, command in latest)

        self._probe.wait(driven, what="to be driven")

    def wait_until_at(self, position, tolerance=0.02, samples=25):
        """Until it has stayed there for that many new samples."""
        first = len(self.path)

        def settled():
            latest = np.array(self.path[first:][-samples:])
            return len(latest) == samples and np.abs(latest - position).max() < tolerance

        self._probe.wait(settled, what=f"to reach {position}")

    def time_to_stop(self, fault):
        """Call `fault`; return the seconds until the zeros after which nothing else came."""
        began = time.monotonic()
        fault()
        self._probe.wait(lambda: not self.command.any(), seconds=10, what="for the stop")
        self._probe.spin(0.5)
        assert not self.command.any(), "the robot was set moving again"
        last = max(index for index, (_, command) in enumerate(self.received) if any(command))
        delay = self.received[last + 1][0] - began
        print(f"stopped after {delay:.3f} s")
        return delay

    def assert_commands_were_usable(self):
        assert {len(command) for _, command in self.received} == {len(self.joints)}
        assert np.isfinite([command for _, command in self.received]).all()

    def _advance(self):
        # d/dt [x; u; 1] = [A B load; 0] [x; u; 1]
        now, rates = time.monotonic(), self._rates
        square = np.vstack([rates, np.zeros((rates.shape[1] - len(rates), rates.shape[1]))])
        step = expm(square * (now - self._time))[: len(rates)]
        self.state, self._time = step @ np.r_[self.state, self.command, 1.0], now

    def _obey(self, message):
        self._advance()
        self.received.append((self._time, list(message.data)))
        if len(message.data) == len(self.joints):
            self.command = np.array(message.data)

    def _sample(self):
        self._advance()
        self.path.append(self.positions)
        header = make_header(round(self._time * 1e9))
        state = JointState(header=header, name=self.joints, position=self.positions.tolist())
        if state := self.report(state):
            self._sensor.publish(state)


def slider(probe, spring=1.0, load=0.0):
    """p'' = -spring p - p' + u + load, from rest at 0. A negative spring makes it unstable."""
    return Robot(probe, ["slider"], [[0, 1], [-spring, -1]], [0, 1], [0, 0], [0, load])


def slider_model(spring=1.0):
    """The `/**` section of a loop that drives `slider`."""
    return {
        "dt": DT,
        "model.A": f"0 1; {-spring} -1",
        "model.B": "0; 1",
        "model.C": "1 0",
        "sensors": ["joint_states JointState position.slider"],
        "command_topic": "joint_commands",
    }


def six_axis_arm(probe):
    """Our six-axis arm under velocity commands."""
    joints = [f"joint_{number}" for number in range(1, 7)]
    return Robot(probe, joints, np.zeros((6, 6)), np.eye(6), [0, 0.4, 1.4, 0, 1.0, 0])
