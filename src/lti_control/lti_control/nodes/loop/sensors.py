"""A loop's measurement, put together from the fields of a robot's own messages."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from lti_control.arrays import Array
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import SENSOR, nanoseconds, vector_fault
from lti_control.nodes.runtime.vectors import OnVector, VectorPublisher
from lti_control.settings.robots.interfaces import message_class
from lti_control.settings.robots.readers import Reader, reader
from lti_control.settings.robots.wiring import Sensor, Sensors

# A sensor that does not clock the loop is silent after this long, or 2.5 of its own periods.
_LEAST_PATIENCE = 60_000_000

OnReadings = Callable[[dict[int, float], int], None]
"""Takes one message's readings by their sensors' indices, and its stamp or else 0."""


def subscribe_sources(
    node: ConfiguredNode, sources: Sequence[Sensor], callback: OnReadings
) -> None:
    """Pass on the readings of each usable message, and drop the rest."""

    def receive(topic: str, readers: dict[int, Reader], stamped: bool, message: Any) -> None:
        try:
            found = {
                i: value for i, read in readers.items() if (value := read(message)) is not None
            }
        except LookupError as error:
            return node.drop(topic, error.args[0])
        if fault := vector_fault(list(found.values()), len(found)):
            return node.drop(topic, fault)
        return callback(found, nanoseconds(message.header.stamp) if stamped else 0)

    for topic, name in dict.fromkeys((source.topic, source.type) for source in sources):
        readers = {i: reader(s.field) for i, s in enumerate(sources) if s.topic == topic}
        kind = message_class(name)
        stamped = kind.get_fields_and_field_types().get("header") == "std_msgs/Header"
        node.create_subscription(kind, topic, partial(receive, topic, readers, stamped), SENSOR)


class SensorInput:
    """Calls back with all outputs whenever the first sensor reports and no other is silent.

    The outputs are offered on `measurement` too, for plots and for a controller's integrators,
    under the `label` that the callback leaves.
    """

    def __init__(self, node: ConfiguredNode, sensors: Sequence[Sensor], callback: OnVector) -> None:
        self._node, self._callback = node, callback
        self._sensors = wired = sensors if isinstance(sensors, Sensors) else Sensors(sensors)
        self._mapped = wired.offset.any() or not np.array_equal(wired.matrix, np.eye(len(wired)))
        self._parts = [frozenset(np.flatnonzero(row).tolist()) for row in wired.matrix]
        self.label = ""
        self.publisher = VectorPublisher(node, "measurement")
        self._values = np.zeros(len(sensors))
        self.reset()
        subscribe_sources(node, sensors, self._receive)

    def reset(self) -> None:
        """Forget every reading."""
        count = len(self._sensors)
        self._arrivals: list[int | None] = [None] * count
        self._periods, self._stamps = [0.0] * count, [0] * count
        self._clock_offset = 0
        self._reported: set[int] = set()
        self._awaited = self._parts

    def take_held(self) -> tuple[int, ...]:
        """The outputs that are not new: one of their sensors has not reported since they were."""
        reported, self._reported = self._reported, set()
        if len(reported) == len(self._sensors):
            self._awaited = self._parts
            return ()
        missing = [awaited - reported for awaited in self._awaited]
        self._awaited = [rest or part for rest, part in zip(missing, self._parts, strict=True)]
        return tuple(output for output, rest in enumerate(missing) if rest)

    def silent(self) -> list[str]:
        """The sensors that have not reported lately."""
        now = self._node.now()
        return [
            str(sensor)
            for sensor, arrival, period in zip(
                self._sensors, self._arrivals, self._periods, strict=True
            )
            if arrival is None or now - arrival > max(_LEAST_PATIENCE, 2.5 * period)
        ]

    def _receive(self, found: dict[int, float], stamp: int) -> None:
        now, clocked = self._node.now(), 0 in found
        for index, value in found.items():
            self._note(index, value, stamp, now, clocked)
        complete = len(found) == len(self._sensors)
        if not clocked or (not complete and self.silent()):
            return
        y = self._outputs()
        if self._mapped and (fault := vector_fault(y.tolist(), len(y))):
            self._node.drop(self._sensors[0].topic, f"after sensor_matrix, {fault}")
            return
        # A missing stamp is the time of receipt, on the clock that the sensor last used.
        self._clock_offset = stamp - now if stamp else self._clock_offset
        stamp = max(now + self._clock_offset, 0)
        self._callback(stamp, "", y)
        self.publisher.offer(stamp, self.label, y)

    def _outputs(self) -> Array:
        if not self._mapped:
            return self._values.copy()
        return self._sensors.matrix.dot(self._values) + self._sensors.offset

    def _note(self, index: int, value: float, stamp: int, now: int, clocked: bool) -> None:
        arrival = self._arrivals[index]
        if arrival is not None:
            # The loop's own timeline deals with repeats of the first sensor; these are the others'.
            if not clocked and stamp and 0 <= self._stamps[index] - stamp < 1e9:
                return
            period = self._periods[index] or now - arrival
            self._periods[index] = 0.9 * period + 0.1 * min(now - arrival, 5 * period)
        self._values[index], self._arrivals[index], self._stamps[index] = value, now, stamp
        self._reported.add(index)
