"""A linear time-invariant model, and the checks on matrices that come from a caller."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from lti_control.arrays import Array
from lti_control.errors import ControlError

MAX_STATES = 200


@dataclass(frozen=True, eq=False)
class Model:
    """x' = A x + B u, or x[k+1] = A x[k] + B u[k] if discrete; y = C x + D u."""

    A: Array
    B: Array
    C: Array
    D: Array
    discrete: bool
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]


@contextmanager
def refusing_overflow() -> Iterator[None]:
    """Turn a factorisation's failure on numbers near the ends of the float range into a refusal."""
    try:
        yield
    except np.linalg.LinAlgError:
        raise ControlError("the entries differ too much in size; choose other units") from None


def real_array(name: str, value: npt.ArrayLike) -> Array:
    """Return a caller's value as finite floats with at most two dimensions."""
    try:
        array = np.asarray(value)
        imaginary = np.iscomplexobj(array) and array.imag.any()
        array = array.real.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ControlError(f"{name} must be real numbers in rows of equal length") from None
    if imaginary:
        raise ControlError(f"{name} must be real, but has complex entries")
    if array.ndim > 2 or array.size == 0:
        raise ControlError(f"{name} must be a matrix with entries, got shape {array.shape}")
    if not np.isfinite(array).all():
        raise ControlError(f"{name} must be finite, but contains NaN or infinity")
    return array


def checked_pair(A: npt.ArrayLike, B: npt.ArrayLike) -> tuple[Array, Array]:
    """Return A as n x n and B as n x m; a flat B of n values is one input."""
    A, B = np.atleast_2d(real_array("A", A)), real_array("B", B)
    n = len(A)
    if A.shape != (n, n):
        raise ControlError(f"A must be square, got {n} x {A.shape[1]}")
    if n > MAX_STATES:
        raise ControlError(f"A has {n} states; the limit is {MAX_STATES}")
    if B.ndim < 2:
        B = B.reshape(1, -1) if n == 1 else B.reshape(-1, 1)
    if len(B) != n:
        raise ControlError(f"B must have {n} rows, one a state, got {len(B)} x {B.shape[1]}")
    return A, B


def default_states(count: int) -> tuple[str, ...]:
    """Name the states of a model that has no names."""
    return tuple(f"x{index}" for index in range(count))
