"""Values as a written config spells them, so that ROS's own parser takes the file too."""

import json
from collections.abc import Iterable

from lti_control.arrays import Array


def text(value: str) -> str:
    """JSON's strings are YAML's too, and stay on one line."""
    return json.dumps(value, ensure_ascii=not value.isprintable())


def texts(values: Iterable[str]) -> str:
    """A list of them."""
    return f"[{', '.join(map(text, values))}]"


def numbers(values: Iterable[float], digits: int = 12) -> str:
    """All with a point or an exponent, as ROS takes no list that mixes in integers."""
    items = ", ".join(repr(float(f"{value:.{digits}g}") + 0.0) for value in values)
    return f'"{items}"' if "inf" in items else f"[{items}]"


def matrix(values: Array, digits: int = 12) -> str:
    """A block of aligned rows, indented for a parameter within a group."""
    cells = [[f"{value + 0.0:.{digits}g}" for value in row] for row in values]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "|" + "".join(f"\n        {row}" for row in rows)


def parameter(value: object) -> str:
    """Any value that a ROS parameter can hold."""
    if isinstance(value, str):
        return text(value)
    if isinstance(value, list | tuple):
        return texts(value) if isinstance(value[0], str) else numbers(value, digits=17)
    return json.dumps(value)
