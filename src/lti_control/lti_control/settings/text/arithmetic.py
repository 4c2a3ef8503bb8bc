"""The operators of a formula. Every value is a matrix, and real for as long as it can be."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from lti_control.errors import ControlError

Value = NDArray

MAX_ENTRIES = 250_000
_MAX_WORK = 20 * MAX_ENTRIES
_MAX_MATRIX_POWER = 16
_MATLAB = re.compile(r"['^;]|\.[*/]|[\w)] +-?[\w(]|matrix\(")
_NUMPY = re.compile(r"\b(?:np|numpy)\.|\*\*|@|\.T\b|array\(|\]\s*,\s*\[")


@dataclass
class Scope:
    """The constants that formulas may use, those that they did, and the work that it took."""

    constants: Mapping[str, Value] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    work: int = 0

    def admit(self, rows: float, columns: float, passes: int = 1) -> None:
        """Refuse a matrix that is too large, before it is made."""
        if max(rows * columns, rows, columns) > MAX_ENTRIES:
            raise ControlError(f"{rows:g} x {columns:g} is past the limit of {MAX_ENTRIES} entries")
        self.work += int(rows * columns) * passes
        if self.work > _MAX_WORK:
            raise ControlError(f"the formulas work out more than the limit of {_MAX_WORK} entries")


def dialects(text: str) -> set[str]:
    """The languages that a formula's spelling leaves possible, where they would differ."""
    shown = {name for name, signs in (("MATLAB", _MATLAB), ("NumPy", _NUMPY)) if signs.search(text)}
    return shown or {"MATLAB", "NumPy"}


def operate(sign: str, left: Value, right: Value, scope: Scope, languages: set[str]) -> Value:
    """left SIGN right."""
    matrices = left.size > 1 and right.size > 1
    if sign == "@" or (sign == "*" and matrices and languages != {"NumPy"}):
        result = _product(left, right, scope, may_be_by_entry=sign == "*" and "NumPy" in languages)
    elif sign == "/" and matrices and languages != {"NumPy"}:
        raise ControlError("cannot divide by a matrix; ./ divides entry by entry")
    elif sign == "^" and (left.size > 1 or right.size > 1):
        result = _matrix_power(left, right, scope)
    elif matrices and left.shape != right.shape:
        raise ControlError(f"{_shapes(left, right)} do not fit")
    else:
        scope.admit(*(left if left.size > 1 else right).shape)
        result = _by_entry(sign.removeprefix("."), left, right)
    return checked(result, left, right)


def checked(result: Value, *operands: Value) -> Value:
    """Infinity may be passed on, but never made."""
    if not np.isfinite(result).all():
        if all(np.isfinite(operand).all() for operand in operands):
            raise ControlError("the result is too large for a floating-point number")
        if np.isnan(result).any():
            raise ControlError("the result is undefined")
    return result.real if np.iscomplexobj(result) and not result.imag.any() else result


def _by_entry(sign: str, left: Value, right: Value) -> Value:
    if sign == "+":
        return left + right
    if sign == "-":
        return left - right
    if sign == "*":
        return left * right
    if sign == "/":
        if not right.all():
            raise ControlError("division by zero")
        return left / right
    if sign == "±":
        if left.size > 1 or right.size > 1 or right.real.any():
            raise ControlError("± (or +-) is for a pair of complex poles, such as -1±2j")
        return np.hstack([left + right, left - right])
    if ((left == 0) & (right.real < 0)).any():
        raise ControlError("division by zero")
    is_real = np.iscomplexobj(right) or not ((left.real < 0) & (right != np.round(right))).any()
    return (left if is_real else left.astype(complex)) ** right


def _product(left: Value, right: Value, scope: Scope, may_be_by_entry: bool) -> Value:
    by_entry = left * right if may_be_by_entry and left.shape == right.shape else None
    if left.shape[1] != len(right):
        if by_entry is None:
            raise ControlError(f"{_shapes(left, right)} cannot be multiplied")
        scope.admit(*left.shape)
        return by_entry
    scope.admit(len(left), right.shape[1], 1 + len(right) // 50)
    product = left @ right
    if by_entry is not None and not np.array_equal(product, by_entry):
        raise ControlError(
            "MATLAB and NumPy differ on * between matrices; write @ for their product, or .* for "
            "entry by entry"
        )
    return product


def _matrix_power(left: Value, right: Value, scope: Scope) -> Value:
    square = left.shape[0] == left.shape[1]
    if not square or right.size > 1 or right.item() not in range(_MAX_MATRIX_POWER + 1):
        raise ControlError(
            f"^ takes a square matrix to a whole power from 0 to {_MAX_MATRIX_POWER}; "
            ".^ works entry by entry"
        )
    scope.admit(len(left), len(left), 6 * (1 + len(left) // 50))
    return np.linalg.matrix_power(left, int(right.item().real))


def _shapes(left: Value, right: Value) -> str:
    return " and ".join(f"a {rows} x {columns}" for rows, columns in (left.shape, right.shape)) + (
        " matrix"
    )
