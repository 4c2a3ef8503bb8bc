"""`constants.NAME`: numbers and formulas that any other numeric value may use."""

import graphlib
import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from lti_control.errors import ControlError
from lti_control.settings.blame import ParameterError, blame
from lti_control.settings.text.arithmetic import Scope, Value
from lti_control.settings.text.functions import FUNCTIONS, NUMBERS
from lti_control.settings.text.kinds import Kind
from lti_control.settings.text.numbers import Table, as_text, read_table, within
from lti_control.settings.text.tokens import names_in
from lti_control.settings.text.wording import DECIMAL_COMMA, DECIMAL_COMMA_HINT, quote

PREFIX = "constants."
MAX_CONSTANTS = 1000
DESCRIPTION = "A number or a formula, for use in any other numeric value."


def is_constant(name: str) -> bool:
    """Whether a parameter's name is a constant's."""
    return name.startswith(PREFIX)


def _read(value: object) -> Table:
    """One number; or several, if it is plain that several are meant."""
    table = read_table(value)
    if isinstance(value, str) and table.entries.size > 1 and len(table.entries) == 1:
        text = as_text(value, Scope())
        if not re.search(r"[\[(±]", text) and re.search(r"[\w.](,| +[-+]?[\w.])", text):
            hint = DECIMAL_COMMA_HINT if DECIMAL_COMMA.search(text) else "a - b is one, a -b two"
            raise ControlError(
                f"{quote(value)} is {table.entries.size} numbers ({hint}); put a vector in brackets"
            )
    return table


CONSTANT = Kind("number or formula", _read)


def work_out(written: Mapping[str, object]) -> tuple[dict[str, Value], dict[str, set[str]]]:
    """Each constant's value, and the others that it rests on. All names are without the prefix."""
    if len(written) > MAX_CONSTANTS:
        name = PREFIX + list(written)[-1]
        raise ParameterError(name, f"is past the limit of {MAX_CONSTANTS} constants")
    needs: dict[str, set[str]] = {}
    for name, value in written.items():
        with blame(PREFIX + name):
            _check_name(name)
            text = "" if isinstance(value, Table) else as_text(value, Scope())
            needs[name] = names_in(text) & written.keys()
    values: dict[str, Value] = {}
    scope = Scope(values)
    for name in _in_order(needs, written):
        with blame(PREFIX + name), within(scope):
            entries = _read(written[name]).entries
        values[name] = entries if entries.imag.any() else entries.real
        needs[name] = needs[name].union(*(needs[other] for other in needs[name]))
    return values, needs


def on_one_line(written: object, constants: Mapping[str, Value]) -> str | None:
    """A formula as text that keeps its meaning through ROS's parameter files, if there is one."""
    with within(scope := Scope(constants)):
        meant, text = read_table(written).entries, as_text(written, scope)
        candidates = [text, re.sub(r"[,;]? *\n\s*", "; ", text)]
        if isinstance(written, list | tuple):
            candidates.append("; ".join(as_text(item, scope) for item in written))
        for line in (" ".join(candidate.split()) for candidate in candidates):
            # `ros2 param load` reads text as YAML again: a bare n is a flag, and [a b]' an error.
            is_yaml = line.isalpha() or line.startswith(("[", "- "))
            for spelling in (f"({line})", f"([{line}])") if is_yaml else (line,):
                with suppress(ControlError):
                    if np.array_equal(read_table(spelling).entries, meant):
                        return spelling
    return None


def _check_name(name: str) -> None:
    if names_in(as_text(name, Scope())) != {name} or "." in name:
        raise ControlError("a constant's name is a letter, and then letters, digits or underscores")
    if name in FUNCTIONS or name in NUMBERS or name.lower() in ("nan", "infinity"):
        raise ControlError(f"formulas already know {quote(name)}; choose another name")


def _in_order(needs: Mapping[str, set[str]], written: Mapping[str, object]) -> list[str]:
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1][:0:-1]
        steps = ", ".join(f"{name} = {quote(written[name])}" for name in cycle[:6])
        raise ParameterError(
            PREFIX + cycle[0],
            f"depends on itself, in the cycle {steps}{', ...' if cycle[6:] else ''}",
        ) from None
