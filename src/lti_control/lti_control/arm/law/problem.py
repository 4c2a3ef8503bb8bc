"""The problem that every limit adds its rows to:

    minimise (v - wish)' inv(C) (v - wish)   such that   G v <= h

The compliance C says which way the joint velocity v gives when a row pushes on it. The solver is
Lawson and Hanson's active-set method on the forces f >= 0 of the rows, with v = wish - C G' f.
It never inverts C, which may therefore forbid some ways altogether.
"""

from dataclasses import dataclass
from operator import sub

import eigenpy
import numpy as np

from lti_control.arm.kinematics.poses import Vector, advance
from lti_control.arrays import Array

TOLERANCE = 1e-10  # by which a row may be exceeded
_GIVE = 1 + 1e-11  # on a row's own compliance, so that rows may repeat each other
_cholesky = eigenpy.LLT()


@dataclass(slots=True)
class Rows:
    """G v <= h"""

    G: Array
    h: Vector

    def excess(self, v: Array) -> Vector:
        return list(map(sub, self.G.dot(v).tolist(), self.h))

    def hold(self, v: Array) -> bool:
        return max(self.excess(v)) <= TOLERANCE

    def join(self, other: "Rows | None") -> "Rows":
        if other is None:
            return self
        return Rows(np.concatenate((self.G, other.G)), self.h + other.h)


def nearest(wish: Array, C: Array, rows: Rows) -> tuple[Array, int]:
    """The solution, and the row that does most to shape it: -1 if the wish meets them all."""
    ways = rows.G.dot(C)  # how v gives way to a unit force of each row
    P = ways.dot(rows.G.T).tolist()  # and how each row then does
    forces: dict[int, float] = {}
    excess = asked = rows.excess(wish)
    for _ in range(4 * len(wish)):
        row, worst = -1, 0.0
        for index, over in enumerate(excess):
            if over > TOLERANCE and index not in forces:
                cost = over * over / (abs(P[index][index]) + 1e-30)
                if cost > worst:
                    row, worst = index, cost
        if row < 0:
            break
        forces = _balance(P, asked, {**forces, row: 0.0}) if forces else {row: worst / asked[row]}
        excess = asked
        for index, force in forces.items():
            excess = advance(excess, P[index], -force)
    f = [0.0] * len(P)
    for row, force in forces.items():
        f[row] = force
    return wish - np.array(f).dot(ways), next(iter(forces), -1)


def slowed(wish: Array, rows: Rows) -> tuple[Array, int]:
    """`nearest` for C = wish wish' and h >= 0, where the tightest row alone decides."""
    share, binding = 1.0, -1
    for row, asked in enumerate(rows.G.dot(wish).tolist()):
        if share * asked > rows.h[row] + TOLERANCE:
            share, binding = rows.h[row] / asked, row
    return share * wish, binding


def _balance(P: list[Vector], asked: Vector, forces: dict[int, float]) -> dict[int, float]:
    """The forces that meet their rows exactly, without the rows that would have to pull."""
    while True:
        needed = dict(zip(forces, _solve(P, asked, list(forces)), strict=True))
        if not needed or min(needed.values()) > 0:
            return needed
        # Go toward those forces until the first one is zero, and let go of that row.
        share, first = min(
            (forces[row] / (forces[row] - force + 1e-300), row)
            for row, force in needed.items()
            if not force > 0
        )
        forces = {row: f + share * (needed[row] - f) for row, f in forces.items() if row != first}


def _solve(P: list[Vector], asked: Vector, active: list[int]) -> Vector:
    """P f = asked, over the active rows. Most steps have one or two."""
    if len(active) < 2:
        return [asked[row] / (abs(P[row][row]) + 1e-30) for row in active]
    if len(active) == 2:
        i, j = active
        a, b, d = P[i][i] * _GIVE, P[i][j], P[j][j] * _GIVE
        determinant = abs(a * d - b * b) + 1e-60
        return [
            (d * asked[i] - b * asked[j]) / determinant,
            (a * asked[j] - b * asked[i]) / determinant,
        ]
    block = np.array([[P[i][j] * (_GIVE if i == j else 1) for j in active] for i in active])
    return _cholesky.compute(block).solve(np.array([asked[row] for row in active])).tolist()
