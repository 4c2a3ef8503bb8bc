"""Fit the numbers that were written to the shape that a model needs."""

import math

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.wording import plural
from lti_control.errors import ControlError
from lti_control.settings.text.numbers import Table, quote


def real_entries(table: Table, allow_infinite: bool = False) -> Array:
    """The table's entries, which must be real and, unless allowed otherwise, finite."""
    if table.entries.imag.any():
        raise ControlError(f"expected real numbers, got {quote(str(table))}")
    if not allow_infinite and not np.isfinite(table.entries).all():
        raise ControlError(f"expected finite numbers, got {quote(str(table))}")
    return table.entries.real.copy()


def as_vector(table: Table, size: int, repeat: bool = False, infinite: bool = False) -> Array:
    """A row or a column of `size` numbers; with `repeat`, one number stands for all."""
    entries = real_entries(table, infinite)
    if repeat and entries.size == 1:
        return np.full(size, entries.item())
    if entries.size != size or 1 not in entries.shape:
        expected = f"{size} {plural(size, 'value')}"
        if repeat and size > 1:
            expected += " or 1 for all"
        raise ControlError(f"expected {expected}, got {_describe(table)}")
    return entries.ravel()


def as_matrix(table: Table, rows: int | None, columns: int | None) -> Array:
    """A matrix of that shape, where None is any size. A single row is read row by row."""
    entries = real_entries(table)
    if rows in (None, entries.shape[0]) and columns in (None, entries.shape[1]):
        return entries
    known = rows or columns or 1
    shape = (rows or entries.size // known, columns or entries.size // known)
    flat = len(entries) == 1 or (entries.shape[1] == 1 and shape[0] == 1)
    if flat and shape[0] * shape[1] == entries.size:
        return entries.reshape(shape)
    if rows and columns:
        expected = f"a {rows} x {columns} matrix"
    else:
        expected = f"a matrix with {known} {plural(known, 'row' if rows else 'column')}"
    raise ControlError(f"expected {expected}, got {_describe(table)}")


def as_square(table: Table) -> Array:
    """A square matrix of whatever size its entries make."""
    side = math.isqrt(table.entries.size)
    if side * side != table.entries.size or len(table.entries) not in (1, side):
        raise ControlError(f"expected a square matrix, got {_describe(table)}")
    return as_matrix(table, side, side)


def as_gain(table: Table, rows: int, columns: int) -> Array:
    """A gain or weight. If square, a scalar is that multiple of I and a vector the diagonal."""
    if rows == columns and 1 in table.entries.shape and table.entries.size in (1, rows):
        return np.diag(as_vector(table, rows, repeat=True))
    try:
        return as_matrix(table, rows, columns)
    except ControlError as error:
        if rows != columns or rows == 1:
            raise
        raise ControlError(f"{error}; one number or a diagonal of {rows} would do too") from None


def as_poles(table: Table) -> ComplexArray:
    """A list of s-plane poles, in which -inf is a deadbeat pole."""
    if 1 not in table.entries.shape:
        raise ControlError(
            f"expected a list of poles, got {_describe(table)}; write a complex pair as -1±2j"
        )
    poles = table.entries.ravel()
    if not (np.isfinite(poles) | (poles == -np.inf)).all():
        raise ControlError(f"expected finite poles, or -inf for deadbeat, got {quote(str(table))}")
    return poles


def _describe(table: Table) -> str:
    rows, columns = table.entries.shape
    shape = f"{columns} {plural(columns, 'value')}" if rows == 1 else f"{rows} x {columns}"
    return f"{shape}: {quote(str(Table(table.entries[:8, :8])))}"
