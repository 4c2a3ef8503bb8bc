"""Refusals that name their parameter."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from lti_control.errors import ControlError
from lti_control.settings.text.wording import DECIMAL_COMMA, DECIMAL_COMMA_HINT


class ParameterError(ControlError):
    """A bad value, with the name of its parameter so that a file's loader can add the line."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"{name}: {reason}")
        self.name = name
        self.reason = reason


@contextmanager
def blame(name: str) -> Iterator[None]:
    """Name the parameter in any refusal raised inside the block."""
    try:
        with np.errstate(all="ignore"):
            yield
    except ParameterError:
        raise
    except (ControlError, np.linalg.LinAlgError) as error:
        raise ParameterError(name, str(error)) from None


def with_comma_hint(error: ParameterError, written: object) -> ParameterError:
    """Point at a decimal comma, which otherwise shows only as one entry too many."""
    miscounted = re.match(
        r"the matrix is ragged|expected (\d|a \d|a matrix|a square)", error.reason
    )
    entries = re.sub(r"\w\([^()]*\)", "", str(written))  # the commas of zeros(4,1) are no entries'
    if miscounted and DECIMAL_COMMA.search(entries) and "comma" not in error.reason:
        return ParameterError(error.name, f"{error.reason} ({DECIMAL_COMMA_HINT})")
    return error
