"""Where a loop's control goes: always to `control`, and to the robot's topic if there is one."""

import time

from lti_control.arrays import Array
from lti_control.nodes.loop.commands import CommandPublisher, send_last
from lti_control.nodes.runtime import topics
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.vectors import VectorPublisher
from lti_control.settings.robots.wiring import Command

STOP_PERIOD = 0.1
"""A stop is repeated this often, for readers that lost it or have only just matched."""
_STOPS_ON_DISABLING = 4


class ControlOutput:
    """A disabled controller leaves the robot's topic to others once its stop is out."""

    def __init__(self, node: ConfiguredNode, safe_input: Array, command: Command | None) -> None:
        self._node, self._safe_input = node, safe_input
        self.controls = VectorPublisher(node, "control")
        self.robot = CommandPublisher(node, command) if command else None
        self.publishers = [part.publisher for part in (self.robot, self.controls) if part]
        self._latest: Array | None = None
        self._stopped_at, self._stops_owed = 0.0, 0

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
        """Answer a sample while disabled: the observer goes on, and a held plant stays held."""
        if label != topics.INITIAL:
            self.controls.publish(stamp, label, self._safe_input)
            self._latest = self._safe_input

    def stop(self, robot_too: bool = True) -> None:
        """Send the safe input now."""
        if self.robot and robot_too:
            self.robot.publish(self._safe_input.tolist())
        self.controls.publish(self._node.now(), topics.STOP, self._safe_input)
        self._stopped_at = time.monotonic()

    def keep_stopped(self, robot_too: bool = True) -> None:
        """Send the safe input, unless it has only just been sent."""
        if time.monotonic() - self._stopped_at >= STOP_PERIOD:
            self.stop(robot_too)

    def begin_stopping(self) -> None:
        """Stop, and have `finish_stopping` repeat it a few times."""
        self.stop()
        self._latest, self._stops_owed = self._safe_input, _STOPS_ON_DISABLING

    def finish_stopping(self) -> None:
        """Call now and then while disabled."""
        if self._stops_owed:
            self._stops_owed -= 1
            self.stop()

    def stop_for_good(self, robot_too: bool) -> None:
        """Stop, and wait until it has arrived."""
        send_last(lambda: self.stop(robot_too), self.publishers)
