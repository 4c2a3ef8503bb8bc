"""The latest samples of each stream, in memory of a fixed size, for pages that open or lag."""

import time
from collections import deque
from typing import NamedTuple

import numpy as np

from lti_control.arrays import Array

_MOST_ROWS, _MOST_CELLS, _MOST_MARKS = 8000, 100_000, 100
# A stream that goes back further than this has a new clock; less is samples out of order.
_REORDERING = 0.5
# A batch may be on its way for this long.
_LAG = 0.5


class Mark(NamedTuple):
    time: float
    text: str


class _Ring:
    def __init__(self, width: int) -> None:
        self.rows = np.full((min(_MOST_ROWS, _MOST_CELLS // width + 1), width), np.nan)
        self.count, self.last = 0, -np.inf

    def add(self, rows: Array) -> None:
        latest_before = np.maximum.accumulate([self.last, *rows[:-1, 0]])
        rows = rows[rows[:, 0] > latest_before][-len(self.rows) :]
        if len(rows):
            self.rows[np.arange(self.count, self.count + len(rows)) % len(self.rows)] = rows
            self.count, self.last = self.count + len(rows), rows[-1, 0]

    def since(self, count: int) -> Array:
        first = max(count, self.count - len(self.rows))
        return self.rows[np.arange(first, self.count) % len(self.rows)]


class History:
    """Times count from the first sample. `epoch` changes whenever they start again."""

    def __init__(self) -> None:
        self.epoch = 0
        self.marks: deque[Mark] = deque(maxlen=_MOST_MARKS)
        self._rings: dict[str, _Ring] = {}
        self._received: dict[str, float] = {}
        self._origin = 0.0

    def clear(self) -> None:
        self.epoch += 1
        self.marks.clear()
        self._rings.clear()
        self._received.clear()

    def add(self, stream: str, rows: Array) -> None:
        """Each row is a stamp in seconds, then the values."""
        ring, width = self._rings.get(stream), rows.shape[1]
        if ring and (width != ring.rows.shape[1] or rows[-1, 0] < ring.last - _REORDERING):
            self.clear()
        if not self._rings:
            self._origin = rows[0, 0]
        if stream not in self._rings:
            self._rings[stream] = _Ring(width)
        self._rings[stream].add(rows)
        self._received[stream] = time.monotonic()

    def mark(self, stamp: float, text: str) -> None:
        """Note an event. If its stamp is not from the samples' clock, it is put at the latest."""
        if self._rings:
            latest = max(ring.last for ring in self._rings.values())
            when = stamp if abs(stamp - latest) < _LAG else latest
            self.marks.append(Mark(when - self._origin, text))

    def latest(self, stream: str) -> Array | None:
        """The newest values."""
        ring = self._rings.get(stream)
        return ring.since(ring.count - 1)[0, 1:] if ring and ring.count else None

    def ages(self) -> dict[str, float]:
        """Seconds since each stream last brought something."""
        return {stream: time.monotonic() - then for stream, then in self._received.items()}

    def news(self, taken: dict[str, int]) -> dict[str, Array]:
        """The rows that a reader lacks. `taken` counts what it has, and is brought up to date."""
        news = {}
        for stream, ring in self._rings.items():
            if len(rows := ring.since(taken.get(stream, 0))):
                rows[:, 0] = (rows[:, 0] - self._origin).round(6)
                news[stream], taken[stream] = rows, ring.count
        return news
