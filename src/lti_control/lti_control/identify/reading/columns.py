"""Which of a table's columns a name means, and which holds the time."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lti_control.errors import ControlError
from lti_control.identify.reading import stamps
from lti_control.identify.reading.cells import Numbers
from lti_control.identify.reading.layout import (
    Layout,
    looks_like_units,
)

_MOST_LISTED = 60
_UNIT = re.compile(r"\s*[(\[][^)\]]*[)\]]\s*$|\s+(/|in)\s+\S+$")
_OWN_PREFIX = re.compile(r"^(input|output)\.")


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    """With its unit; empty in a table without a header."""

    @property
    def name(self) -> str:
        return _OWN_PREFIX.sub("", _UNIT.sub("", self.header)) or f"column_{self.index + 1}"


def named_columns(layout: Layout, names: Sequence[str]) -> list[Column]:
    """Named by the header line that has most of the names; a line of units may follow it."""

    def under(index: int) -> list[Column]:
        cells = list(layout.headers[index])
        for units in filter(looks_like_units, layout.headers[index + 1 : index + 2]):
            pairs = zip(cells, (unit.strip("()[]") for unit in units), strict=True)
            cells = [f"{cell} ({unit})" if unit else cell for cell, unit in pairs]
        return [Column(*pair) for pair in enumerate(cells)]

    def merit(index: int) -> tuple[int, bool, int]:
        found = sum(1 for name in names if _matches(under(index), name))
        return found, not looks_like_units(layout.headers[index]), index

    if not layout.headers:
        return [Column(index, "") for index in range(layout.width)]
    return under(max(range(len(layout.headers)), key=merit))


def _matches(columns: list[Column], name: str) -> list[Column]:
    """The columns of this name: as typed, else without their units, else in any case."""
    spellings: list[Callable[[str], str]] = [
        str,
        lambda text: _UNIT.sub("", text),
        lambda text: _folded(_UNIT.sub("", text)),
        lambda text: _folded(_OWN_PREFIX.sub("", _UNIT.sub("", text))),
    ]
    for spelt in spellings:
        if found := [c for c in columns if c.header and spelt(c.header) == spelt(name.strip())]:
            return found
    return []


def _folded(text: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", text).casefold())


def find_column(columns: list[Column], name: str) -> Column:
    found = _matches(columns, name)
    if len(found) > 1:
        numbers = " or ".join(f"{column.index + 1} ({column.header})" for column in found)
        raise ControlError(f"{name!r} could be column {numbers}; give its number")
    if not found and name.isdecimal() and 1 <= int(name) <= len(columns):
        return columns[int(name) - 1]
    if not found:
        raise ControlError(f"has no column {name!r}. {listing(columns)}")
    return found[0]


def listing(columns: list[Column]) -> str:
    if not any(column.header for column in columns):
        return f"It has no header, so its columns are 1 to {len(columns)}"
    listed = ", ".join(repr(c.header or c.index + 1) for c in columns[:_MOST_LISTED])
    return f"Its columns are {listed}{', ...' if len(columns) > _MOST_LISTED else ''}"


def time_columns(
    layout: Layout, columns: list[Column], wanted: list[Column], dt: float | None
) -> list[Column]:
    """The column of the time; or those of the date and the time of day; or none."""
    spare = [column for column in columns if column not in wanted]
    usual = layout.usual_row
    dated = [column for column in spare if stamps.is_stamp(usual[column.index])]
    clocks = [column for column in dated if ":" in usual[column.index]]
    days = [column for column in dated if column not in clocks]
    named = [column for column in spare if stamps.names_time(column.header) and column not in dated]
    if not layout.headers and dt is None:
        named = [column for column in spare if column.index == 0 and column not in dated]
    for column in named:
        cells, numbers = [row[column.index] for row in layout.head], Numbers(";")
        numbers.study(cells)
        steps = np.diff(numbers.column(column.name, cells))
        # Nearly always the same way: rows may come newest first, or a few out of turn.
        if max((steps > 0).sum(), (steps < 0).sum()) > 9 * min(
            (steps > 0).sum(), (steps < 0).sum()
        ):
            return [column]
    if clocks and days and not re.search(stamps.DATE, usual[clocks[0].index]):
        return [days[0], clocks[0]]
    return (clocks or days)[:1]
