"""Numbers, vectors and matrices as people write them. Text is parsed, never evaluated."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from lti_control.arrays import ComplexArray
from lti_control.errors import ControlError
from lti_control.settings.text.arithmetic import Scope
from lti_control.settings.text.comments import Typed, TypedList, without_comments
from lti_control.settings.text.console import read_console
from lti_control.settings.text.formulas import read_formula
from lti_control.settings.text.plain import NotPlain, Rows, check_rectangular, read_plain
from lti_control.settings.text.tokens import names_in
from lti_control.settings.text.wording import DECIMAL_COMMA, DECIMAL_COMMA_HINT, quote

__all__ = ["DECIMAL_COMMA", "DECIMAL_COMMA_HINT", "Table", "quote", "read_table"]

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\t", " ")
    | {"\u2019": "'", "\u2032": "'", "\r": "\n", "\ufeff": ""}
    | {"\u00d7": "*", "\u00b7": "*", "\u03c0": "pi", "\u00b2": "^2", "\u00b3": "^3"}
)
_ASSIGNMENT = re.compile(r"^\s*[A-Za-z_]\w*\s*=")
_SCOPE: ContextVar[Scope | None] = ContextVar("scope", default=None)


@dataclass(frozen=True, eq=False)
class Table:
    """Numbers in the rows in which they were written; the shape they must take comes later."""

    entries: ComplexArray

    def __eq__(self, other: object) -> bool:
        """The same numbers, where a single row may stand for any shape."""
        return (
            isinstance(other, Table)
            and np.array_equal(self.entries.ravel(), other.entries.ravel())
            and (
                len(self.entries) == len(other.entries)
                or 1 in (len(self.entries), len(other.entries))
            )
        )

    def __str__(self) -> str:
        """Text that reads back to exactly these numbers."""
        return "; ".join(", ".join(map(_spell, row)) for row in self.entries.tolist())


@contextmanager
def within(scope: Scope) -> Iterator[None]:
    """Let the formulas that are read inside the block, by whatever kind, use these constants."""
    token = _SCOPE.set(scope)
    try:
        yield
    finally:
        _SCOPE.reset(token)


def read_table(value: object) -> Table:
    """Read a number, a list, a list of rows, an array, or text in MATLAB or NumPy style."""
    if isinstance(value, Table):
        return value
    rows = _rows_of(value.tolist() if hasattr(value, "tolist") else value, _SCOPE.get() or Scope())
    check_rectangular(rows)
    entries = np.array(rows, dtype=complex)
    if np.isnan(entries).any():
        raise ControlError("NaN is not a usable number")
    return Table(entries)


def as_text(value: object, scope: Scope) -> str:
    """A value as one text, with no comments, plain typography and no `NAME =` in front."""
    if isinstance(value, TypedList):
        value = value.text
    if isinstance(value, Sequence) and _is_list(value):
        return "[" + ", ".join(as_text(item, scope) for item in value) + "]"
    text = without_comments(value, scope.constants) if isinstance(value, str) else str(value)
    text = text.translate(_TYPOGRAPHY).replace("+/-", "±").replace("+-", "±")
    return _ASSIGNMENT.sub("", text).strip().rstrip("; \n")


def _spell(number: complex) -> str:
    return f"{number.real!r}{number.imag:+}j" if number.imag else repr(number.real)


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _rows_of(value: object, scope: Scope) -> Rows:
    if isinstance(value, str | TypedList):
        return _rows_of_text(as_text(value, scope), scope)
    if isinstance(value, int | float | complex) and not isinstance(value, bool):
        return read_plain(repr(value))
    if isinstance(value, Sequence) and _is_list(value):
        return _rows_of_list(value, scope)
    raise ControlError(f"expected numbers, got {quote(value)}")


def _rows_of_list(items: Sequence[object], scope: Scope) -> Rows:
    bare = [without_comments(i, scope.constants) if isinstance(i, str) else i for i in items]
    texts = [item for item in bare if isinstance(item, str)]
    # YAML cuts an unquoted [0, 1; 0, 0] or [ones(1, 2), 3] at its commas.
    if any(";" in text or text.count("(") != text.count(")") for text in texts):
        return _rows_of(Typed(", ".join(map(str, bare))), scope)
    parts = [_rows_of(item, scope) for item in items]
    if any(len(part) > 1 for part in parts):
        if len(texts) == len(items) and all(map(names_in, texts)):
            return _rows_of(Typed(", ".join(texts)), scope)
        raise ControlError("expected a list of numbers or of rows, got lists nested deeper")
    if not all(parts):
        raise ControlError("the list has an empty entry")
    rows = [part[0] for part in parts]
    one_number_each = all(
        not _is_list(item) and (len(row) == 1 or (len(row) == 2 and "±" in as_text(item, scope)))
        for item, row in zip(items, rows, strict=True)
    )
    return [[number for row in rows for number in row]] if one_number_each else rows


def _rows_of_text(text: str, scope: Scope) -> Rows:
    """Plain numbers come first, unless a constant such as J would be taken for one."""
    if not scope.constants or names_in(text).isdisjoint(scope.constants):
        with suppress(NotPlain):
            return read_plain(text)
    with suppress(NotPlain):
        return read_console(text)
    return read_formula(text, scope).tolist()
