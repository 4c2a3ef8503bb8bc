"""Where a run's rows go: a CSV file as they come, and a table of bounded size for the plot."""

import csv
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError

_MOST_ROWS, _MOST_CELLS = 20_000, 1_000_000


def check_writable(*paths: Path | None, inputs: Sequence[Path] = ()) -> None:
    """Refuse an output now, and not after a long run."""
    taken = [path.resolve() for path in inputs]
    for path in filter(None, paths):
        if path.resolve() in taken:
            raise ControlError(f"{path}: is already the config or another output; name a new file")
        taken.append(path.resolve())
        if not path.parent.is_dir():
            raise ControlError(f"{path}: cannot be written: there is no folder {path.parent}")
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise ControlError(f"{path}: cannot be written: it is a folder, or not yours to write")


class Recording:
    """A context manager. The first column is the time; rows after `duration` are left out.

    A column in `texts` holds indices into its list there, and the file gets the texts themselves.
    """

    def __init__(
        self,
        columns: Sequence[str],
        csv_path: Path | None,
        duration: float | None,
        texts: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self._texts = {columns.index(name): listed for name, listed in (texts or {}).items()}
        self.columns, self.count = list(columns), 0
        self._path, self._end = csv_path, math.inf if duration is None else duration + 1e-9
        self._capacity = max(2000, min(_MOST_ROWS, _MOST_CELLS // len(columns))) // 2 * 2
        self._kept, self._filled, self._stride = np.zeros((self._capacity, len(columns))), 0, 1
        self.last: Array | None = None

    def __enter__(self) -> "Recording":
        self._file = self._path.open("w", newline="", encoding="utf-8") if self._path else None
        if self._file:
            csv.writer(self._file, lineterminator="\n").writerow(self.columns)
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def add(self, rows: Array) -> None:
        """Append a 2-D array of rows. NaN is a value that was not recorded."""
        rows = rows[rows[:, 0] <= self._end]
        if not len(rows):
            return
        if self._file:
            rows[:, 0] = rows[:, 0].round(9)
            self._file.writelines(map(self._line, rows.tolist()))
        while self._filled + len(rows) // self._stride + 1 > self._capacity:
            half = self._kept[: self._filled : 2].copy()
            self._kept[: len(half)], self._filled, self._stride = half, len(half), 2 * self._stride
        new = rows[-self.count % self._stride :: self._stride]
        self._kept[self._filled : self._filled + len(new)] = new
        self._filled += len(new)
        self.count, self.last = self.count + len(rows), rows[-1]

    def flush(self) -> None:
        """Hand the rows so far to the system, so that they outlive a kill."""
        if self._file:
            self._file.flush()

    def _line(self, row: list[float]) -> str:
        cells = list(map(repr, row))
        for column, texts in self._texts.items():
            cells[column] = _cell(texts[int(row[column])])
        return ",".join(cells) + "\n"

    def table(self) -> Array:
        """The rows, evenly thinned if there were more than a plot can show."""
        return self._kept[: self._filled]


def _cell(text: str) -> str:
    """Quoted where CSV needs it, and never a spreadsheet's formula."""
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',"\r\n') else text
