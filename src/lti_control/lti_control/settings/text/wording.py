"""The words that refusals of a user's text share."""

import difflib
import re
from collections.abc import Iterable

from lti_control.errors import ControlError

DECIMAL_COMMA = re.compile(r"\d,\d")
DECIMAL_COMMA_HINT = "a decimal comma is not read: write 0.5, not 0,5"


def quote(value: object) -> str:
    """A user's value, on one line and short enough for a message."""
    text = repr(value)
    return text if len(text) <= 70 else text[:66] + " ..."


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all."""
    by_lower_case = {option.lower(): option for option in known}
    close = difflib.get_close_matches(name.lower()[:200], by_lower_case, n=1)
    if close:
        return f"did you mean '{by_lower_case[close[0]]}'?"
    return "choose from " + ", ".join(by_lower_case.values())


def ambiguous_comma(word: str) -> ControlError:
    """The refusal of a comma that may be a decimal one."""
    return ControlError(
        f"{quote(word)} is ambiguous: {DECIMAL_COMMA_HINT}, "
        "and separate all entries in the same way"
    )


def ragged(index: int, length: int, first: int) -> ControlError:
    """The refusal of a row, counted from 1, that is not as long as the first."""
    return ControlError(
        f"the matrix is ragged: row {index} has {length} "
        f"{'entry' if length == 1 else 'entries'} but row 1 has {first}"
    )
