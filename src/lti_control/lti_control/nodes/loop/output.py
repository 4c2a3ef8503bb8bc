"""Where a loop's control goes: always to `control`, and to the robot's topic if there is one."""

import time

from lti_control.arrays import Array
from lti_control.nodes.loop.commands import CommandPublisher
from lti_control.nodes.runtime import topics
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.vectors import VectorPublisher
from lti_control.settings.robots.wiring import Command
from lti_control.supervision.supervisor import STOP_PERIOD


class ControlOutput:
    """`control` always tells the observer what acts, even while the robot is left to others."""

    def __init__(self, node: ConfiguredNode, safe_input: Array, command: Command | None) -> None:
        self._node, self._safe_input = node, safe_input
        self.controls = VectorPublisher(node, "control")
        self.robot = CommandPublisher(node, command) if command else None
        self.publishers = [*(self.robot.publishers if self.robot else ()), self.controls.publisher]
        self._latest: Array | None = None
        self._stopped_at = 0.0

    def send(self, stamp: int, label: str, u: Array) -> None:
        """Answer a sample."""
        if self.robot:
            self.robot.publish(u.tolist())
        self.controls.publish(stamp, label, u)
        self._latest, self._stopped_at = u, 0.0

    def send_again(self, stamp: int, label: str) -> None:
        """Repeat the latest answer, if there is one."""
        if self._latest is not None:
            self.send(stamp, label, self._latest)

    def forget(self) -> None:
        """The latest answer no longer holds."""
        self._latest = None

    def idle(self, stamp: int, label: str) -> None:
        """Answer a sample while not driving: the observer goes on, and a held plant stays held."""
        if label != topics.INITIAL:
            self.controls.publish(stamp, label, self._safe_input)
            self._latest = self._safe_input

    def stop(self, robot_too: bool = True) -> None:
        """Send the safe input now."""
        if self.robot and robot_too:
            self.robot.publish(self._safe_input.tolist())
        self.controls.publish(self._node.stamp(), topics.STOP, self._safe_input)
        self._stopped_at = time.monotonic()

    def keep_stopped(self, robot_too: bool = True) -> None:
        """Send the safe input, unless it has only just been sent."""
        if time.monotonic() - self._stopped_at >= STOP_PERIOD:
            self.stop(robot_too)

    def withdraw(self) -> None:
        """The safe input has taken the latest answer's place."""
        self._latest = self._safe_input
