"""A node's parameters as the fields of a form."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.settings.parameters import Values
from lti_control.view.subject import Field

# With more, a line of text is easier than a column of sliders.
_MOST_ENTRIES = 12


def as_text(value: object) -> str:
    """A ROS parameter's value as one would type it."""
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return re.sub(r"(?<=\d)\.0(?!\d)", "", str(value))


def field_of(
    values: Values,
    name: str,
    labels: Sequence[str] = (),
    numbers: Array | Sequence[float] | None = None,
    decades: int = 0,
    method: str = "",
) -> Field:
    """With `numbers`, one for each label, they are edited one by one."""
    parameter = values.parameters[name]
    entries: list[tuple[str, float]] = []
    if numbers is not None and len(labels) <= _MOST_ENTRIES:
        tidy = (float(f"{number:.14g}") for number in numbers)  # 1/0.2^2 is 25
        entries = list(zip(labels, tidy, strict=True))
    text, description = as_text(values.for_ros(name)), parameter.description.replace("`", "")
    return Field(
        name, description, parameter.unit, text, entries, decades, method, parameter.replaces
    )


def diagonal(values: Values, name: str, size: int) -> Array | None:
    """The diagonal of a square gain or weight, if that is all there is to it."""
    with suppress(ControlError):
        M = values.gain(name, size, size)
        if np.array_equal(M, np.diag(M.diagonal())):
            return M.diagonal()
    return None
