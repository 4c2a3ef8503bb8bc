"""A recording: first as signals with their own stamps, then on one even grid."""

from dataclasses import dataclass, replace

import numpy as np
import numpy.typing as npt

from lti_control.arrays import Array

Mask = npt.NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Signal:
    """Values at rising times, in seconds. NaN is a value that is missing."""

    name: str
    times: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Record:
    """A row for each sample: u[k] is applied once y[k] has been measured, and held for `dt`."""

    times: Array
    u: Array
    y: Array
    known: Mask
    """False where an output was missing or wild. It is filled in there, and not judged."""
    starts: tuple[int, ...]
    """The rows from which the state is unknown: the first, and each that follows a long gap."""
    dt: float
    from_rest: bool = False
    """Whether the plant is taken to have rested at the first input before the record began."""

    def __len__(self) -> int:
        return len(self.times)

    def rows(self, kept: Mask) -> "Record":
        """These rows, as a record of their own. Each gap between them begins a stretch."""
        begins = kept & ~np.append(False, kept[:-1])
        begins[list(self.starts)] = True
        starts = tuple(np.flatnonzero(begins[kept]).tolist())
        times, u, y, known = self.times[kept], self.u[kept], self.y[kept], self.known[kept]
        return Record(times, u, y, known, starts, self.dt, self.from_rest and bool(kept[0]))

    def part(self, first: int, end: int) -> "Record":
        """The rows from `first` up to `end`."""
        kept = np.zeros(len(self), dtype=bool)
        kept[first:end] = True
        return self.rows(kept)

    def only(self, rows: Mask) -> "Record":
        """The record with the outputs of all other rows unknown."""
        return replace(self, known=self.known & rows)

    def stretches(self) -> list[slice]:
        """The rows between one gap and the next."""
        return list(map(slice, self.starts, (*self.starts[1:], len(self))))

    def delayed(self, delays: tuple[int, ...]) -> "Record":
        """The record with each input moved to when it acts, less the rows where that is unknown."""
        acting, kept = np.empty_like(self.u), np.ones(len(self), dtype=bool)
        for column, delay in enumerate(delays):
            acting[:, column] = self.u[np.maximum(np.arange(len(self)) - delay, 0), column]
        for start in self.starts[1:] if self.from_rest else self.starts:
            kept[start : start + max(delays)] = False
        return replace(self, u=acting).rows(kept)
