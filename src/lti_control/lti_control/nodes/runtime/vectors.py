"""VectorStamped in and out, as a stamp in nanoseconds, a label and the numbers.

rclpy takes longer to build one Python message than the loop takes for all its mathematics. So
these topics carry the serialised form (CDR, as in a bag file), which `struct` reads and writes
directly. Anything but the usual layout goes through rclpy's own serialiser.
"""

import struct
import sys
from array import array
from collections.abc import Callable, Sequence
from typing import Any

from lti_control_msgs.msg import VectorStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from lti_control.arrays import Array
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import (
    RELIABLE,
    make_header,
    nanoseconds,
    stream_qos,
    vector_fault,
)

OnVector = Callable[[int, str, Any], None]

# CDR comes in either byte order, and says which. We write the machine's own.
_CDR = bytes([0, 1 if sys.byteorder == "little" else 0, 0, 0])
_SECOND = 1_000_000_000
# The encoding, seconds, nanoseconds, an empty frame_id (length 1, for its NUL), and the count.
_HEAD = struct.Struct("=4siII4xI4x")


def encode(stamp: int, vector: Array) -> bytes:
    """A message with no label; `vector` holds float64."""
    head = _HEAD.pack(_CDR, stamp // _SECOND, stamp % _SECOND, 1, len(vector))
    return head + vector.tobytes()


def decoder(size: int) -> Callable[[bytes], tuple[int, str, Sequence[float]]]:
    """Reads any VectorStamped, and quickly one of `size` values with no label."""
    usual_length = _HEAD.size + 8 * size

    def decode(serialised: bytes) -> tuple[int, str, Sequence[float]]:
        if len(serialised) == usual_length:
            encoding, seconds, rest, label_length, count = _HEAD.unpack_from(serialised)
            if encoding == _CDR and label_length == 1 and count == size:
                return seconds * _SECOND + rest, "", array("d", serialised[_HEAD.size :])
        message = deserialize_message(serialised, VectorStamped)
        return nanoseconds(message.header.stamp), message.header.frame_id, message.data

    return decode


def subscribe_vector(
    node: ConfiguredNode, topic: str, size: int, callback: OnVector, qos: QoSProfile | None = None
) -> Any:
    """Pass on each message that has `size` finite values, and drop the rest."""
    decode, trace = decoder(size), node.traces.of(topic)

    def receive(serialised: bytes) -> None:
        try:
            stamp, label, data = decode(serialised)
        except (RuntimeError, ValueError):
            return node.drop(topic, "it is not a readable VectorStamped")
        if fault := vector_fault(data, size):
            return node.drop(topic, fault)
        callback(stamp, label, data)
        return trace.add(stamp, label, data) if trace.wanted else None

    qos = qos or stream_qos(node.dt)
    return node.create_subscription(VectorStamped, topic, receive, qos, raw=True)


class VectorPublisher:
    """`tap`, if set, gets every vector too, so that a recorder in this process costs no DDS."""

    def __init__(self, node: Node, topic: str) -> None:
        self.publisher = node.create_publisher(VectorStamped, topic, RELIABLE)
        self._handle = self.publisher.handle  # rclpy's wrappers cost as much as the calls in them
        self.tap: OnVector | None = None
        self._trace = node.traces.of(topic) if isinstance(node, ConfiguredNode) else None

    def publish(self, stamp: int, label: str, vector: Array) -> None:
        """Send a vector."""
        if label:
            message = VectorStamped(header=make_header(stamp, label), data=vector.tolist())
            self.publisher.publish(message)
        else:
            self._handle.publish_raw(encode(stamp, vector))
        self._copy(stamp, label, vector)

    def offer(self, stamp: int, label: str, vector: Array) -> None:
        """Send a vector that the loop does not need, if anyone listens."""
        if self._handle.get_subscription_count():
            self.publish(stamp, label, vector)
        else:
            self._copy(stamp, label, vector)

    def _copy(self, stamp: int, label: str, vector: Array) -> None:
        if self.tap:
            self.tap(stamp, label, vector)
        if self._trace and self._trace.wanted:
            self._trace.add(stamp, label, vector.tolist())
