"""Numbers, vectors and matrices as people write them. Text is parsed, never evaluated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lti_control.arrays import ComplexArray
from lti_control.errors import ControlError

DECIMAL_COMMA = re.compile(r"\d,\d")
DECIMAL_COMMA_HINT = "a decimal comma is not read: write 0.5, not 0,5"

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\t", " ")
    | {"\u2019": "'", "\u2032": "'", "\r": "\n", "\ufeff": ""}
)
_REAL = r"(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?|\.?inf(?:inity)?|\.?nan)"
_ENTRY = re.compile(
    rf"(?:(?P<real>[+-]?{_REAL})(?! *\*? *[ij]\b))?"
    rf"(?:(?(real) *(?=[-+±]))(?P<sign>[-+±])? *"
    rf"(?:(?P<size>{_REAL}) *\*? *)?[ij](?:\*?(?P<size_after>{_REAL}))?)?(?=[ ,]|$)",
    re.IGNORECASE,
)
_SEPARATOR = re.compile(r" *, *| +|$")
_ASSIGNMENT = re.compile(r"^\s*[A-Za-z_]\w*\s*=")
_NUMPY_ARRAY = re.compile(
    r"^(?:np\.|numpy\.)?(?:array|matrix)\((.*?)(?:,\s*dtype=[\w.]+)?\)(\.T)?$", re.DOTALL
)
_PARENTHESISED = re.compile(r"(?:np\.(?:float|int|complex)\d+)?\(([^()]*)\)")
_NESTED_ROW = re.compile(r"\[([^\[\]]*)\][\s,;]*")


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


def quote(value: object) -> str:
    """A user's value, on one line and short enough for a message."""
    text = repr(value)
    return text if len(text) <= 70 else text[:66] + " ..."


def read_table(value: object) -> Table:
    """Read a number, a list, a list of rows, an array, or text in MATLAB or NumPy style."""
    if isinstance(value, Table):
        return value
    rows = _rows_of(value.tolist() if hasattr(value, "tolist") else value)
    _check_rectangular(rows)
    entries = np.array(rows, dtype=complex)
    if np.isnan(entries).any():
        raise ControlError("NaN is not a usable number")
    return Table(entries)


def _spell(number: complex) -> str:
    return f"{number.real!r}{number.imag:+}j" if number.imag else repr(number.real)


def _check_rectangular(rows: list[list[complex]]) -> None:
    if not any(rows):
        raise ControlError("expected at least one number, got none")
    for index, row in enumerate(rows, start=1):
        if len(row) != len(rows[0]):
            raise ControlError(
                f"the matrix is ragged: row {index} has {len(row)} "
                f"{'entry' if len(row) == 1 else 'entries'} but row 1 has {len(rows[0])}"
            )


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _rows_of(value: object) -> list[list[complex]]:
    if isinstance(value, str):
        return _rows_of_text(value)
    if isinstance(value, int | float | complex) and not isinstance(value, bool):
        return _rows_of_text(repr(value))
    if isinstance(value, Sequence) and _is_list(value):
        return _rows_of_list(value)
    raise ControlError(f"expected numbers, got {quote(value)}")


def _rows_of_list(items: Sequence[object]) -> list[list[complex]]:
    if any(isinstance(item, str) and ";" in item for item in items):
        # YAML cuts an unquoted [0, 1; 0, 0] at its commas.
        return _rows_of_text(", ".join(map(str, items)))
    parts = [_rows_of(item) for item in items]
    if any(len(part) > 1 for part in parts):
        raise ControlError("expected a list of numbers or of rows, got lists nested deeper")
    if not all(parts):
        raise ControlError("the list has an empty entry")
    rows = [part[0] for part in parts]
    one_number_each = all(
        not _is_list(item) and (len(row) == 1 or _is_one_pair(item, row))
        for item, row in zip(items, rows, strict=True)
    )
    return [[number for row in rows for number in row]] if one_number_each else rows


def _is_one_pair(item: object, row: list[complex]) -> bool:
    return len(row) == 2 and "±" in _normalise(str(item))


def _normalise(text: str) -> str:
    text = text.translate(_TYPOGRAPHY).replace("+/-", "±").replace("+-", "±")
    text = re.sub(r"(?:^|(?<=[\s;\]]))[%#].*", "", text)
    return _ASSIGNMENT.sub("", text).strip().rstrip("; \n")


