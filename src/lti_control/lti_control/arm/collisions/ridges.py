"""The other side of a ridge in a distance, as where a link lies flat along an edge.

There the nearest point jumps from one end of the link to the other. With a row for the nearer end
alone, the arm would rock from end to end, and each time go a little deeper.
"""

import math
from operator import mul, sub
from typing import NamedTuple

from lti_control.arm.collisions.pairs import Pair
from lti_control.arm.kinematics.poses import Vector

ALIKE = 0.05  # of a gradient's length: one that differs by less is of the same side
TRAVEL = 0.05  # rad or m for which a gradient holds


class Side(NamedTuple):
    """A pair's gap and its gradient, as they were at a posture."""

    gap: float
    gradient: Vector
    positions: Vector

    def gap_at(self, positions: Vector) -> float:
        return self.gap + sum(map(mul, self.gradient, map(sub, positions, self.positions)))


class Ridges:
    """Remembers the sides of each pair that has been inside its margin."""

    def __init__(self) -> None:
        self._sides: dict[Pair, list[Side]] = {}

    def other_sides(self, pair: Pair, gap: float, gradient: Vector, at: Vector) -> list[Side]:
        """Note a measurement, and return the earlier ones that still say something else."""
        if gap >= 0 and pair not in self._sides:
            return []
        alike = ALIKE * math.hypot(*gradient)
        others = [
            side
            for side in self._sides.pop(pair, ())
            if math.dist(side.positions, at) < TRAVEL and math.dist(side.gradient, gradient) > alike
        ]
        if others or gap < 0:
            self._sides[pair] = [*others, Side(gap, gradient, at)]
        return others

    def forget(self, pairs: list[Pair]) -> None:
        """These pairs have gone, or their obstacle has moved."""
        for pair in pairs:
            self._sides.pop(pair, None)
