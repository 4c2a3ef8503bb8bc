"""Put the entries between a pair of brackets together. Each may be a matrix itself."""

import re

import numpy as np

from lti_control.errors import ControlError
from lti_control.settings.text.arithmetic import Scope, Value
from lti_control.settings.text.wording import ambiguous_comma, quote, ragged


class Layout:
    """Takes entries and the signs between them in the order in which they were written."""

    def __init__(self, scope: Scope, nested: bool) -> None:
        self._scope, self._nested = scope, nested
        self._rows: list[list[Value]] = [[]]
        self._signs, self._last = "", ""
        self._all_lists, self._has_semicolon, self._is_wrapped = True, False, False
        self._tight_comma, self._has_space = "", False

    def part(self, sign: str) -> None:
        """A comma, a semicolon or a line's end."""
        if sign == "," and (not self._last or "," in self._signs or ";" in self._signs):
            raise ControlError("there is an empty entry before a comma")
        self._signs += sign

    def add(self, value: Value, text: str, spaced: bool) -> None:
        """An entry, how it was written, and whether white space stood before it."""
        signs, last = self._signs, self._last
        if last and not signs and not spaced:
            raise ControlError(f"write * or a comma between {quote(last)} and {quote(text)}")
        if last and signs in ("", ","):
            self._note_separator(last, text, spaced)
        elif last:
            self._has_semicolon = self._has_semicolon or ";" in signs
            self._is_wrapped = self._is_wrapped or "," in signs
            # NumPy's inner lists go on over the end of a line.
            if ";" in signs or not (self._nested and "," in signs):
                self._rows.append([])
        is_list = text[0] == "[" or (text[0] == "(" and value.size > 1)
        self._all_lists = self._all_lists and is_list and len(value) == 1
        self._rows[-1].append(value)
        self._signs, self._last = "", text

    def matrix(self) -> Value:
        """NumPy's [[a, b], [c, d]] lists rows; all else is put side by side, as in MATLAB."""
        rows = self._rows
        entries = [value for row in rows for value in row]
        if len(entries) <= 1:
            if not entries:
                raise ControlError("expected at least one number, got none")
            return entries[0]
        self._scope.admit(1, sum(value.size for value in entries))
        if self._all_lists and not self._has_semicolon:
            rows = [[value] for value in entries]
        strips = [_side_by_side(row) for row in rows]
        for index, strip in enumerate(strips, start=1):
            if strip.shape[1] != strips[0].shape[1]:
                if self._is_wrapped and not self._has_semicolon and not self._all_lists:
                    return _side_by_side(strips)
                raise ragged(index, strip.shape[1], strips[0].shape[1])
        return np.vstack(strips)

    def _note_separator(self, last: str, text: str, spaced: bool) -> None:
        """Commas between digits are separators only where nothing else parts the entries."""
        if spaced:
            self._has_space = True
        elif re.search(r"(?<![\w.])\d+$", last[-30:]) and text[0].isdecimal():
            self._tight_comma = f"{last},{text}"
            self._has_space = self._has_space or bool(re.match(r"0\d", text))
        if self._tight_comma and self._has_space:
            raise ambiguous_comma(self._tight_comma)


def _side_by_side(values: list[Value]) -> Value:
    if len(heights := sorted({len(value) for value in values})) > 1:
        raise ControlError(
            f"blocks of {heights[0]} and {heights[1]} rows cannot stand side by side"
        )
    return np.hstack(values)