def _rows_of_text(text: str) -> list[list[complex]]:
    text = _normalise(text)
    if wrapped := _NUMPY_ARRAY.match(text):
        text = wrapped[1].strip() + (wrapped[2] or "")
    transposed = re.search(r"(?<=\])(?: ?\.?'|\.T)$", text)
    lines = _split_rows(text[: transposed.start()] if transposed else text)
    _refuse_decimal_commas(lines)
    rows = [_read_row(line) for line in lines]
    if len(set(map(len, rows))) > 1 and _is_wrapped_list(text, lines):
        rows = [[number for row in rows for number in row]]
    if not transposed:
        return rows
    _check_rectangular(rows)
    return [list(column) for column in zip(*rows, strict=True)]


def _split_rows(text: str) -> list[str]:
    if text.startswith("(") and text.count("(") > 1 and text.endswith("))"):
        text = text.replace("(", "[").replace(")", "]")
    text = _PARENTHESISED.sub(r"\1", text)
    bracketed = text.startswith("[") and text.endswith("]")
    inner = text[1:-1].strip() if bracketed else text
    for candidate in (inner, text) if "[" in inner else ():
        if not _NESTED_ROW.sub("", candidate):
            return [" ".join(row.split()) for row in _NESTED_ROW.findall(candidate)]
    if "..." in (inner := re.sub(r"(?<=[\d,;]) *\.\.\. *\n", " ", inner)):
        raise ControlError("'...' stands for entries that were left out; print the array in full")
    if "[" in inner or "]" in inner:
        raise ControlError(f"the brackets in {quote(text)} do not pair up into rows")
    return [" ".join(line.split()) for line in re.split(r"[;\n]", inner) if line.strip()]


def _is_wrapped_list(text: str, lines: list[str]) -> bool:
    """Whether uneven lines are one list, broken after a comma or at NumPy's line width."""
    one_list = ";" not in text and text.count("[") <= 1
    return one_list and (lines[0].endswith(",") or (text[0] == "[" and text.find("\n") > 35))


def _refuse_decimal_commas(lines: list[str]) -> None:
    """Commas between digits are separators only where nothing else separates the entries."""
    text = ";".join(lines)
    if not DECIMAL_COMMA.search(text):
        return
    if re.search(r"\d,0\d|[\d.ij],? [-+]?[\d.]", text):
        suspect = next(word for word in re.split("[ ;]", text) if DECIMAL_COMMA.search(word))
        raise ControlError(
            f"{quote(suspect.rstrip(','))} is ambiguous: {DECIMAL_COMMA_HINT}, "
            "and separate all entries in the same way"
        )


def _read_row(line: str) -> list[complex]:
    line = line.removesuffix(",").rstrip()
    row: list[complex] = []
    position = 0
    while position < len(line):
        entry = _ENTRY.match(line, position)
        separator = entry and entry[0] and _SEPARATOR.match(line, entry.end())
        if not entry or not separator:
            word = re.split("[ ,]", line[position : position + 80])[0]
            raise ControlError(
                f"cannot read {quote(word) if word else 'an empty entry'} as a number"
                + (f" in {quote(line)}" if word != line else "")
                + "; write numbers such as 5, 1e-3 or -1+2j (arithmetic is not evaluated)"
            )
        row += _numbers_of(entry)
        position = separator.end()
    return row


def _numbers_of(entry: re.Match[str]) -> list[complex]:
    real = _float(entry["real"] or "0")
    if entry["real"] and entry.end("real") == entry.end():
        return [real]
    if entry["size"] and entry["size_after"]:
        raise ControlError(f"cannot read {quote(entry[0])} as a number")
    size = _float(entry["size"] or entry["size_after"] or "1")
    signs = {"±": (1, -1), "-": (-1,)}.get(entry["sign"], (1,))
    return [complex(real, sign * size) for sign in signs]


def _float(text: str) -> float:
    number = float(re.sub(r"\.(?=[in])", "", text.lower()) if text[-1].isalpha() else text)
    if abs(number) == np.inf and not text[-1].isalpha():
        raise ControlError(f"{quote(text)} is too large for a floating-point number")
    return number
