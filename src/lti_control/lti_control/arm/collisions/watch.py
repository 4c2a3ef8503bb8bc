"""The pairs that are near in each step. The others are not even measured.

Each pair has a lower bound on its gap now, and one at the end of the move ahead. A move dq lowers
them by levers . |dq|, and only when one comes within reach is the pair measured again.
"""

import math
from collections.abc import Sequence
from operator import add, mul, sub
from typing import NamedTuple

import numpy as np

from lti_control.arm.collisions.pairs import Gauge, Pair
from lti_control.arm.collisions.ridges import Ridges
from lti_control.arm.collisions.shapes import Shape
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arrays import Array

JUMP = 5e-4  # m nearer than its gradient foretells: another part of the shape is coming up
NOTICE = 0.5  # s of a moving obstacle's travel that count as within reach
NO_SLOPE = 1e-5  # m/rad: rounding, where a joint has no effect on a distance
_UNKNOWN = (-1e9, -1e9)

_Row = tuple[float, Vector, float, Pair]


class Near(NamedTuple):
    """One row or more for each near pair: gap' = gradient . q' - closing."""

    gaps: Sequence[float]  # m of distance beyond the pair's margin
    gradients: Array
    closing: Sequence[float]  # m/s at which an obstacle comes nearer by itself
    pairs: Sequence[Pair]


class Clearance(NamedTuple):
    """The least distance, and between what. It is infinite if nothing is checked."""

    distance: float = math.inf
    first: str = ""
    second: str = ""


