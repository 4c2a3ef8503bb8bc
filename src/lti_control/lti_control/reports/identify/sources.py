"""A recording of any kind as a record, with what it tells about the robot's wiring."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np
import numpy.typing as npt

from lti_control.errors import ControlError
from lti_control.identify.reading.grid import Gridded, on_grid
from lti_control.identify.reading.table import read_table
from lti_control.identify.record import Signal
from lti_control.reports.identify.bag import is_bag, read_bag
from lti_control.settings.parameters import blame
from lti_control.settings.robots.sensors import Sensor

Recording = str | PathLike[str] | Mapping[str, npt.ArrayLike]


@dataclass(frozen=True)
class Request:
    """Which signals to take, and on what time base."""

    inputs: Sequence[str]
    outputs: Sequence[str]
    dt: float | None
    time: str | None


@dataclass(frozen=True, eq=False)
class Source:
    """`places` are a bag's topics and fields: the inputs', then the outputs'."""

    gridded: Gridded
    inputs: list[str]
    outputs: list[str]
    notes: list[str]
    places: list[Sensor] = field(default_factory=list)


def load(recording: Recording, request: Request, show: Callable[[str], None]) -> Source:
    """A refusal begins with the file's name."""
    names, m = [*request.inputs, *request.outputs], len(request.inputs)
    notes: list[str] = []
    places: list[Sensor] = []
    with blame(title(recording)):
        if not isinstance(recording, str | PathLike):
            signals = _columns(recording, names, request)
        elif not (path := Path(recording)).exists():
            raise ControlError("no such file or folder")
        elif is_bag(path):
            signals, places = read_bag(path, names, show)
        else:
            signals, notes = read_table(path, names, request.time, request.dt, show)
        gridded = on_grid(signals[:m], signals[m:], request.dt)
    titles = [signal.name for signal in signals]
    return Source(gridded, titles[:m], titles[m:], [*notes, *gridded.notes], places)


def title(recording: Recording) -> str:
    """What to call a recording in a message."""
    return str(recording) if isinstance(recording, str | PathLike) else "the recording"


def _columns(
    table: Mapping[str, npt.ArrayLike], names: Sequence[str], request: Request
) -> list[Signal]:
    clock = request.time or ("time" if "time" in table else None)
    if clock is None and request.dt is None:
        raise ControlError("has no column 'time'; give dt, or name the column with time")
    columns = {}
    for name in (*names, *filter(None, [clock])):
        if name not in table:
            raise ControlError(f"has no column {name!r}. Its columns are {list(table)}")
        try:
            columns[name] = np.asarray(table[name], dtype=float).ravel()
        except (TypeError, ValueError):
            raise ControlError(f"the column {name!r} must hold numbers") from None
    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        raise ControlError(f"its columns differ in length: {sorted(lengths)}")
    times = (
        columns[clock]
        if clock
        else np.arange(lengths.pop(), dtype=np.float64) * (request.dt or 1.0)
    )
    return [Signal(name, times, columns[name]) for name in names]
