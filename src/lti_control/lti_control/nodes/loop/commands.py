"""A loop's control as the message that a robot takes, and making sure that a stop leaves."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.publisher import Publisher
from std_msgs.msg import Float64MultiArray

from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import RELIABLE, make_header
from lti_control.settings.robots.wiring import Command

MESSAGE_TYPES = {kind.__name__: kind for kind in (Float64MultiArray, Twist, TwistStamped)}


class CommandPublisher:
    """Publishes on the robot's own command topic."""

    def __init__(self, node: ConfiguredNode, command: Command) -> None:
        self._node, self._type = node, MESSAGE_TYPES[command.type]
        self._fields = [field.split(".") for field in command.fields]
        self.publisher = node.create_publisher(self._type, command.topic, RELIABLE)

    def message(self, u: Sequence[float]) -> Any:
        """The message for an input."""
        if self._type is Float64MultiArray:
            return Float64MultiArray(data=u)
        twist = Twist()
        for (vector, axis), value in zip(self._fields, u, strict=True):
            setattr(getattr(twist, vector), axis, value)
        if self._type is Twist:
            return twist
        # Stamped now, not with the measurement: drive controllers time commands out by it.
        return TwistStamped(header=make_header(self._node.now()), twist=twist)

    def publish(self, u: Sequence[float]) -> None:
        """Send an input."""
        self.publisher.publish(self.message(u))


def send_last(send: Callable[[], object], publishers: Sequence[Publisher]) -> None:
    """Send a process's last message so that it arrives.

    A best-effort reader acknowledges nothing, so it goes out three times.
    """
    for _ in range(3):
        send()
        time.sleep(0.01)
    for publisher in publishers:
        with suppress(RuntimeError):  # not every middleware can wait
            publisher.wait_for_all_acked(Duration(seconds=0.2))
