"""A table's time: numbers in some unit, clock times, or dates."""

import math
import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from lti_control.arrays import Array

_DAY = 86_400.0
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PART = r"(?:\d{1,4}|[A-Za-z]{3,9})"
DATE = rf"(?:{_PART}[-/]{_PART}[-/]\d{{1,4}}|\d{{1,4}}\.\d\d?\.(?:\d{{4}}|\d\d)(?![\d.]))"
_SPELT_DATE = r"(?:\d\d?\.? [A-Za-z]{3,9}\.?|[A-Za-z]{3,9}\.? \d\d?),? \d{4}"
_STAMP = re.compile(
    rf"(?:[A-Za-z]{{3,9}},? )??(?P<date>{DATE}|{_SPELT_DATE})?[T_, ]*"
    r"(?:(?P<clock>\d+:\d\d?(?::\d\d?)?)(?:[.,:](?P<fraction>\d+))? ?(?P<half>[AaPp][Mm])?"
    r" ?(?:Z|UTC|GMT)?(?P<zone>[-+]\d\d(?::?\d\d)?)?)?"
)
_UNITS = {
    1e-9: "ns nsec nanos nanosec nanosecond nanoseconds",
    1e-6: "us µs μs usec micros microsecond microseconds",
    1e-3: "ms msec millis millisec millisecond milliseconds",
    1.0: "s sec secs second seconds sek seg",
    60.0: "min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    _DAY: "day days",
}
_SECONDS = {word: seconds for seconds, words in _UNITS.items() for word in words.split()}
_TIME_WORDS = "t ts time times timestamp stamp datetime date elapsed clock epoch zeit zeitstempel "
_TIME_WORDS += "uhrzeit datum temps tiempo tempo tijd tid czas время 时间 時間"


def is_stamp(cell: str) -> bool:
    """Whether a cell holds a date, a time of day or both."""
    stamp = _STAMP.fullmatch(cell.strip())
    return bool(stamp and (stamp["date"] or stamp["clock"]))


def names_time(header: str) -> bool:
    """Whether a column's header says that it is the time."""
    words = _words(header)
    only_a_unit = len(words) == 1 and len(words[0]) > 1 and words[0] in _SECONDS
    return only_a_unit or not set(words).isdisjoint(_TIME_WORDS.split())


def in_seconds(header: str, times: Array) -> Array:
    """By the unit in the header, or else by the size that a time since 1970 has in each unit."""
    units = [_SECONDS[word] for word in _words(header) if word in _SECONDS]
    first = times[np.isfinite(times)][:1].sum()
    by_size = [unit for unit in (1e-9, 1e-6, 1e-3) if 1e9 < first * unit < 4e9]
    if {"date", "datum", "datetime"} & set(_words(header)) and 2e4 < first < 8e4:
        by_size = [_DAY]  # a spreadsheet's days since 1900
    return (times - first) * (units or by_size or [1.0])[-1]


def stamp_parts(cells: Sequence[str]) -> Array:
    """A row for each cell: its day read day first, its day read month first, and its seconds."""
    return np.array([_parts(cell.strip()) for cell in cells]).reshape(-1, 3)


def stamp_seconds(parts: Array) -> tuple[Array, str]:
    """Seconds from `stamp_parts`, and a note if the dates could have been read another way."""
    readings = [(days - np.fmin.reduce(days)) * _DAY + parts[:, 2] for days in parts.T[:2]]
    most = max(np.isfinite(times).sum() for times in readings)
    readings = [times for times in readings if np.isfinite(times).sum() == most]
    spans = [float(np.fmax.reduce(times) - np.fmin.reduce(times)) for times in readings]
    best = int(np.argmin(spans))
    times, known = readings[best], np.isfinite(readings[best])
    if not parts[known, 0].any():  # with no date, a fall of most of a day is midnight
        times[known] += _DAY * np.cumsum(np.diff(times[known], prepend=0.0) < -_DAY / 2)
    order = ("day", "month")[best]
    note = f"The dates were read {order} first, which gives the shorter record."
    return times - times[known][:1].sum(), note if len(set(spans)) > 1 else ""


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())


def _parts(cell: str) -> tuple[float, float, float]:
    stamp = _STAMP.fullmatch(cell)
    if not stamp or not (stamp["date"] or stamp["clock"]):
        return math.nan, math.nan, math.nan
    clock = [int(part) for part in (stamp["clock"] or "0:0").split(":")]
    if len(clock) == 2:  # a spreadsheet shows minutes and seconds where there are fractions
        clock.insert(0 if stamp["fraction"] else 2, 0)
    if stamp["half"]:
        clock[0] = clock[0] % 12 + (12 if stamp["half"].lower() == "pm" else 0)
    seconds = 3600 * clock[0] + 60 * clock[1] + clock[2] + float(f"0.{stamp['fraction'] or 0}")
    if zone := (stamp["zone"] or "").replace(":", ""):
        seconds -= int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0))
    return (*(_days(stamp["date"]) if stamp["date"] else (0.0, 0.0)), seconds)


@lru_cache(maxsize=64)
def _days(text: str) -> tuple[float, float]:
    first, second, third = re.findall(r"\w+", text)
    if first.isdecimal() and len(first) == 4:
        return (_day(first, second, third),) * 2
    return _day(third, second, first), _day(third, first, second)


def _day(year: str, month: str, day: str) -> float:
    try:
        number = int(month) if month.isdecimal() else _MONTHS.index(month[:3].lower()) + 1
        return date(int(year) + (2000 if len(year) <= 2 else 0), number, int(day)).toordinal()
    except ValueError:
        return math.nan
