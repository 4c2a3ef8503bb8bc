"""A node's periodic work on one timer, as each wake-up costs more than the work that it does."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from rclpy.timer import Timer


@dataclass
class _Chore:
    period: float
    work: Callable[[], None]
    due: float


class Chores:
    """The timer has the shortest period. Each chore is done at the tick nearest to its time."""

    def __init__(self, every: Callable[[float, Callable[[], None]], Timer]) -> None:
        self._chores: list[_Chore] = []
        self._period = 1.0
        self._timer = every(self._period, self._tick)

    def add(self, period: float, work: Callable[[], None]) -> None:
        self._chores.append(_Chore(period, work, time.monotonic() + period))
        if period < self._period:
            self._period, self._timer.timer_period_ns = period, round(period * 1e9)
            self._timer.reset()

    def _tick(self) -> None:
        now = time.monotonic()
        for chore in self._chores:
            if chore.period == self._period or now > chore.due - self._period / 2:
                chore.due = now + chore.period
                chore.work()
