"""Rows of the table, and timing in alternation so that a drifting machine favours nobody."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One measurement. With a peer the target bounds ours / theirs; without, ours itself."""

    work: str
    ours: float
    unit: str
    peer: str = ""
    theirs: float | None = None
    at_most: float | None = None
    at_least: float | None = None

    @property
    def figure(self) -> float:
        return self.ours if self.theirs is None else self.ours / self.theirs

    @property
    def holds(self) -> bool:
        """Whether the target, if there is one, is met."""
        low_enough = self.at_most is None or self.figure <= self.at_most
        return low_enough and (self.at_least is None or self.figure >= self.at_least)

    def cells(self) -> list[str]:
        """The row as the table shows it."""
        unit = f" {self.unit}".rstrip() if self.theirs is None else ""
        bounds = [("at most", self.at_most), ("at least", self.at_least)]
        target = ", ".join(f"{word} {b:.3g}{unit}" for word, b in bounds if b is not None)
        return [
            self.work,
            self._amount(self.ours),
            self.peer,
            "" if self.theirs is None else self._amount(self.theirs),
            "" if self.theirs is None else f"{self.figure:.3g}",
            target + ("" if self.holds else ": MISSED"),
        ]

    def _amount(self, value: float) -> str:
        digits = f"{value:.0f}" if abs(value) >= 100 else f"{value:.4g}"
        return f"{digits} {self.unit}".rstrip()


def alternate(*works: Callable[[], object], rounds: int = 15, calls: int = 1) -> list[float]:
    """The median seconds for one call of each, over rounds in which each takes a turn."""
    for work in works:
        work()
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, record in zip(works, times, strict=True):
            start = time.perf_counter()
            for _ in range(calls):
                work()
            record.append((time.perf_counter() - start) / calls)
    return [statistics.median(record) for record in times]
