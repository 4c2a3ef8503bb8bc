"""A command's entries in the fields of any message."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from lti_control.nodes.runtime.topics import vector_fault
from lti_control.settings.robots.fields import Field, element_type
from lti_control.settings.robots.interfaces import message_class
from lti_control.settings.robots.readers import getter, reader

_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)


class Form:
    """One topic's message, in which some of a command's entries each have their field."""

    def __init__(self, kind: Any, places: Mapping[int, Field]) -> None:
        self._kind = kind
        self._readers = [reader(place) for place in places.values()]
        named = [place for place in places.values() if isinstance(place.item, str)]
        self._names = {
            path: list(dict.fromkeys(p.item for p in named if p.names == path))
            for path in {place.names for place in named}
        }
        self._lengths: dict[str, int] = {}
        self._writers = [(entry, *self._writer(place)) for entry, place in places.items()]

    def write(self, command: Sequence[float]) -> Any:
        """A message with these entries; all else keeps its default."""
        message = self._kind()
        for path, names in self._names.items():
            _reach(message, path.split(".")).extend(names)
        for entry, steps, last, convert in self._writers:
            holder = _reach(message, steps)
            if isinstance(last, str):
                setattr(holder, last, convert(command[entry]))
            else:
                while len(holder) < self._lengths[".".join(steps)]:
                    holder.append(0)
                holder[last] = convert(command[entry])
        return message

    def read(self, message: Any) -> tuple[float, ...] | None:
        """The entries that a message holds; None if any is missing or not finite."""
        try:
            numbers = [read(message) for read in self._readers]
            for path, length in self._lengths.items():
                array = getter(path)(message)
                if not self._names and not isinstance(array, np.ndarray) and len(array) != length:
                    return None
        except LookupError:
            return None
        if None in numbers or vector_fault(numbers, len(numbers)):
            return None
        return tuple(map(float, numbers))

    def _writer(self, place: Field) -> tuple[list[str], str | int, Callable[[float], float]]:
        steps, convert = place.path.split("."), _converter(place.number)
        if place.item is None:
            return steps[:-1], steps[-1], convert
        if isinstance(place.item, str):
            names = self._names[place.names]
            index, length = names.index(place.item), len(names)
        else:
            index, length = place.item, place.item + 1
        self._lengths[place.path] = max(length, self._lengths.get(place.path, 0))
        return steps, index, convert


def _converter(number: str) -> Callable[[float], float]:
    """To the nearest value that the type holds: an integer must not wrap around."""
    if number == "double":
        return float
    if number == "float":
        return lambda value: float(np.float32(min(max(value, -_LARGEST_FLOAT32), _LARGEST_FLOAT32)))
    bounds = np.iinfo(number)
    low, high = bounds.min, bounds.max
    return lambda value: min(max(round(value), low), high)


def _reach(message: Any, steps: Sequence[str]) -> Any:
    """The part of a message at a path, lengthening the arrays of messages on the way."""
    part, owner, name = message, message, ""
    for step in steps:
        if not step.isdecimal():
            owner, name, part = part, step, getattr(part, step)
            continue
        while len(part) <= int(step):
            part.append(message_class(element_type(owner.get_fields_and_field_types()[name]))())
        part = part[int(step)]
    return part
