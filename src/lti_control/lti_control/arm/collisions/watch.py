"""The pairs that are near in each step. The others are not even measured.

Each pair has a lower bound on its gap. A move dq lowers it by levers . |dq|, and only when the
bound comes within reach is the pair measured again.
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


class Watch:
    """Follows `pairs` from posture to posture."""

    def __init__(self, chain: Chain) -> None:
        self._here, self._there = Gauge(chain), Gauge(chain)
        self._last = np.zeros(len(chain.names))
        self.velocities: dict[Shape, Array] = {}  # of the obstacles that move
        self.pairs: list[Pair] = []
        self._bounds = np.zeros(0)
        self.follow([])

    def follow(self, pairs: list[Pair]) -> None:
        """Change the pairs. What is known of those that stay is kept."""
        known = dict(zip(self.pairs, self._bounds.tolist(), strict=True))
        self._bounds = np.array([known.get(pair, -math.inf) for pair in pairs])
        self.pairs = pairs
        self.levers = np.array([pair.levers for pair in pairs]).reshape(-1, len(self._last))
        self._margins = np.array([p.margin if p.limit == "collision" else math.inf for p in pairs])
        self._rows: dict[Shape, list[int]] = {}
        for row, pair in enumerate(pairs):
            self._rows.setdefault(pair.inner, []).append(row)

    def moved(self, shape: Shape, distance: float) -> None:
        """An obstacle has moved, and no point of it by more than `distance`."""
        if shape in self.velocities:
            distance += NOTICE * math.hypot(*self.velocities[shape])
        self._bounds[self._rows.get(shape, [])] -= distance

    def near(self, positions: Vector, ahead: Vector | Array, reach: float) -> Near | None:
        """The pairs whose gap is under `reach`, or may be on the way to `positions + ahead`."""
        if not self.pairs:
            return None
        q, way = self._advance(positions), np.asarray(ahead)
        sweeps = self.levers.dot(abs(way))
        due = (self._bounds - sweeps < reach).nonzero()[0].tolist()
        if not due:
            return None
        self._here.place(q)
        self._there.place(q + way)
        rows: list[tuple[float, Array, float, Pair]] = []
        for index in due:
            rows += self._rows_of(index, way, sweeps.item(index), reach)
        if not rows:
            return None
        gaps, gradients, closing, pairs = zip(*rows, strict=True)
        slopes = np.array(gradients)
        if min(gaps) < JUMP:
            slopes[abs(slopes) < NO_SLOPE] = 0.0
        return Near(np.array(gaps), slopes, np.array(closing), list(pairs))

    def _rows_of(
        self, index: int, way: Array, sweep: float, reach: float
    ) -> list[tuple[float, Array, float, Pair]]:
        pair, here, there = self.pairs[index], self._here, self._there
        gap = self._bounds[index] = here.distance(pair) - pair.margin
        closing = 0.0
        if self.velocities and (velocity := self.velocities.get(pair.inner)) is not None:
            closing = max(0.0, -float(here.normal().dot(velocity)))
            self._bounds[index] -= NOTICE * math.hypot(*velocity)
            reach += NOTICE * closing
        if gap - sweep >= reach:
            return []
        later = there.distance(pair) - pair.margin if sweep > JUMP else gap
        if min(gap, later, (gap + later - sweep) / 2) >= reach:
            return []
        gradient = here.gradient(pair)
        foretold = gap + gradient.dot(way)
        rows = [(gap, gradient, closing, pair)] if min(gap, foretold) < reach else []
        if later < reach and (later < foretold - JUMP or not rows):
            gradient = there.gradient(pair)
            if (change := gradient.dot(way)) < 0:
                rows.append((max(gap, later - change), gradient, closing, pair))
        return rows

    def clearance(self, positions: Vector) -> Clearance:
        least = Clearance()
        if self.pairs:
            self._here.place(self._advance(positions))
            distances = np.maximum(self._bounds, -1e9) + self._margins
            while distances[index := distances.argmin()] < least.distance:
                pair, distances[index] = self.pairs[index], math.inf
                distance = self._here.distance(pair)
                if pair.inner not in self.velocities:
                    self._bounds[index] = distance - pair.margin
                if distance < least.distance:
                    least = Clearance(distance, pair.first, pair.second)
        return least

    def blocked(self, positions: Vector) -> Pair | None:
        """A pair inside its margin, unless no joint could change that."""
        gauge = self._there
        gauge.place(positions)
        bounds = self._bounds - self.levers.dot(abs(self._last - positions))
        for index in (bounds < 0).nonzero()[0].tolist():
            pair = self.pairs[index]
            distance = gauge.distance(pair)
            if distance < pair.margin and abs(gauge.gradient(pair)).max() > NO_SLOPE:
                return pair
        return None

    def _advance(self, positions: Vector) -> Array:
        if not math.isfinite(sum(positions)):  # one NaN would spoil the bounds for good
            return self._last
        q = np.array(positions)
        self._bounds -= self.levers.dot(abs(q - self._last))
        self._last = q
        return q
