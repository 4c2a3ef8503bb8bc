"""Gather a running loop's topics into rows, one for each sample."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from lti_control_msgs.msg import VectorStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from lti_control.arrays import Array
from lti_control.nodes.runtime import topics
from lti_control.nodes.runtime.vectors import VectorPublisher, decoder

_TOPICS = {
    "state": "state",
    "estimate": "state_estimate",
    "output": "measurement",
    "input": "control",
    "reference": "active_reference",
}
_FLOW = ("measurement", "state_estimate", "control")
_DEEP = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
# A row stays open for its late parts until this many later rows have begun.
_OPEN_ROWS = 256


class LoopRecorder:
    """Rows are in the order of `columns`; a part that never came is NaN."""

    def __init__(self, columns: Sequence[str], dt: float, write: Callable[[Array], None]) -> None:
        self._dt, self._write = dt, write
        self._blank = np.full(len(columns), np.nan)
        groups = [column.partition(".")[0] for column in columns]
        self._places = {
            topic: slice(groups.index(group), groups.index(group) + groups.count(group))
            for group, topic in _TOPICS.items()
            if group in groups
        }
        self._rows: dict[int, Array] = {}
        self._initial: Array | None = None
        self._first: int | None = None
        self._offset, self._closed_until, self._held_until = 0.0, -1, -1
        self._newest = self._led = 0
        self.holding: Callable[[], bool] = lambda: False
        """Whether a simulator that labels no samples is still holding its start."""
        self.time: float | None = None
        """That of the newest row, once the loop runs."""

    def tap(self, publishers: Mapping[str, VectorPublisher]) -> list[str]:
        """Record straight from this process's publishers; return the topics that are left."""
        local = self._places.keys() & publishers.keys()
        leader = next((topic for topic in _FLOW if topic in local), None)
        for topic in local:
            take = self._lead if topic == leader else self._take
            publishers[topic].tap = partial(take, self._places[topic])
        return [topic for topic in self._places if topic not in publishers]

    def assume(self, topic: str, values: Array) -> None:
        """Record these values wherever the topic gives none."""
        self._blank[self._places[topic]] = values

    def subscribe(self, node: Node, topic: str) -> None:
        """Record a topic that another process publishes."""
        place = self._places[topic]
        decode = decoder(place.stop - place.start)

        def receive(serialised: bytes) -> None:
            self._take(place, *decode(serialised))

        node.create_subscription(VectorStamped, topic, receive, _DEEP, raw=True)

    def flush(self, keep: int = _OPEN_ROWS) -> None:
        """Write all rows but the newest `keep`."""
        stamps = sorted(self._rows)[: max(len(self._rows) - keep, 0)]
        rows = [self._rows.pop(stamp) for stamp in stamps]
        if self._initial is not None and (rows or not keep):
            rows, self._initial = [self._initial, *rows], None
        if rows:
            self._write(np.array(rows))
            self._closed_until = stamps[-1] if stamps else self._closed_until

    def recent(self) -> Array | None:
        """A row from just now whose parts have had time to come."""
        rows = list(self._rows.values())[-3:]
        return min(rows, key=lambda row: int(np.isnan(row).sum())) if rows else None

    def _lead(self, place: slice, stamp: int, label: str, data: Any) -> None:
        """Our own stamps fall only when the clock was reset. The recorded time goes on."""
        if stamp and label != topics.STOP:
            if stamp < self._led and self.time is not None:
                self.flush(keep=0)
                self._first, self._offset, self._newest = stamp, self.time + self._dt, stamp
                self._closed_until, self._held_until = stamp - 1, -1
            self._led = stamp
        self._take(place, stamp, label, data)

    def _take(self, place: slice, stamp: int, label: str, data: Any) -> None:
        if label == topics.STOP or len(data) != place.stop - place.start:
            return
        if not stamp and not label:  # with no stamp, the newest row if it lacks this, or the next
            newest = self._rows.get(self._newest)
            stamp = self._newest
            if newest is not None and not np.isnan(newest[place.start]):
                stamp += round(self._dt * 1e9)
        row = self._rows.get(stamp)
        if row is None:
            row = self._open(stamp, label)
        if row is not None:
            row[place] = data

    def _open(self, stamp: int, label: str) -> Array | None:
        # An answer may lack the label.
        held = label == topics.INITIAL or stamp <= self._held_until or self.holding()
        if held and (self._first is None or stamp < self._first):
            self._held_until = max(stamp, self._held_until)
            if self._initial is None and self._closed_until < 0:
                self._initial, self._offset = self._blank.copy(), self._dt
                self._initial[0] = 0.0
            return self._initial
        if self._first is None:
            self._first = stamp
        if stamp <= self._closed_until or stamp < self._first:
            return None
        row = self._rows[stamp] = self._blank.copy()
        self._newest = max(stamp, self._newest)
        row[0] = self.time = round((stamp - self._first) / 1e9 + self._offset, 9)
        return row
