"""A matrix as MATLAB's console prints it: under a common factor, and in blocks of columns."""

import re
from decimal import Decimal

import numpy as np

from lti_control.errors import ControlError
from lti_control.settings.text.plain import (
    NotPlain,
    Rows,
    check_rectangular,
    read_float,
    read_plain,
)
from lti_control.settings.text.wording import quote

_FACTOR = re.compile(
    r"(?P<alone>[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?) *\* *\n|(?P<joined>1(?:\.0*)?e[-+]?\d+) +\* +",
    re.IGNORECASE,
)
_PRINTED = re.compile(r"(?:[\s;+-]+(?:\d+\.\d{4,}i?|0)(?![\d.]))+")
_COLUMNS = re.compile(r"\bColumns? (\d{1,4})(?: (?:through|and) (\d{1,4}))?:?")


def read_console(text: str) -> Rows:
    """The rows of such a print; NotPlain if it is anything else."""
    factor = _FACTOR.match(text)
    body = text[factor.end() :].strip() if factor else text
    rows = _blocks(body) if _COLUMNS.match(body) else read_plain(body) if factor else []
    if not rows or (factor and body.startswith(("[", "("))):
        raise NotPlain(f"{quote(text)} is no print of a matrix")
    if not factor:
        return rows
    several = sum(map(len, rows)) > 1
    if factor["joined"] and several and not _PRINTED.fullmatch(" " + _COLUMNS.sub("", body)):
        raise ControlError(
            f"in {quote(text)} the factor could be the first entry's or every entry's; "
            f"put brackets around what it multiplies"
        )
    scale = read_float(factor["alone"] or factor["joined"])
    scaled = [[complex(_times(z.real, scale), _times(z.imag, scale)) for z in row] for row in rows]
    if any(
        np.isinf(new).sum() > np.isinf(old).sum() for new, old in zip(scaled, rows, strict=True)
    ):
        raise ControlError(f"{quote(text)} is too large for a floating-point number")
    return scaled


def _times(number: float, scale: float) -> float:
    """In decimals, so that 1.0e+03 * 1.8286 is what 1828.6 would have been."""
    return float(Decimal(repr(number)) * Decimal(repr(scale))) if scale else number * scale


def _blocks(text: str) -> Rows:
    """Each block is cut into rows by its heading, since YAML may have joined its lines."""
    parts = _COLUMNS.split(text)[1:]
    rows: Rows = []
    for first, last, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        entries = [entry for row in read_plain(body.strip()) for entry in row]
        width = int(last or first) - int(first) + 1
        if int(first) != (len(rows[0]) if rows else 0) + 1 or width < 1 or not entries:
            raise ControlError(f"the columns before or from {first} are missing in {quote(text)}")
        block = [entries[start : start + width] for start in range(0, len(entries), width)]
        if len(entries) % width or len(block) != len(rows or block):
            raise ControlError(f"the block from column {first} in {quote(text)} is not whole")
        rows = [left + right for left, right in zip(rows, block, strict=True)] if rows else block
    check_rectangular(rows)
    return rows
