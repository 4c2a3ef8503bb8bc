"""Parameters, declared once, and the checked values of one node."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.errors import ControlError
from lti_control.settings.text import shapes
from lti_control.settings.text.kinds import Kind
from lti_control.settings.text.numbers import DECIMAL_COMMA, DECIMAL_COMMA_HINT, Table


@dataclass(frozen=True)
class Parameter:
    """The source of a parameter's ROS descriptor, its check and its line in the reference."""

    name: str
    kind: Kind
    description: str
    default: object = None
    unit: str = ""
    live: bool = False
    replaces: str = ""
    """A parameter that says the same thing another way, and is cleared when this one is set."""


class ParameterError(ControlError):
    """A bad value, with the name of its parameter so that a file's loader can add the line."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"{name}: {reason}")
        self.name = name
        self.reason = reason


@contextmanager
def blame(name: str) -> Iterator[None]:
    """Name the parameter in any refusal raised inside the block."""
    try:
        with np.errstate(all="ignore"):
            yield
    except ParameterError:
        raise
    except (ControlError, np.linalg.LinAlgError) as error:
        raise ParameterError(name, str(error)) from None


def is_unset(raw: object) -> bool:
    """ROS has no null, so empty text and the empty list clear a parameter too."""
    return raw is None or (hasattr(raw, "__len__") and len(raw) == 0)


class Values:
    """The parsed parameters of one node. Immutable: a change makes a new one.

    `values[name]` is the parsed value, its default, or None. The methods that take a size fit a
    vector or matrix to it. Every refusal is a ParameterError.
    """

    def __init__(
        self, parameters: Iterable[Parameter], raw: Mapping[str, object] | None = None
    ) -> None:
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self._given: dict[str, Any] = {}
        self._take(raw or {})

    def updated(self, changes: Mapping[str, object]) -> "Values":
        """These values with `changes` on top, less whatever the changes replace."""
        result = Values(self.parameters.values())
        result._given = dict(self._given)
        result._take(changes)
        for name in changes:
            replaced = self.parameters[name].replaces
            if replaced and result[name] and replaced not in changes:
                result._given.pop(replaced, None)
        return result

    def __getitem__(self, name: str) -> Any:
        if name in self._given:
            return self._given[name]
        parameter = self.parameters[name]
        return None if parameter.default is None else parameter.kind.parse(parameter.default)

    def given(self, name: str) -> bool:
        """Whether the parameter was set, as against left to its default."""
        return name in self._given

    def require(self, name: str) -> Any:
        """The value of a parameter that has to be set."""
        if (value := self[name]) is None:
            raise ParameterError(name, f"is missing. {self.parameters[name].description}")
        return value

    def differs(self, other: "Values", name: str) -> bool:
        """Whether two sets disagree on a parameter. `ros2 param load` refolds white space."""
        mine, theirs = self[name], other[name]
        if isinstance(mine, str) and isinstance(theirs, str):
            return mine.split() != theirs.split()
        return bool(mine != theirs)

    def vector(
        self,
        name: str,
        size: int,
        default: Array | float | None = None,
        repeat: bool = False,
        infinite: bool = False,
    ) -> Array:
        """`size` numbers. With `repeat` one number stands for all; `infinite` admits inf."""
        if self[name] is None and default is not None:
            return np.zeros(size) + default
        with blame(name):
            return shapes.as_vector(self.require(name), size, repeat, infinite)

    def matrix(self, name: str, rows: int | None, columns: int | None) -> Array:
        """A matrix of that shape, where None is any size."""
        with blame(name):
            return shapes.as_matrix(self.require(name), rows, columns)

    def gain(self, name: str, rows: int, columns: int) -> Array:
        """A gain or weight; a square one may be given as a scalar or a diagonal."""
        with blame(name):
            return shapes.as_gain(self.require(name), rows, columns)

    def poles(self, name: str) -> ComplexArray:
        """A list of s-plane poles of any length."""
        with blame(name):
            return shapes.as_poles(self.require(name))

    def for_ros(self, name: str) -> object:
        """The value in a type that a ROS parameter can hold, and that reads back exactly."""
        value = self[name]
        if isinstance(value, Table):
            row = value.entries[0]
            if len(value.entries) > 1 or row.imag.any() or not np.isfinite(row).all():
                return str(value)
            return row.real.tolist() if len(row) > 1 else float(row[0].real)
        if isinstance(value, tuple):
            return list(value)
        return "" if value is None else value

    def given_for_ros(self) -> dict[str, object]:
        """Every parameter that was set, ready to hand to a node."""
        return {name: self.for_ros(name) for name in self._given}

    def _take(self, raw: Mapping[str, object]) -> None:
        for name, value in raw.items():
            if is_unset(value):
                self._given.pop(name, None)
                continue
            try:
                with blame(name):
                    self._given[name] = self.parameters[name].kind.parse(value)
            except ParameterError as error:
                raise with_comma_hint(error, value) from None


def with_comma_hint(error: ParameterError, written: object) -> ParameterError:
    """Point at a decimal comma, which otherwise shows only as one entry too many."""
    miscounted = re.match(
        r"the matrix is ragged|expected (\d|a \d|a matrix|a square)", error.reason
    )
    if miscounted and DECIMAL_COMMA.search(str(written)) and "comma" not in error.reason:
        return ParameterError(error.name, f"{error.reason} ({DECIMAL_COMMA_HINT})")
    return error
