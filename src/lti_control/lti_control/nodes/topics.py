"""The loop's messages: their quality of service, their stamps and the labels that they carry."""

import math
from array import array
from collections.abc import Callable, Sequence
from typing import Any

from builtin_interfaces.msg import Time
from lti_control_msgs.msg import VectorStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header

from lti_control.arrays import Array

RELIABLE = QoSProfile(depth=32)
SENSOR = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscriptions: matches reliable and best-effort publishers alike."""
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Labels in header.frame_id. An answer carries the label of the measurement that it answers.
INITIAL = "initial"
"""The simulated plant is holding its initial state: this is sample 0, however often it comes."""
REPEATED = "repeated"
"""The sender is alive, and still waits for the answer to this sample."""
STOP = "stop"
"""A control that answers no measurement: the safe input, from now on."""


def nanoseconds(stamp: Time) -> int:
    """A stamp as one integer."""
    return stamp.sec * 1_000_000_000 + stamp.nanosec


def make_header(time: int, label: str = "") -> Header:
    """A header for a time in nanoseconds."""
    header = Header(frame_id=label)
    header.stamp.sec, header.stamp.nanosec = divmod(time, 1_000_000_000)
    return header


def vector_fault(data: Sequence[float], size: int) -> str:
    """Why these numbers cannot be used, or nothing if they can."""
    if len(data) != size:
        return f"expected {size} value{'s' * (size != 1)}, got {len(data)}"
    # One sum finds NaN and infinity, and numbers so large that any gain would overflow.
    if not abs(sum(data)) < 1e150 or not max(data, default=0.0) < 1e150:
        finite = all(map(math.isfinite, data))
        return "a value is beyond 1e150" if finite else "it holds NaN or infinity"
    return ""


class VectorPublisher:
    """Publishes VectorStamped through one reused message.

    `tap`, if set, also gets each header and vector: a recorder in the same process costs no DDS.
    """

    def __init__(self, node: Node, topic: str) -> None:
        self.publisher = node.create_publisher(VectorStamped, topic, RELIABLE)
        self.tap: Callable[[Header, Any], None] | None = None
        self._message = VectorStamped()

    def publish(self, header: Header, vector: Array) -> None:
        """Send a vector."""
        message = self._message
        message.header, message.data = header, array("d", vector.tobytes())
        self.publisher.publish(message)
        if self.tap:
            self.tap(header, vector)

    def offer(self, header: Header, vector: Array) -> None:
        """Send a vector that the loop does not need, if anyone listens."""
        if self.publisher.get_subscription_count():
            self.publish(header, vector)
        elif self.tap:
            self.tap(header, vector)
