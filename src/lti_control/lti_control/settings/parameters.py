"""Parameters, declared once, and the checked values of one node."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.settings import constants
from lti_control.settings.blame import ParameterError, blame, with_comma_hint
from lti_control.settings.constants import PREFIX, is_constant
from lti_control.settings.text import shapes
from lti_control.settings.text.arithmetic import Scope, Value
from lti_control.settings.text.kinds import Kind
from lti_control.settings.text.numbers import Table, within

__all__ = ["Parameter", "ParameterError", "Values", "blame", "is_unset", "with_comma_hint"]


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
    qualifies: str = ""
    """A parameter that this one adds to, so that it passes only to nodes that agree on that."""


def is_unset(raw: object) -> bool:
    """ROS has no null, so empty text and the empty list clear a parameter too."""
    return raw is None or (hasattr(raw, "__len__") and len(raw) == 0)


class Values:
    """The parsed parameters of one node. Immutable: a change makes a new one.

    `values[name]` is the parsed value, its default, or None. The methods that take a size fit a
    vector or matrix to it. Every refusal is a ParameterError.

    Any `constants.NAME` among the raw values becomes a parameter too. The formulas that use one
    are kept as written, and follow it when it changes.
    """

    def __init__(
        self, parameters: Iterable[Parameter], raw: Mapping[str, object] | None = None
    ) -> None:
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self._given: dict[str, Any] = {}
        self._constants: dict[str, Value] = {}
        self._written: dict[str, object] = {}  # the constants, and the formulas that use any
        self._needs: dict[str, set[str]] = {}  # for each of those, the constants that it rests on
        self._take(raw or {})

    def updated(self, changes: Mapping[str, object]) -> "Values":
        """These values with `changes` on top, less whatever the changes replace."""
        result = Values(self.parameters.values())
        result._given, result._constants = dict(self._given), self._constants
        result._written, result._needs = dict(self._written), dict(self._needs)
        result._take(changes)
        for name in changes:
            replaced = "" if is_constant(name) else self.parameters[name].replaces
            if replaced and result[name] and replaced not in changes:
                result._clear(replaced)
        return result

    def __getitem__(self, name: str) -> Any:
        if name in self._given:
            return self._given[name]
        if is_constant(name):
            return None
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

    def as_typed(self, name: str) -> object:
        """As `for_ros`, but a formula that uses constants stays a formula."""
        if self._needs.get(name):
            return constants.on_one_line(self._written[name], self._constants) or self.for_ros(name)
        value = self.for_ros(name)
        is_vector = is_constant(name) and isinstance(value, str) and "," in value
        return f"[{value}]" if is_vector else value

    def given_for_ros(self) -> dict[str, object]:
        """Every parameter that was set, ready to hand to a node."""
        return {name: self.as_typed(name) for name in self._given}

    def moved_by_constants(self, before: "Values") -> set[str]:
        """The parameters whose formulas give other numbers than they did before."""
        return {name for name, needs in self._needs.items() if needs and self.differs(before, name)}

    def _take(self, raw: Mapping[str, object]) -> None:
        changes = {
            name: value
            for name, value in raw.items()
            if name not in self._written or value is not self._given[name]
        }
        if any(map(is_constant, changes)):
            changes = self._written | changes
            self._take_constants({n: value for n, value in changes.items() if is_constant(n)})
        for name, value in changes.items():
            if not is_constant(name):
                self._parse(name, value)
        self._declare_constants()

    def _take_constants(self, raw: Mapping[str, object]) -> None:
        for name in raw:
            self._clear(name)
        written = {n.removeprefix(PREFIX): value for n, value in raw.items() if not is_unset(value)}
        self._constants, needs = constants.work_out(written)
        for name, value in written.items():
            self._given[PREFIX + name] = Table(self._constants[name].astype(complex))
            self._written[PREFIX + name], self._needs[PREFIX + name] = value, needs[name]

    def _parse(self, name: str, value: object) -> None:
        if is_unset(value):
            self._clear(name)
            return
        try:
            with blame(name), within(scope := Scope(self._constants)):
                parsed = self.parameters[name].kind.parse(value)
        except ParameterError as error:
            raise with_comma_hint(error, value) from None
        self._clear(name)
        self._given[name] = parsed
        if scope.used:
            self._written[name] = value
            self._needs[name] = scope.used.union(*(self._needs[PREFIX + n] for n in scope.used))

    def _clear(self, name: str) -> None:
        self._given.pop(name, None)
        self._written.pop(name, None)
        self._needs.pop(name, None)

    def _declare_constants(self) -> None:
        """A constant is live unless a fixed parameter rests on it."""
        if not self._constants:
            return
        own = [parameter for name, parameter in self.parameters.items() if not is_constant(name)]
        fixed = set().union(*(self._needs.get(p.name, ()) for p in own if not p.live))
        tunable = any(parameter.live for parameter in own)
        for name in self._constants:
            live = tunable and name not in fixed
            self.parameters[PREFIX + name] = Parameter(
                PREFIX + name, constants.CONSTANT, constants.DESCRIPTION, live=live
            )
