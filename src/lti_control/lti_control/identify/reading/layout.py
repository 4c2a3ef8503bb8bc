"""How a table is laid out: its encoding, its separator, its header and where its data begin."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

from lti_control.errors import ControlError
from lti_control.identify.reading.cells import is_missing, is_number
from lti_control.identify.reading.stamps import DATE, is_stamp

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEAD_LINES, _HEAD_BYTES = 400, 1 << 16
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OR_WESTERN = "lti_control.western"
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or an archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed",
    b"MATLAB": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
}
# Between spaces, a cell is text in quotes, a date with its time, or a word with its unit.
_WORD = re.compile(rf'"([^"]*)"|({DATE} \d+:\S+(?: [AP]M)?|\S+(?: [(\[][^)\]]*[)\]])?)')
_UNIT = re.compile(r"[(\[].*[)\]]|[-%]?|°?\w{1,3}(/\w{1,3})?")


@dataclass(frozen=True)
class Layout:
    """`head` holds the first rows of data. Each header is a line above them, nearest last."""

    separator: str
    first_line: int
    width: int
    headers: tuple[tuple[str, ...], ...]
    head: tuple[tuple[str, ...], ...]

    @property
    def usual_row(self) -> tuple[str, ...]:
        """One from the middle, as the first may be faulty and the last a total."""
        return self.head[len(self.head) // 2] if self.head else ("",) * self.width


def open_text(path: Path) -> TextIO:
    """The file in the encoding that it marks, else UTF-8. What is no UTF-8 is Windows' Western."""
    with path.open("rb") as file:
        start = file.read(_HEAD_BYTES)
    for magic, what in _NOT_TEXT.items():
        if start.startswith(magic):
            raise ControlError(f"is {what}, and no text; save the table as CSV")
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if not encoding and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding in (None, "utf-8-sig"):
        return path.open(encoding="utf-8-sig", errors=_OR_WESTERN)
    return path.open(encoding=encoding, errors="replace")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_OR_WESTERN, _as_western)


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """A list of cells for each line. A quote that is left open ends with its line."""
    for line in lines:
        line = line.rstrip("\n\x1a\0")
        if separator == " ":
            yield [quoted or word for quoted, word in _WORD.findall(line)]
        elif '"' in line and len(line) < csv.field_size_limit() and "\0" not in line:
            yield next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        else:
            yield line.split(separator)


def find_layout(path: Path) -> Layout:
    """The layout under which most cells of the first lines are numbers."""
    with open_text(path) as file:
        lines = list(islice(file, _HEAD_LINES))
    tables = {separator: list(split(lines, separator)) for separator in _SEPARATORS}
    separator = max(tables, key=lambda separator: _readability(tables[separator]))
    rows = tables[separator]
    if not _readability(rows):
        raise ControlError("holds no table of numbers with at least two columns")
    body = _body(rows)
    alike = (row for row in rows if len(row) == len(body[0]))
    width = max(index for row in alike for index, cell in enumerate(row) if cell.strip()) + 1
    numeric = [i for i in range(width) if 2 * sum(_is_value(row[i]) for row in body) > len(body)]

    def is_data(row: list[str]) -> bool:
        cells = [row[index] for index in numeric or range(width) if index < len(row)]
        values, missing = sum(map(_is_value, cells)), sum(map(is_missing, cells))
        # One cell of text among several numbers is a fault in the data, and no title.
        allowed = 1 if values > 1 else 0
        return len(row) >= width and values > 0 and len(cells) - values - missing <= allowed

    first = next((index for index, row in enumerate(rows) if is_data(row)), len(rows))
    above = (_header(line, separator, width) for line in lines[:first])
    headers = tuple(header for header in above if header)[-4:]
    head = tuple(tuple(row[:width]) for row in rows[first:] if is_data(row))
    return Layout(separator, first, width, headers, head)


def looks_like_units(header: Sequence[str]) -> bool:
    """Whether a line under the names could be their units."""
    return all(_UNIT.fullmatch(cell) for cell in header)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def _body(rows: list[list[str]]) -> list[list[str]]:
    """The later rows that have the usual number of cells."""
    filled = [row for row in rows if any(cell.strip() for cell in row)]
    later = filled[len(filled) // 2 :]
    widths = Counter(map(len, later)).most_common(1)
    return [row for row in later if len(row) == widths[0][0] > 1]


def _readability(rows: list[list[str]]) -> float:
    body = _body(rows)
    cells = [cell for row in body for cell in row if not is_missing(cell)]
    return sum(map(_is_value, cells)) / len(cells) * len(body) if cells else 0.0


def _header(line: str, separator: str, width: int) -> tuple[str, ...]:
    """The line's cells if they could name the columns, else none."""
    line = line.lstrip("#%/\ufeff").rstrip("\n")
    cells = next(split([line], separator))
    if separator == " " and len(cells) != width:
        cells = re.split(r"\s{2,}|\t|, *", line.strip())
    cells = [" ".join(cell.split()) for cell in cells]
    if len(cells) == width - 1:  # as R writes a table with row names
        cells.insert(0, "")
    named = sum(1 for cell in cells if cell.strip("-=: "))
    fits = len(cells) >= width and named >= max(2, width // 2)
    return tuple(cells[:width]) if fits else ()
