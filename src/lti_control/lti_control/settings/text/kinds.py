"""The kinds of value that a parameter can hold. Each reads text as well as ROS's own types."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lti_control.errors import ControlError
from lti_control.resources import share_directory
from lti_control.settings.text.numbers import read_table
from lti_control.settings.text.shapes import as_vector
from lti_control.settings.text.wording import quote
from lti_control.settings.text.wording import suggest as suggest


@dataclass(frozen=True)
class Kind:
    """A parser, with the words that the reference page uses for what it accepts."""

    label: str
    parse: Callable[[Any], Any]


def choice(*options: str) -> Kind:
    """One of a few words."""

    def parse(value: object) -> str:
        word = _text(value).strip()
        if word not in options:
            raise ControlError(f"expected one of {', '.join(options)}, got {quote(value)}")
        return word

    return Kind(", ".join(f"`{option}`" for option in options), parse)


def _number(value: object) -> float:
    return float(as_vector(read_table(value), 1)[0])


def _bounded(label: str, holds: Callable[[float], bool], convert: type = float) -> Kind:
    def parse(value: object) -> float:
        number = _number(value)
        if not holds(number):
            raise ControlError(f"expected a {label}, got {quote(value)}")
        return convert(number)

    return Kind(label, parse)


def _flag(value: object) -> bool:
    word = str(value).strip().lower().removesuffix(".0")
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ControlError(f"expected true or false, got {quote(value)}")
    return word in ("true", "yes", "on", "1")


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ControlError(f"expected text, got {quote(value)}")
    return str(value)


def _texts(value: object) -> tuple[str, ...]:
    if isinstance(value, str):
        items: Sequence[object] = re.split(r"[,\n]", value.strip().strip("[]"))
        return tuple(str(item).strip().strip("'\"") for item in items)
    items = value if isinstance(value, Sequence) else [value]
    return tuple(_text(item) for item in items)


def _words(value: object) -> tuple[str, ...]:
    names = _texts(value)
    if isinstance(value, str) and len(names) == 1 and "[" not in value:
        names = tuple(names[0].split())
    if not all(name.strip() for name in names):
        raise ControlError(f"a name is empty in {quote(value)}")
    return names


def _names(value: object) -> tuple[str, ...]:
    names = _words(value)
    for name, count in Counter(names).items():
        if count > 1:
            raise ControlError(f"the name {quote(name)} comes {count} times; names must differ")
    return names


def _path(value: object) -> str:
    """A path as given if it exists, else the shipped file of that name if there is one."""
    path = Path(_text(value))
    try:
        path = path.expanduser()
        if not path.exists() and (shipped := share_directory() / "config" / path).exists():
            return str(shipped)
    except (OSError, RuntimeError) as error:
        raise ControlError(f"cannot use the path {quote(value)}: {error}") from None
    return str(path)


NUMBER = Kind("number", _number)
POSITIVE = _bounded("number above 0", lambda number: number > 0)
NON_NEGATIVE = _bounded("number from 0 up", lambda number: number >= 0)
COUNT = _bounded("whole number from 0 up", lambda n: 0 <= n < 2**53 and n == int(n), int)
FLAG = Kind("`true` or `false`", _flag)
TEXT = Kind("text", _text)
TEXTS = Kind("list of texts", _texts)
WORDS = Kind("list of names", _words)
NAMES = Kind("list of names", _names)
PATH = Kind("path", _path)
VECTOR = Kind("vector", read_table)
MATRIX = Kind("matrix", read_table)
POLES = Kind("poles", read_table)
