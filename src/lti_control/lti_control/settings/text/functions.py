"""The functions and the named numbers that a formula knows."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from lti_control.errors import ControlError
from lti_control.settings.text.arithmetic import Scope, Value, checked
from lti_control.settings.text.wording import quote, suggest

_BY_ENTRY: dict[str, Callable[[Value], Value]] = {
    "sqrt": np.emath.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "arctan": np.arctan,
    "exp": np.exp,
    "log": np.emath.log,
    "abs": np.abs,
    "deg2rad": lambda degrees: degrees * (math.pi / 180),
    "rad2deg": lambda radians: radians * (180 / math.pi),
    "array": np.asarray,
    "matrix": np.asarray,
    "float64": np.asarray,
}
FUNCTIONS = (*_BY_ENTRY, "eye", "identity", "zeros", "ones", "diag")
NUMBERS = {"pi": math.pi, "inf": math.inf, "Inf": math.inf}
_UNITS = {"i": 1j, "j": 1j}  # unless a constant has the name


def look_up(name: str, scope: Scope) -> Value:
    """A constant, or a number that has a name."""
    if name in scope.constants:
        scope.used.add(name)
        return scope.constants[name]
    module, _, bare = name.rpartition(".")
    numbers: dict[str, complex] = {**NUMBERS, **({"e": math.e} if module else _UNITS)}
    if bare in numbers:
        return np.array([[numbers[bare]]])
    if bare in FUNCTIONS:
        raise ControlError(f"{name} is a function; write {name}(...)")
    hint = suggest(name, [*scope.constants, "pi"])
    remedy = f"define it as constants.{name[:40]}"
    advice = hint if hint.endswith("?") else remedy
    raise ControlError(f"cannot read {quote(name)} as a number: unknown name; {advice}")


def require_function(name: str, scope: Scope) -> None:
    """Refuse to call anything else."""
    if name in scope.constants:
        raise ControlError(f"{quote(name)} is a constant and no function; write * to multiply")
    if not is_function(name):
        hint = suggest(name.rpartition(".")[2], FUNCTIONS)
        raise ControlError(f"cannot read the unknown function {quote(name)}; {hint}")


def is_function(name: str) -> bool:
    """Whether a name, with or without `np.`, is a function's."""
    return name.rpartition(".")[2] in FUNCTIONS


def call(name: str, arguments: Sequence[Value], offset: Value | None, scope: Scope) -> Value:
    """`offset` is NumPy's `k=`, which chooses the diagonal."""
    module, _, function = name.rpartition(".")
    if offset is not None and function not in ("eye", "diag"):
        raise ControlError(f"{name} takes no k")
    if function == "diag":
        return _diagonal([*arguments, *([] if offset is None else [offset])], scope)
    if function not in _BY_ENTRY:
        return _filled(function, bool(module), arguments, offset, scope)
    if len(arguments) != 1:
        raise ControlError(f"{name} takes one argument, got {len(arguments)}")
    if function == "log" and not arguments[0].all():
        raise ControlError("the logarithm of zero is undefined")
    scope.admit(*arguments[0].shape)
    return checked(_BY_ENTRY[function](arguments[0]), arguments[0])


def _filled(
    function: str, numpy: bool, arguments: Sequence[Value], offset: Value | None, scope: Scope
) -> Value:
    if not 1 <= sum(argument.size for argument in arguments) <= 2:
        raise ControlError(f"{function} takes one size or two")
    sizes = [_whole(size) for argument in arguments for size in argument.ravel().tolist()]
    if min(sizes) < 1:
        raise ControlError(f"a size must be 1 or more, got {min(sizes)}")
    # zeros(3) is 3 x 3 in MATLAB, and np.zeros(3) a vector.
    is_vector = numpy and len(sizes) == 1 and function in ("zeros", "ones")
    rows, columns = 1 if is_vector else sizes[0], sizes[-1]
    scope.admit(float(rows), float(columns))
    if function in ("zeros", "ones"):
        return np.zeros((rows, columns)) if function == "zeros" else np.ones((rows, columns))
    k = 0 if offset is None else _offset(offset)
    return np.eye(rows, columns, min(max(k, -rows), columns))


def _diagonal(arguments: Sequence[Value], scope: Scope) -> Value:
    if len(arguments) not in (1, 2) or (len(arguments) == 2 and arguments[0].size == 1):
        raise ControlError("diag takes its entries in brackets, as in diag([100, 1])")
    entries, k = arguments[0], _offset(arguments[1]) if len(arguments) == 2 else 0
    if 1 in entries.shape:
        side = float(entries.size + abs(k))
        scope.admit(side, side)
        return np.diag(entries.ravel(), k)
    if not -len(entries) < k < entries.shape[1]:
        raise ControlError(f"the matrix has no diagonal {k}")
    return np.diag(entries, k)[:, None]


def _offset(value: Value) -> int:
    if value.size != 1:
        raise ControlError("one whole number chooses the diagonal")
    return _whole(value.item())


def _whole(number: complex) -> int:
    if number.imag or not math.isfinite(number.real) or number.real % 1:
        raise ControlError(f"expected a whole number, got {number:g}")
    return int(number.real)
