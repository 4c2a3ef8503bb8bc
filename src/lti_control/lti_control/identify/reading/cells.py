"""The numbers in a table's cells, however they are spelt."""

import math
import re
from collections.abc import Sequence

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError

_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "\\n", "—", "–"}
_SWITCHES = {"true": 1.0, "false": 0.0, "on": 1.0, "off": 0.0}
_GROUPED = r"\d{1,3}(?:[.,' \u00a0\u202f\u2009’]\d{3})+(?:[.,]\d*)?"
_NUMBER = re.compile(
    rf"'?(?P<sign>[-+−–]?)(?P<digits>{_GROUPED}|\d+[.,]?\d*|[.,]\d+)"
    r"(?:[eEdD](?P<power>[-+−]?\d+))?\s?(?P<unit>(?:[^\W\d_]|[%°/²³]){0,8})"
)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return cell.strip().lower() in _MISSING


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell.strip())) or cell.strip().lower() in _SWITCHES


class Numbers:
    """Reads one table's columns, a block of rows at a time. A cell with no number gives NaN."""

    def __init__(self, separator: str) -> None:
        self._separator, self._mark = separator, ""
        self.units: dict[str, str] = {}
        """What follows the numbers of a column, as in `12 V`."""

    def study(self, cells: Sequence[str]) -> None:
        """Settle the decimal mark by the first of these cells that can be read in one way only."""
        for cell in () if self._mark else cells:
            number = _NUMBER.fullmatch(cell.strip())
            marks = re.findall("[.,]", number["digits"]) if number else []
            if (
                number
                and marks
                and (number["power"] or not _EITHER_WAY.fullmatch(number["digits"]))
            ):
                groups = marks.count(marks[-1]) > 1
                self._mark = {".": ",", ",": "."}[marks[-1]] if groups else marks[-1]
                return

    def column(self, name: str, cells: Sequence[str]) -> Array:
        """The values of these cells."""
        if self._mark != ",":
            try:
                return np.array(cells, dtype=float)
            except ValueError:
                pass
        return np.array([self._value(name, cell.strip()) for cell in cells])

    def _value(self, name: str, cell: str) -> float:
        number = _NUMBER.fullmatch(cell)
        if not number:
            return _SWITCHES.get(cell.lower(), math.nan)
        if number["unit"] and self.units.setdefault(name, number["unit"]) != number["unit"]:
            raise ControlError(
                f"{name} has values in {self.units[name]} and in {number['unit']}; use one unit"
            )
        digits = number["digits"]
        if not self._mark and "," in digits and self._separator == ",":
            raise ControlError(
                f"{name}: the comma in {cell!r} could mark decimals or thousands; save the table "
                "with decimal points and no grouping"
            )
        mark = self._mark or ("," if "," in digits else ".")
        other = "." if mark == "," else ","
        if other in digits and not re.fullmatch(
            rf"[1-9]\d{{0,2}}(\{other}\d{{3}})+(\{mark}\d*)?", digits
        ):
            mark = other  # it cannot be grouping, so this column was written by another hand
        whole, _, fraction = digits.partition(mark)
        power = (number["power"] or "0").replace("−", "-")
        size = float(f"0{re.sub('[^0-9]', '', whole)}.{re.sub('[^0-9]', '', fraction)}e{power}")
        return size if number["sign"] in ("", "+") else -size
