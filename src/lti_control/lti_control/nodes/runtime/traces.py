"""Thinned copies of a node's signals, sent in batches to whoever watches.

A watcher that subscribed to the loop's own topics would add a send to every hop of every sample,
and would count as a listener. `~/_trace/NAME` costs a sample one append, and nothing unwatched.
"""

import math
from array import array
from collections.abc import Iterable
from typing import TYPE_CHECKING

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from lti_control.nodes.runtime.topics import STOP

if TYPE_CHECKING:
    from lti_control.nodes.runtime.base import ConfiguredNode

QOS = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Best effort, so that no watcher is ever waited for."""
MOST_RATE = 250.0
"""Rows for each second of the stamps."""
_BATCH_PERIOD = 0.1
# For a batch. Only a very large model, or a simulation far faster than real time, gets there.
_MOST_NUMBERS = 6000


def trace_topic(node: str, name: str) -> str:
    """Where a node, or `~`, sends the signal of this name."""
    return f"{node}/_trace/{name}"


def stride(dt: float) -> int:
    """One sample in this many is kept. It is odd, so that an alternating signal still shows."""
    return math.ceil(1 / (MOST_RATE * dt) - 1e-9) | 1


class Trace:
    """A batch is a table with a row for each sample: the stamp in seconds, then the values.

    The stamp alone decides whether a sample is kept, so all of a loop's traces keep the same ones.
    """

    def __init__(self, node: "ConfiguredNode", name: str) -> None:
        self.wanted = False
        """Whether anyone watches. Ask before `add`."""
        self._node = node
        self._publisher = node.create_publisher(Float64MultiArray, trace_topic("~", name), QOS)
        dt = node.values["dt"]
        # Where all are kept, slots of half a sample leave room for jitter.
        self._slot_length = round(1e9 * dt * (stride(dt) if stride(dt) > 1 else 0.5))
        self._slot, self._rows, self._numbers = -1, 0, array("d")
        self._message = Float64MultiArray()
        self._message.layout.dim = [MultiArrayDimension(label="samples")]

    def add(self, stamp: int, label: str, values: Iterable[float]) -> None:
        """Offer a sample. A stop is none: its stamp may be from another clock."""
        if not stamp and not label:
            stamp = self._node.now()
        slot = stamp // self._slot_length
        if slot != self._slot and label != STOP and len(self._numbers) < _MOST_NUMBERS:
            self._slot = slot
            self._rows += 1
            self._numbers.append(stamp / 1e9)
            self._numbers.extend(values)

    def flush(self) -> None:
        """Send what has gathered."""
        if self._rows:
            self._message.layout.dim[0].size, self._message.data = self._rows, self._numbers
            self._publisher.publish(self._message)
            self._rows, self._numbers = 0, array("d")
        self.wanted = self._publisher.get_subscription_count() > 0


class Traces:
    """A node's traces, which are sent together."""

    def __init__(self, node: "ConfiguredNode") -> None:
        self._node = node
        self._traces: dict[str, Trace] = {}

    def of(self, name: str) -> Trace:
        """The trace of this name, made if it is new."""
        if not self._traces:
            self._node.chores.add(_BATCH_PERIOD, self._flush)
        if name not in self._traces:
            self._traces[name] = Trace(self._node, name)
        return self._traces[name]

    def _flush(self) -> None:
        for trace in self._traces.values():
            trace.flush()