class Watch:
    """Follows `pairs` from posture to posture."""

    def __init__(self, chain: Chain) -> None:
        self._here, self._there = Gauge(chain), Gauge(chain)
        self._start = self._end = [0.0] * len(chain.names)
        self._bounds = np.zeros((2, 0))  # on the gaps at those two postures
        self.velocities: dict[Shape, Array] = {}  # of the obstacles that move
        self.pairs: list[Pair] = []
        self._ridges = Ridges()
        self.follow([])

    def follow(self, pairs: list[Pair]) -> None:
        """Change the pairs. What is known of those that stay is kept."""
        self._ridges.forget([*set(self.pairs).difference(pairs)])
        known = dict(zip(self.pairs, self._bounds.T.tolist(), strict=True))
        bounds = np.reshape([known.get(pair, _UNKNOWN) for pair in pairs], (-1, 2))
        self.pairs, self._bounds = pairs, bounds.T.copy()
        self._now, self._later = self._bounds
        self.levers = np.reshape([pair.levers for pair in pairs], (-1, len(self._start)))
        self._margins = np.array([p.margin if p.limit == "collision" else math.inf for p in pairs])
        self._passages = np.array([pair.passage for pair in pairs])
        self._rows: dict[Shape, list[int]] = {}
        for row, pair in enumerate(pairs):
            self._rows.setdefault(pair.inner, []).append(row)

    def moved(self, shape: Shape, distance: float) -> None:
        """An obstacle has moved, and no point of it by more than `distance`."""
        rows = self._rows.get(shape, [])
        self._bounds[:, rows] -= distance + self._notice(shape)
        self._ridges.forget([self.pairs[row] for row in rows])

    def _notice(self, shape: Shape) -> float:
        """The bounds of a moving obstacle are lower by this much."""
        return NOTICE * math.hypot(*self.velocities[shape]) if shape in self.velocities else 0.0

    def _sweeps(self, *move: float) -> Array:
        """The most that each gap can change in a move."""
        return self.levers.dot(np.array([*map(abs, move)]))

    def near(
        self, positions: Vector, ahead: Vector, reach: float, aside: Sequence[Vector] = ()
    ) -> Near | None:
        """See `Cell.near`."""
        if not (self.pairs and math.isfinite(sum(positions) + sum(ahead))):
            return None  # one NaN would spoil the bounds for good
        now, later, end = self._now, self._later, list(map(add, positions, ahead))
        now -= self._sweeps(*map(sub, positions, self._start))
        later -= self._sweeps(*map(sub, end, self._end))
        self._start, self._end, sweeps = list(positions), end, self._sweeps(*ahead)
        least = now - sweeps
        np.maximum(later, least, out=later)
        # Within reach at an end, or with way enough to pass through each other
        rooms = np.minimum(np.minimum(now, later), least + later + self._passages + reach)
        reaches = np.full(len(now), reach)
        for move in aside:
            reaches += self._sweeps(*move)
        due = (rooms < reaches).nonzero()[0].tolist()
        if not due:
            return None
        self._here.place(positions)
        self._there.place(end)
        rows: list[_Row] = []
        for index in due:
            if self._comes_near(index, sweeps.item(index), reaches.item(index)):
                rows += self._rows_of(index, ahead, aside, reach)
        return _pack(rows) if rows else None

    def _comes_near(self, index: int, sweep: float, reach: float) -> bool:
        """Measure a pair at one end of the move, and unless that clears it, at the other."""
        pair = self.pairs[index]
        beyond = pair.margin + self._notice(pair.inner) if self.velocities else pair.margin
        gap, end = self._now.item(index), self._later.item(index)
        for at_start in (True, False) if gap < end else (False, True):
            if at_start:
                gap = self._now[index] = self._here.distance(pair) - beyond
            else:
                end = self._later[index] = self._there.distance(pair) - beyond
            comes_near = gap < reach or end < reach or gap + end + pair.passage < sweep
            if not comes_near or gap - sweep >= reach:
                return False
        return True

    def _rows_of(
        self, index: int, ahead: Vector, aside: Sequence[Vector], reach: float
    ) -> list[_Row]:
        """Of the pair that has just been measured at both ends."""
        pair, gap, end = self.pairs[index], self._now.item(index), self._later.item(index)
        closing = 0.0
        if pair.inner in self.velocities:
            notice = self._notice(pair.inner)
            closing = max(0.0, -float(self._here.normal().dot(self.velocities[pair.inner])))
            gap, end, reach = gap + notice, end + notice, reach + NOTICE * closing
        gradient = self._here.gradient(pair)
        for move in aside:
            loss = min(sum(map(mul, gradient, move)), 0.0)
            gap, end = gap + loss, end + loss
        foretold = gap + sum(map(mul, gradient, ahead))
        rows = [(gap, gradient, closing, pair)] if gap < reach or foretold < reach else []
        for side in self._ridges.other_sides(pair, gap, gradient, self._start):
            rows.append((max(gap, side.gap_at(self._start)), side.gradient, closing, pair))
        if end < reach and (end < foretold - JUMP or not rows):
            gradient = self._there.gradient(pair)
            if (change := sum(map(mul, gradient, ahead))) < 0:
                rows.append((max(gap, end - change), gradient, closing, pair))
        return rows

    def clearance(self, positions: Vector) -> Clearance:
        least = Clearance()
        if self.pairs and math.isfinite(sum(positions)):
            self._now -= self._sweeps(*map(sub, positions, self._start))
            self._start = list(positions)
            self._here.place(positions)
            distances = self._now + self._margins
            while distances[index := distances.argmin()] < least.distance:
                pair, distances[index] = self.pairs[index], math.inf
                distance = self._here.distance(pair)
                self._now[index] = distance - pair.margin - self._notice(pair.inner)
                if distance < least.distance:
                    least = Clearance(distance, pair.first, pair.second)
        return least

    def blocked(self, positions: Vector) -> Pair | None:
        """A pair inside its margin, unless no joint could change that."""
        self._here.place(positions)
        sweeps = self._sweeps(*map(sub, positions, self._start))
        for index in np.flatnonzero(self._now < sweeps).tolist():
            pair = self.pairs[index]
            inside = self._here.distance(pair) < pair.margin
            if inside and max(map(abs, self._here.gradient(pair))) > NO_SLOPE:
                return pair
        return None


def _pack(rows: list[_Row]) -> Near:
    gaps, gradients, closing, pairs = zip(*rows, strict=True)
    if min(gaps) < 0:
        gradients = tuple([0.0 if abs(s) < NO_SLOPE else s for s in row] for row in gradients)
    return Near(gaps, np.array(gradients), closing, pairs)
