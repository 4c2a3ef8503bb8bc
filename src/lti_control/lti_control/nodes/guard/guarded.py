"""The command topics that a guard can watch, and the stop for each."""

from collections.abc import Callable
from typing import Any

import numpy as np
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from lti_control.nodes.loop.output import ControlOutput
from lti_control.nodes.runtime import topics
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import vector_fault
from lti_control.settings.robots.guard import ArmStop, LoopStop

OnCommand = Callable[[bool], None]
"""Called for each usable command, with whether it equals the stop."""


class GuardedLoop:
    """Watches the robot's first command topic, or `control` if there is none. Stops all of them."""

    repeats_for_ever = True

    def __init__(self, node: ConfiguredNode, stop: LoopStop, on_command: OnCommand) -> None:
        self._stop, self._on_command = stop, on_command
        self._output = ControlOutput(node, np.array(stop.safe_input), stop.command)
        self.publishers, robot = self._output.publishers, self._output.robot
        self.robot = robot.publishers if robot else self.publishers
        self.topic = stop.command.topics[0] if stop.command else "control"
        self._still = robot.numbers(0, robot.message(stop.safe_input)) if robot else stop.safe_input
        kind = self.robot[0].msg_type
        self.subscription = node.create_subscription(kind, self.topic, self._receive, topics.SENSOR)

    def send_stop(self) -> bool:
        """Send the stop, and say whether there was one to send."""
        self._output.stop()
        return True

    def _receive(self, message: Any) -> None:
        if robot := self._output.robot:
            if (numbers := robot.numbers(0, message)) is not None:
                self._on_command(numbers == self._still)
        elif not vector_fault(message.data, len(self._stop.safe_input)):
            self._on_command(tuple(message.data) == self._still)


class GuardedArm:
    """Watches an arm's joint commands."""

    def __init__(self, node: ConfiguredNode, stop: ArmStop, on_command: OnCommand) -> None:
        self._count, self._on_command, self.topic = stop.joint_count, on_command, stop.topic
        # A held position is not repeated for long: the arm may be moved by other means later.
        self._by_velocity = self.repeats_for_ever = stop.interface == "velocity"
        self._message: Any = None
        if self._by_velocity and self._count:
            self._message = Float64MultiArray(data=[0.0] * self._count)
        kind = JointTrajectory if stop.interface == "trajectory" else Float64MultiArray
        self.publishers = self.robot = [node.create_publisher(kind, self.topic, topics.RELIABLE)]
        self.subscription = node.create_subscription(kind, self.topic, self._receive, topics.SENSOR)

    def send_stop(self) -> bool:
        """Send the stop, and say whether there was one to send."""
        if self._message is not None:
            self.publishers[0].publish(self._message)
        return self._message is not None

    def _receive(self, message: Any) -> None:
        if isinstance(message, JointTrajectory):
            # A longer trajectory is a planner's and not our stream: it runs to its own end.
            if not _is_streamed(message):
                self._message = None
                return
            point = message.points[-1]
            if vector_fault(point.positions, len(message.joint_names)):
                return
            hold = JointTrajectoryPoint(
                positions=point.positions, time_from_start=point.time_from_start
            )
            stop = JointTrajectory(joint_names=message.joint_names, points=[hold])
            is_stop = stop == self._message
        else:
            if vector_fault(message.data, self._count or len(message.data) or 1):
                return
            if not self._by_velocity:
                stop, is_stop = message, message == self._message
            else:
                stop = self._message or Float64MultiArray(data=[0.0] * len(message.data))
                is_stop = not any(message.data)
        self._message = stop
        self._on_command(is_stop)


def _is_streamed(message: JointTrajectory) -> bool:
    """Ours has one point. While the arm moves, another comes first, in an eighth of the time."""
    dues = [topics.nanoseconds(point.time_from_start) for point in message.points]
    return len(dues) == 1 or (len(dues) == 2 and abs(8 * dues[0] - dues[1]) <= 16)
