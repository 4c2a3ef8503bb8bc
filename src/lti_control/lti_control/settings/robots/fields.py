"""The numbers in a message, by dotted path.

A path may leave out its leading parts where only one field fits: `linear.x` of an Odometry is
`twist.twist.linear.x`. An array takes an index, or a name if the message lists names beside it.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

from lti_control.errors import ControlError
from lti_control.settings.robots.interfaces import layout
from lti_control.settings.text.kinds import suggest
from lti_control.settings.text.numbers import quote

EULER_ANGLES = ("roll", "pitch", "yaw")
ANGLE = "angle"
"""The `number` of a field that is worked out from a quaternion."""

Layouts = Callable[[str], Mapping[str, str]]
"""Gives a type's fields as `interfaces.layout` does. A bag has definitions of its own."""

_NUMBER = re.compile(r"double|float|boolean|u?int\d+")
_ARRAY = re.compile(r"sequence<([^,]+)(?:, (\d+))?>|(.+)\[(\d+)\]")
_NAME_LISTS = ("name", "names", "joint_names", "dof_names")
_INDEX = "INDEX"
_MOST_ENTRIES = 10**9


@dataclass(frozen=True)
class Field:
    """A number in a message, or a whole array of them."""

    path: str
    """In full, with an index after each array of messages on the way."""
    number: str
    """Its type as ROS spells it."""
    is_array: bool = False
    item: str | int | None = None
    """Which of the array's entries, by index or name; None for all."""
    names: str = ""
    """The path of the list that names the array's entries."""
    capacity: int = _MOST_ENTRIES

    def __str__(self) -> str:
        return self.path if self.item is None else f"{self.path}.{self.item}"


def find_field(kind: str, text: str, layout_of: Layouts = layout) -> Field:
    """The field of a message type that a user's path means."""
    words = re.sub(r"\[(\d+)\]", r".\1", text).split(".")
    templates = _templates(kind, layout_of)
    fits = [
        (skipped, field)
        for template in templates
        for skipped in range(template.path.count(".") + 1)
        if (field := _fit(template, skipped, words))
    ]
    found = [field for skipped, field in fits if not skipped] or [field for _, field in fits]
    if len(found) > 1:
        raise ControlError(f"{quote(text)} could be {' or '.join(map(str, found[:6]))}; say which")
    if not found:
        raise ControlError(f"{kind} has no field {quote(text)}; {_advice(templates, words)}")
    if isinstance(found[0].item, int) and found[0].item >= found[0].capacity:
        raise ControlError(f"{found[0].path} has {found[0].capacity} entries, counted from 0")
    return found[0]


def usage(field: Field) -> str:
    """How to name one number of a field."""
    if not field.is_array:
        return field.path
    return f"{field.path}.{'JOINT' if field.names else _INDEX}"


def element_type(spelling: str) -> str:
    """The type of an array's entries; any other type as it is."""
    array = _ARRAY.fullmatch(spelling)
    return (array[1] or array[3]) if array else spelling


def _fit(template: Field, skipped: int, words: list[str]) -> Field | None:
    """The template with the words filled in, if they spell it from its part `skipped` on."""
    parts = template.path.split(".")
    left_out, spelt = parts[:skipped], parts[skipped:]
    head, rest = words[: len(spelt)], ".".join(words[len(spelt) :])
    if _INDEX in left_out or len(head) < len(spelt):
        return None
    for part, word in zip(spelt, head, strict=True):
        if not (_is_index(word) if part == _INDEX else word == part):
            return None
    path = [*left_out, *head]
    names = ".".join([*path[:-1], template.names]) if template.names else ""
    field = replace(template, path=".".join(path), names=names)
    if len(words) == len(spelt):
        return field
    if rest and names:
        return replace(field, item=rest)
    return replace(field, item=int(rest)) if field.is_array and _is_index(rest) else None


def _is_index(word: str) -> bool:
    return word.isdecimal() and len(word) <= 9


def _advice(templates: tuple[Field, ...], words: list[str]) -> str:
    if not templates:
        return "it holds no numbers"
    paths = [usage(template) for template in templates]
    endings = [path.split(".", n)[-1] for path in paths for n in range(path.count(".") + 1)]
    unique = [ending for ending in endings if endings.count(ending) == 1]
    if not any(path.endswith(("JOINT", _INDEX)) and path.startswith(words[0]) for path in paths):
        hint = suggest(".".join(words), unique)
        if hint.endswith("?"):
            return hint
    return "expected " + ", ".join(paths[:24]) + (", ..." if len(paths) > 24 else "")


@cache
def _templates(kind: str, layout_of: Layouts) -> tuple[Field, ...]:
    return tuple(_walk(kind, "", layout_of))


def _walk(kind: str, prefix: str, layout_of: Layouts) -> Iterator[Field]:
    fields = layout_of(kind)
    names = next((name for name in _NAME_LISTS if fields.get(name) == "sequence<string>"), "")
    for name, spelling in fields.items():
        array, element = _ARRAY.fullmatch(spelling), element_type(spelling)
        if "/" in element:
            inner = f"{prefix}{name}.{_INDEX}." if array else f"{prefix}{name}."
            yield from _walk(element, inner, layout_of)
        elif array and _NUMBER.fullmatch(element):
            capacity = int(array[2] or array[4] or _MOST_ENTRIES)
            yield Field(prefix + name, element, True, None, names, capacity)
        elif _NUMBER.fullmatch(element):
            yield Field(prefix + name, element)
    if kind.replace("/msg/", "/") == "geometry_msgs/Quaternion":
        yield from (Field(prefix + angle, ANGLE) for angle in EULER_ANGLES)
