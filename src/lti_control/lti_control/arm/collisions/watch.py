"""The pairs that are near in each step. The others are not even measured.

Each pair has a lower bound on its gap now, and one at the end of the move ahead. A move dq lowers
them by levers . |dq|, and only when one comes within reach is the pair measured again.
"""

import math
from typing import NamedTuple

import numpy as np

from lti_control.arm.collisions.pairs import Gauge, Pair
from lti_control.arm.collisions.shapes import Shape
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arrays import Array

JUMP = 5e-4  # m nearer than its gradient foretells: another part of the shape is coming up
NOTICE = 0.5  # s of a moving obstacle's travel that count as within reach
NO_SLOPE = 1e-5  # m/rad: rounding, where a joint has no effect on a distance
_UNKNOWN = -1e9

_Row = tuple[float, Array, float, Pair]


class Near(NamedTuple):
    """A row for each near pair, or two: gap' = gradient . q' - closing."""

    gaps: Array  # m of distance beyond the pair's margin
    gradients: Array
    closing: Array  # m/s at which an obstacle comes nearer by itself
    pairs: list[Pair]


class Clearance(NamedTuple):
    """The least distance, and between what. It is infinite if nothing is checked."""

    distance: float = math.inf
    first: str = ""
    second: str = ""


class _Bounds:
    """A lower bound on each pair's gap at a posture, and the gauge that can renew it."""

    def __init__(self, chain: Chain) -> None:
        self.gauge, self.q, self.gaps = Gauge(chain), np.zeros(len(chain.names)), np.zeros(0)

    def go(self, q: Array, levers: Array) -> None:
        self.gaps -= levers.dot(abs(q - self.q))
        self.q = q


class Watch:
    """Follows `pairs` from posture to posture."""

    def __init__(self, chain: Chain) -> None:
        self._now, self._later = _Bounds(chain), _Bounds(chain)
        self.velocities: dict[Shape, Array] = {}  # of the obstacles that move
        self.pairs: list[Pair] = []
        self.follow([])

    def follow(self, pairs: list[Pair]) -> None:
        """Change the pairs. What is known of those that stay is kept."""
        for bounds in (self._now, self._later):
            known = dict(zip(self.pairs, bounds.gaps.tolist(), strict=True))
            bounds.gaps = np.array([known.get(pair, _UNKNOWN) for pair in pairs])
        self.pairs = pairs
        self.levers = np.array([pair.levers for pair in pairs]).reshape(-1, len(self._now.q))
        self._margins = np.array([p.margin if p.limit == "collision" else math.inf for p in pairs])
        self._passages = np.array([_passage(pair) for pair in pairs])
        self._rows: dict[Shape, list[int]] = {}
        for row, pair in enumerate(pairs):
            self._rows.setdefault(pair.inner, []).append(row)

    def moved(self, shape: Shape, distance: float) -> None:
        """An obstacle has moved, and no point of it by more than `distance`."""
        for bounds in (self._now, self._later):
            bounds.gaps[self._rows.get(shape, [])] -= distance + self._notice(shape)

    def _notice(self, shape: Shape) -> float:
        """The bounds of a moving obstacle are lower by this much."""
        return NOTICE * math.hypot(*self.velocities[shape]) if shape in self.velocities else 0.0

    def near(self, positions: Vector, ahead: Vector | Array, reach: float) -> Near | None:
        """The pairs whose gap is under `reach` at either end of a move, or that meet in it."""
        way = np.asarray(ahead)
        if not (self.pairs and math.isfinite(sum(positions) + sum(way.tolist()))):
            return None  # one NaN would spoil the bounds for good
        now, later, q = self._now, self._later, np.array(positions)
        now.go(q, self.levers)
        sweeps = self.levers.dot(abs(way))
        within = now.gaps - sweeps < reach
        if not within.item(within.argmax()):
            return None
        later.go(q + way, self.levers)
        # `_comes_near`, for all pairs at once
        at_an_end = np.minimum(now.gaps, later.gaps) < reach
        between = now.gaps + later.gaps + self._passages < sweeps
        due = (within & (at_an_end | between)).nonzero()[0].tolist()
        if not due:
            return None
        now.gauge.place(q)
        later.gauge.place(later.q)
        rows = [
            row for index in due for row in self._rows_of(index, way, sweeps.item(index), reach)
        ]
        return _pack(rows) if rows else None

    def _rows_of(self, index: int, way: Array, sweep: float, reach: float) -> list[_Row]:
        pair, now, later = self.pairs[index], self._now, self._later
        here, there, notice = now.gauge, later.gauge, self._notice(pair.inner)
        for bounds in (now, later) if now.gaps[index] < later.gaps[index] else (later, now):
            bounds.gaps[index] = bounds.gauge.distance(pair) - pair.margin - notice
            gap, end = now.gaps.item(index), later.gaps.item(index)
            if not _comes_near(pair, gap, end, sweep, reach):
                return []
        closing = 0.0
        if notice:
            closing = max(0.0, -float(here.normal().dot(self.velocities[pair.inner])))
            gap, end, reach = gap + notice, end + notice, reach + NOTICE * closing
        gradient = here.gradient(pair)
        foretold = gap + gradient.dot(way)
        rows = [(gap, gradient, closing, pair)] if min(gap, foretold) < reach else []
        if end < reach and (end < foretold - JUMP or not rows):
            gradient = there.gradient(pair)
            if (change := gradient.dot(way)) < 0:
                rows.append((max(gap, end - change), gradient, closing, pair))
        return rows

    def clearance(self, positions: Vector) -> Clearance:
        least, now = Clearance(), self._now
        if self.pairs and math.isfinite(sum(positions)):
            now.go(np.array(positions), self.levers)
            now.gauge.place(now.q)
            distances = now.gaps + self._margins
            while distances[index := distances.argmin()] < least.distance:
                pair, distances[index] = self.pairs[index], math.inf
                distance = now.gauge.distance(pair)
                now.gaps[index] = distance - pair.margin - self._notice(pair.inner)
                if distance < least.distance:
                    least = Clearance(distance, pair.first, pair.second)
        return least

    def blocked(self, positions: Vector) -> Pair | None:
        """A pair inside its margin, unless no joint could change that."""
        now = self._now
        now.gauge.place(positions)
        for index in np.flatnonzero(now.gaps < self.levers.dot(abs(now.q - positions))).tolist():
            pair = self.pairs[index]
            inside = now.gauge.distance(pair) < pair.margin
            if inside and abs(now.gauge.gradient(pair)).max() > NO_SLOPE:
                return pair
        return None


def _comes_near(pair: Pair, gap: float, end: float, sweep: float, reach: float) -> bool:
    """By lower bounds on the gaps at both ends of a move, which changes them by at most `sweep`."""
    return gap - sweep < reach and (min(gap, end) < reach or gap + end + _passage(pair) < sweep)


def _passage(pair: Pair) -> float:
    """The least way from the margin through a solid and out again. None leads through a plane."""
    return math.inf if pair.inner.solid.is_plane else 2 * pair.margin


def _pack(rows: list[_Row]) -> Near:
    gaps, gradients, closing, pairs = zip(*rows, strict=True)
    slopes = np.array(gradients)
    if min(gaps) < 0:
        slopes[abs(slopes) < NO_SLOPE] = 0.0
    return Near(np.array(gaps), slopes, np.array(closing), list(pairs))
