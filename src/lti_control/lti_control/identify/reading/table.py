"""Signals from a text table."""

from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.identify.reading import stamps
from lti_control.identify.reading.cells import Numbers, is_missing
from lti_control.identify.reading.columns import (
    Column,
    find_column,
    listing,
    named_columns,
    time_columns,
)
from lti_control.identify.reading.layout import (
    Layout,
    find_layout,
    open_text,
    split,
)
from lti_control.identify.record import Signal

_BLOCK = 20_000


def read_table(
    path: Path,
    names: Sequence[str],
    time: str | None,
    dt: float | None,
    show: Callable[[str], None],
) -> tuple[list[Signal], list[str]]:
    """The named columns, and notes on what was assumed. `dt` stands in for a time column."""
    layout = find_layout(path)
    columns = named_columns(layout, names)
    wanted = [find_column(columns, name) for name in names]
    clocks = [find_column(columns, time)] if time else time_columns(layout, columns, wanted, dt)
    if len({*wanted, *clocks}) < len(wanted) + len(clocks):
        raise ControlError("a column is named twice; each is one input, one output or the time")
    if not clocks and dt is None:
        raise ControlError(
            "has no column that is plainly the time; give the sample period with --dt, or name "
            f"the column with --time. {listing(columns)}"
        )
    reader = _Reader(layout, wanted, clocks)
    with open_text(path) as file:
        rows = split(islice(file, layout.first_line, None), layout.separator)
        while block := list(islice(rows, _BLOCK)):
            reader.add(block)
            show(f"read {reader.count} rows")
    times, values, notes = reader.finish(dt)
    short = [column.name for column in wanted]
    titles = [c.name if short.count(c.name) == 1 else c.header for c in wanted]
    return [Signal(title, times, row) for title, row in zip(titles, values, strict=True)], notes


class _Reader:
    def __init__(self, layout: Layout, wanted: list[Column], clocks: list[Column]) -> None:
        self._layout, self._wanted, self._clocks = layout, wanted, clocks
        self._numbers = Numbers(layout.separator)
        self._dated = bool(clocks) and stamps.is_stamp(layout.usual_row[clocks[0].index])
        self._blocks: list[tuple[Array, Array]] = []
        self._faults: list[str] = []
        self.count = 0

    def add(self, rows: list[list[str]]) -> None:
        width, first = self._layout.width, self._layout.first_line + self.count + 1
        self.count += len(rows)
        lines = [first + i for i, row in enumerate(rows) if not _is_remark(row, width)]
        rows = [rows[line - first] for line in lines]
        for index, row in enumerate(rows):
            if len(row) != width and (len(row) < width or "".join(row[width:]).strip()):
                self._faults.append(f"line {lines[index]} has {len(row)} cells and not {width}")
                rows[index] = [""] * width
        cells = {c: [row[c.index] for row in rows] for c in (*self._wanted, *self._clocks)}
        for texts in cells.values():
            self._numbers.study(texts)
        values = np.array([self._numbers.column(c.name, cells[c]) for c in self._wanted])
        for place, index in np.argwhere(~np.isfinite(values)).tolist():
            column = self._wanted[place]
            if not is_missing(cell := cells[column][index]):
                self._faults.append(f"line {lines[index]} has {cell[:40]!r} for {column.name}")
        times = self._times([cells[column] for column in self._clocks])
        if self._clocks:
            stamped = np.isfinite(times[:, -1] if self._dated else times)
            for index in np.flatnonzero(~stamped & np.isfinite(values).any(axis=0)).tolist():
                self._faults.append(f"line {lines[index]} has no time")
        self._blocks.append((times, values))

    def _times(self, cells: list[list[str]]) -> Array:
        if self._dated:
            return stamps.stamp_parts([" ".join(parts) for parts in zip(*cells, strict=True)])
        return self._numbers.column(self._clocks[0].name, cells[0]) if cells else np.zeros(0)

    def finish(self, dt: float | None) -> tuple[Array, Array, list[str]]:
        times = np.concatenate([times for times, _ in self._blocks])
        values = np.hstack([values for _, values in self._blocks])
        notes = []
        if self._faults:
            if len(self._faults) > max(values.shape[1] / 5, 10):
                raise ControlError(f"much of it cannot be read: {self._faults[0]}")
            count = len(self._faults)
            notes.append(
                f"What cannot be read counts as missing ({count} in all): {self._faults[0]}."
            )
        if not self._clocks:
            return np.arange(values.shape[1], dtype=np.float64) * (dt or 1.0), values, notes
        if self._dated:
            times, note = stamps.stamp_seconds(times)
            return times, values, [*notes, *filter(None, [note])]
        clock = self._clocks[0]
        header = f"{clock.header} {self._numbers.units.get(clock.name, '')}"
        return stamps.in_seconds(header, times), values, notes


def _is_remark(row: list[str], width: int) -> bool:
    """An empty line or a comment. A spreadsheet's #N/A begins a row of data."""
    if not any(map(str.strip, row)):
        return True
    return row[0].startswith("#") and (len(row) != width or row[0][1:2] in ("", " ", "#"))
