"""How a motion gives way where it cannot be had in full.

A give W is a compliance of the task's axes: a miss e costs e' inv(W) e. A compliance C is the
same for the joints. `x` is the task's velocity, whose first `shifts` entries are linear.
"""

import math
from functools import cache

import eigenpy
import numpy as np

from lti_control.arrays import Array

SETTLING = 0.03  # s: the time scale on which the arm settles into a singular or a blocked pose
PRIORITY = 30.0  # radians of orientation that are given up for one arm length of position
ACROSS = 0.01  # the give across a line, as a share of that along it
RELIEF = 100.0  # how much more readily spare joints move than the tool slows down
identity = cache(np.eye)
_cholesky = eigenpy.LLT()


def position_first(x: Array, shifts: int) -> Array:
    """The give that ends at the least PRIORITY |position error| + |orientation error|.

    Weighing each half by its own size makes that a sum of lengths and not of squares, whose
    least value has no position error at all wherever the position can be had.
    """
    if shifts == len(x):
        return identity(shifts)
    shift = math.hypot(*x[:shifts].tolist()) / (math.hypot(*x.tolist()) + 1e-300)
    return _halves(len(x), shifts, shift / PRIORITY + 1e-5, 1.0)


def along_line(x: Array, shifts: int, rigid: bool) -> Array:
    """The give that slows down and does not turn aside. Unless `rigid`, orientation is no part."""
    size = len(x) if rigid else shifts
    line = x[:size] / (math.hypot(*x[:size].tolist()) + 1e-300)
    W = line[:, None] * line + ACROSS * identity(size)
    if size == len(x):
        return W
    whole = identity(len(x)).copy()
    whole[:size, :size] = W / PRIORITY
    return whole


def _halves(size: int, shifts: int, linear: float, angular: float) -> Array:
    """A diagonal matrix."""
    return _axes(size, shifts).dot((linear, angular)).reshape(size, size)


@cache
def _axes(size: int, shifts: int) -> Array:
    """Two columns: the projectors onto the linear and the angular axes, flattened."""
    linear = np.diag(np.arange(size) < shifts).astype(float)
    return np.column_stack([linear.ravel(), (identity(size) - linear).ravel()])


def slowing(wish: Array, N: Array, freedom: float) -> Array:
    """The compliance that keeps the tool's direction: spare joints help, and the rest is speed."""
    column = wish[:, None]
    return column.dot(column.T) + (RELIEF * freedom**2 * math.hypot(*wish.tolist()) ** 2) * N


def sliding(
    A: Array, x: Array, shifts: int, N: Array | None, damping: float, to_pose: bool
) -> Array:
    """The compliance that takes the tool as near to its wish as a wall allows.

    On the way to a pose, position goes first. A twist keeps its orientation instead.
    """
    parts = x.tolist()
    shift, turn = math.hypot(*parts[:shifts]), math.hypot(*parts[shifts:])
    if to_pose:
        cost = 1e-5 + shift / (PRIORITY * (turn + 0.01 * shift) + 1e-300)
    else:
        cost = 1e-2 + shift**2 / (0.01 * turn**2 + 1e-6 * shift**2 + 1e-300)
    # inv(C) = Av' Av + cost Aw' Aw + damping I + spare N
    H = A.T.dot(_halves(len(parts), shifts, 1.0, cost).dot(A))
    if damping:
        H += (damping + 1e-9) * identity(len(H))
    if N is not None:
        H += (SETTLING * (shift + min(cost, 1.0) * turn) + 1e-9) * N
    C = _cholesky.compute(H).solve(identity(len(H)))
    return C if C.ndim == 2 else C[:, None]
