"""Numbers, vectors and matrices with no arithmetic, as MATLAB, NumPy and people print them."""

import re

import numpy as np

from lti_control.errors import ControlError
from lti_control.settings.text.wording import DECIMAL_COMMA, ambiguous_comma, quote, ragged

Rows = list[list[complex]]

_REAL = r"(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?|\.?inf(?:inity)?|\.?nan)"
_ENTRY = re.compile(
    rf"(?:(?P<real>[+-]?{_REAL})(?! *\*? *[ij]\b))?"
    rf"(?:(?(real) *(?=[-+±]))(?P<sign>[-+±])? *"
    rf"(?:(?P<size>{_REAL}) *\*? *)?[ij](?:\*?(?P<size_after>{_REAL}))?)?(?=[ ,]|$)",
    re.IGNORECASE,
)
_SEPARATOR = re.compile(r" *, *| +|$")
_NUMPY_ARRAY = re.compile(
    r"^(?:np\.|numpy\.)?(?:array|matrix)\((.*?)(?:,\s*dtype=[\w.]+)?\)(\.T)?$", re.DOTALL
)
_PARENTHESISED = re.compile(r"(?:np\.(?:float|int|complex)\d+)?\(([^()]*)\)")
_PARENTHESIS_IN_FORMULA = re.compile(
    r"[-+±*/^] *\(|\) *(?:[*/^]|[-+±] )|\)[^\s,;\])]|(?<![\w.])[\d.]+e?\(", re.IGNORECASE
)
_NESTED_ROW = re.compile(r"\[([^\[\]]*)\][\s,;]*")


class NotPlain(ControlError):
    """The text is more than plain numbers, and may be a formula."""


def check_rectangular(rows: Rows) -> None:
    """Refuse rows of different lengths, and none at all."""
    if not any(rows):
        raise ControlError("expected at least one number, got none")
    for index, row in enumerate(rows, start=1):
        if len(row) != len(rows[0]):
            raise ragged(index, len(row), len(rows[0]))


def read_plain(text: str) -> Rows:
    """The rows of a text that has no comments."""
    if wrapped := _NUMPY_ARRAY.match(text):
        text = wrapped[1].strip() + (wrapped[2] or "")
    transposed = re.search(r"(?<=\])(?: ?\.?'|\.T)$", text)
    lines = _split_rows(text[: transposed.start()] if transposed else text)
    rows = [_read_row(line) for line in lines]
    _refuse_decimal_commas(lines)
    if len(set(map(len, rows))) > 1 and _is_wrapped_list(text, lines):
        rows = [[number for row in rows for number in row]]
    if not transposed:
        return rows
    check_rectangular(rows)
    return [list(column) for column in zip(*rows, strict=True)]


def _split_rows(text: str) -> list[str]:
    if text.startswith("(") and text.count("(") > 1 and text.endswith("))"):
        text = text.replace("(", "[").replace(")", "]")
    if _PARENTHESIS_IN_FORMULA.search(text):
        raise NotPlain(f"{quote(text)} has arithmetic")
    text = _PARENTHESISED.sub(r"\1", text)
    bracketed = text.startswith("[") and text.endswith("]")
    inner = text[1:-1].strip() if bracketed else text
    for candidate in (inner, text) if "[" in inner else ():
        if not _NESTED_ROW.sub("", candidate):
            return [" ".join(row.split()) for row in _NESTED_ROW.findall(candidate)]
    if "..." in (inner := re.sub(r"(?<=[\d,;]) *\.\.\. *\n", " ", inner)):
        raise NotPlain(f"{quote(text)} has '...' in it")
    if "[" in inner or "]" in inner:
        raise NotPlain(f"the brackets in {quote(text)} do not pair up into rows")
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
        raise ambiguous_comma(suspect.rstrip(","))


def _read_row(line: str) -> list[complex]:
    line = line.removesuffix(",").rstrip()
    row: list[complex] = []
    position = 0
    while position < len(line):
        entry = _ENTRY.match(line, position)
        separator = entry and entry[0] and _SEPARATOR.match(line, entry.end())
        if not entry or not separator:
            raise NotPlain(f"{quote(line)} is not plain numbers")
        row += _numbers_of(entry)
        position = separator.end()
    return row


def _numbers_of(entry: re.Match[str]) -> list[complex]:
    real = read_float(entry["real"] or "0")
    if entry["real"] and entry.end("real") == entry.end():
        return [real]
    if entry["size"] and entry["size_after"]:
        raise NotPlain(f"cannot read {quote(entry[0])} as a number")
    size = read_float(entry["size"] or entry["size_after"] or "1")
    signs = {"±": (1, -1), "-": (-1,)}.get(entry["sign"], (1,))
    return [complex(real, sign * size) for sign in signs]


def read_float(text: str) -> float:
    """One real number, which may be `inf` but may not overflow."""
    number = float(re.sub(r"\.(?=[in])", "", text.lower()) if text[-1].isalpha() else text)
    if abs(number) == np.inf and not text[-1].isalpha():
        raise ControlError(f"{quote(text)} is too large for a floating-point number")
    return number
