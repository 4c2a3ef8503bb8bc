"""The problem that every limit adds its rows to:

    minimise (v - wish)' inv(C) (v - wish)   such that   G v <= h

The compliance C says which way the joint velocity v gives when a row pushes on it. The solver is
Lawson and Hanson's active-set method on the forces f >= 0 of the rows, with v = wish - C G' f.
It never inverts C, which may therefore forbid some ways altogether.
"""

from typing import NamedTuple

import eigenpy
import numpy as np

from lti_control.arrays import Array

TOLERANCE = 1e-10  # by which a row may be exceeded
_GIVE = 1 + 1e-11  # on a row's own compliance, so that rows may repeat each other
_cholesky = eigenpy.LLT()


class Rows(NamedTuple):
    """G v <= h"""

    G: Array
    h: Array

    def hold(self, v: Array) -> bool:
        excess = self.G.dot(v) - self.h
        return excess.item(excess.argmax()) <= TOLERANCE

    def join(self, other: "Rows | None") -> "Rows":
        if other is None:
            return self
        return Rows(np.concatenate((self.G, other.G)), np.concatenate((self.h, other.h)))


def nearest(wish: Array, C: Array, rows: Rows) -> tuple[Array, int]:
    """The solution, and the row that does most to shape it: -1 if the wish meets them all."""
    G, h = rows
    ways = G.dot(C)  # how v gives way to a unit force of each row
    P = ways.dot(G.T)
    weights = (P.diagonal() + 1e-30) ** -0.5
    excess = asked = G.dot(wish) - h
    active: list[int] = []
    forces = np.zeros(len(h))
    for _ in range(4 * len(wish)):
        row = int(((excess - TOLERANCE) * weights).argmax())
        if excess.item(row) <= TOLERANCE or row in active:
            break
        active.append(row)
        _balance(P, asked, active, forces)
        excess = asked - P.dot(forces)
    return wish - forces.dot(ways), active[0] if active else -1


def _balance(P: Array, asked: Array, active: list[int], forces: Array) -> None:
    """Set the forces that meet the active rows exactly, and let go of rows that would pull."""
    while len(active) > 1:
        block = P.take(active, 0).take(active, 1)
        block.flat[:: len(active) + 1] *= _GIVE
        needed = _cholesky.compute(block).solve(asked.take(active))
        if min(needed.tolist()) > 0:
            forces.put(active, needed)
            return
        # Go toward those forces until the first one is zero.
        present = forces.take(active)
        shares = np.where(needed > 0, np.inf, present / (abs(present - needed) + 1e-300))
        first = int(shares.argmin())
        forces.put(active, present + shares[first] * (needed - present))
        forces[active.pop(first)] = 0.0
    (row,) = active
    forces[row] = max(asked.item(row), 0.0) / (P.item(row, row) + 1e-30)
