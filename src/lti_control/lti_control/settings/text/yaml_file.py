"""Read a YAML file into text, lists and mappings, with line numbers and within the limits.

Scalars stay text, so that YAML's guesses (`y` a boolean, `010` octal, `1e-3` a word) never
reach a parameter; each parameter's own parser decides.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from lti_control.errors import ControlError
from lti_control.settings.text.comments import COMMENT, LINE_END, Typed, TypedList

MAX_BYTES = 5_000_000
MAX_DEPTH = 20
MAX_VALUES = 1_000_000

_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
# Any line of a scalar but a blank one, one that holds only its heading, or one that is continued.
_ENDS_A_LINE = re.compile(r"(?!\s*$|(?:[&!]\S*(?:\s+|$)){0,2}(?:>[-+\d]*\s*(?:#.*)?)?$|.*\\$)")
# A matrix pasted from MATLAB or NumPy without quotes, which YAML cannot parse: one of numbers, on
# any number of lines and with comments, or a formula on one line that starts with a bracket.
_BARE_MATRIX = re.compile(
    r"(?<=: )( *\[(?:[-+−±\d.,;eEij\s\[\]]|(?<=\s)[%#].*$)*\](?:\.?')?;?"
    r"| *\[[^\n\"#:]*\][^\n\"#:\[\]]*?[\w)';])(?= *(?:[%#].*)?$)(?: *%.*)?",
    re.M,
)


@dataclass(frozen=True)
class Entry:
    """A value of a mapping: None, text, a list, or a dict of further entries."""

    value: Any
    line: int
    written: str = ""
    """The rest of the key's line, as it stands in the file."""


def read_yaml(path: Path) -> Any:
    """The file's content; errors name the line but leave the file's name to the caller."""
    text = _read_text(path)
    try:
        return _Reader(text).document()
    except yaml.YAMLError as error:
        if "nesting depth" in str(error):  # the scanner looks ahead, and has a limit of its own
            raise ControlError(_TOO_DEEP) from None
        try:
            return _Reader(_BARE_MATRIX.sub(_quoted, text)).document()
        except yaml.YAMLError:
            raise ControlError(_describe(error, text)) from None


def _quoted(matrix: re.Match[str]) -> str:
    text = re.sub(r"(?<=\s)[%#].*", "", matrix[1]).replace("\\", "")
    return '"' + text.replace("\n", "\\n\\\n") + '"'


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ControlError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise ControlError("is larger than the limit of 5 MB for a configuration")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")  # what Windows editors call ANSI
    return re.sub("\r\n?", "\n", text).replace("\ufeff", "").replace("\u00a0", " ")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def _describe(error: yaml.YAMLError, text: str) -> str:
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return "is not a YAML text file: " + str(error).splitlines()[0]
    line = "".join(text.split("\n")[mark.line : mark.line + 1])
    hint = "; indent with spaces, not tabs" if "\t" in line else ""
    context = getattr(error, "context_mark", None)
    if context and context.line != mark.line:
        hint += f" ({getattr(error, 'context', '')} from line {context.line + 1})"
    return f"line {mark.line + 1}: not valid YAML: {getattr(error, 'problem', '')}{hint}"


class _Reader:
    """Builds values from the parser's events, so that a limit stops it before the work is done."""

    def __init__(self, text: str) -> None:
        self._lines = re.split("[\n\x85\u2028\u2029]", text)  # as YAML counts them
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._end: Any = None  # of the list or mapping that was closed last
        self._count = 0
        self._deepest = 0

    def document(self) -> Any:
        documents = [
            self._value(next(self._events), 0)
            for event in self._events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
        documents = [document for document in documents if document is not None]
        if len(documents) > 1:
            raise ControlError("holds several YAML documents; remove the '---' between them")
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _at(event, f"the alias *{event.anchor} has no finished anchor before it")
            value, count, height = self._anchors[event.anchor]
            self._admit(event, count, depth + height)
            return value
        count_before, deepest_before = self._count, self._deepest
        self._deepest = depth
        if isinstance(event, yaml.ScalarEvent):
            self._admit(event, 1, depth)
            value = None if not event.style and event.value in _NULLS else self._text(event)
        else:
            self._admit(event, 1, depth + 1)
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            value = self._mapping(depth + 1) if is_mapping else self._list(event, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _admit(self, event: Any, count: int, depth: int) -> None:
        self._count += count
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise _at(event, _TOO_DEEP)
        if self._count > MAX_VALUES:
            raise _at(event, "expands past the limit of a million values, aliases included")

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event
        self._end = event.end_mark

    def _text(self, event: Any) -> Typed:
        """Where YAML has folded lines, read them again with a mark at the end of each."""
        is_folded = event.style != "|" and event.end_mark.line > event.start_mark.line
        if not is_folded or not re.search("[%#*]", event.value):
            return Typed(event.value)
        *lines, last = self._source(event.start_mark, event.end_mark)
        marked = [line.rstrip() + LINE_END if _ENDS_A_LINE.match(line) else line for line in lines]
        again = yaml.parse("- " + "\n  ".join([*marked, last]), Loader=_LOADER)
        return Typed(event.value, next(e.value for e in again if isinstance(e, yaml.ScalarEvent)))

    def _list(self, start: Any, depth: int) -> list[Any]:
        items = [self._value(event, depth) for event in self._children()]
        if not start.flow_style or self._end.line == start.start_mark.line:
            return items
        text = "\n".join(self._source(start.start_mark, self._end))
        if not re.search(r"\s%", text) or re.search(r"""[\[,]\s*["'*&]""", COMMENT.sub("", text)):
            return items
        # A % means nothing to YAML, which cuts the comment at its commas and folds it into items.
        typed = TypedList(items)
        typed.text = Typed(re.sub(r"\n *,", "\n", text[text.index("[") : -1]) + "\n]")
        return typed

    def _source(self, start: Any, end: Any) -> list[str]:
        lines = self._lines[start.line : end.line + 1]
        lines += [""] * (end.line - start.line + 1 - len(lines))
        lines[-1] = lines[-1][: end.column]
        lines[0] = lines[0][start.column :]
        return lines

    def _mapping(self, depth: int) -> dict[str, Entry]:
        merged: dict[str, Entry] = {}
        entries: dict[str, Entry] = {}
        for event in self._children():
            key, value = self._value(event, depth), self._value(next(self._events), depth)
            if not isinstance(key, str):
                raise _at(event, "a key must be a name")
            if key in entries:
                raise _at(event, f"duplicate key '{key}', first given on line {entries[key].line}")
            if key == "<<":
                for part in value if isinstance(value, list) else [value]:
                    if not isinstance(part, dict):
                        raise _at(event, "'<<' merges mappings only")
                    merged = part | merged
                continue
            line, column = event.end_mark.line, event.end_mark.column
            written = "".join(self._lines[line : line + 1])[column : column + 500].split(" #")[0]
            entries[key] = Entry(value, line + 1, written)
        return merged | entries


def _at(event: Any, reason: str) -> ControlError:
    return ControlError(f"line {event.start_mark.line + 1}: {reason}")
