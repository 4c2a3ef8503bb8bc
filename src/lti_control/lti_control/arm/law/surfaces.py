"""The rows that keep the arm off itself, the floor, obstacles and the ends of its workspace.

Only the approach is limited: a gap may close at gap / horizon. Braking along the present direction
takes at most two thirds of the horizon, and so a third of the gap.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lti_control.arm.collisions.cell import Cell
from lti_control.arm.collisions.pairs import Pair
from lti_control.arm.kinematics.poses import Vector
from lti_control.arm.law.problem import Rows
from lti_control.arm.law.ramp import STOPPING
from lti_control.arrays import Array

REACH = 0.005  # m: a nearer pair has a row whichever way the arm moves
STANDOFF = 2e-4  # m short of the margin, where the approach ends
SLOPE = 0.05  # at which a sliding arm leaves a margin that it is inside of
STRAY = 0.005  # m that a stop may lose by leaving the curve of a slide


@dataclass(slots=True)
class Surfaces:
    """A row for each near pair. Rest meets them all, so no surface ever asks for motion."""

    rows: Rows
    gaps: Vector  # m
    braking: float  # s that the arm needs to come to rest
    horizon: float  # s
    pairs: Sequence[Pair]

    def stand_before(self, wish: Array, closing_rate: float) -> bool:
        """Whether one is in the way of a motion that ends after 1 / closing_rate at this speed."""
        reach = max(1.0, closing_rate * self.horizon)
        return not self.rows.hold(wish if reach == 1 else wish / reach)

    def walls(self, last: Vector) -> Rows:
        """The rows to slide along. They make good what a curved surface has taken of the margin."""
        if min(self.gaps) >= -STANDOFF / 2:
            return self.rows
        G, h, speed = self.rows.G, self.rows.h.copy(), math.hypot(*last)
        for row, gap in enumerate(self.gaps):
            if gap < -STANDOFF / 2:
                most = SLOPE * speed * math.hypot(*G[row].tolist())
                h[row] = max((gap + STANDOFF / 2) / self.horizon, -most)
        return Rows(G, h)

    def longest_stop(self, row: int) -> float:
        """The way in joint space within which a slide along this row must be able to end.

        A slide curves in joint space and a stop does not, which loses about lever way^2 / 2.
        """
        room = max(self.gaps[row], 0.0) + STRAY
        return math.sqrt(2 * room / (self.pairs[row].longest_lever + 1e-300))

    def overrun(self, velocity: Vector) -> float:
        """How far into a margin the arm would go, or further in, if it braked after this step."""
        approaches = zip(self.rows.G.dot(velocity).tolist(), self.gaps, strict=True)
        return max(STOPPING * self.braking * v - max(gap, 0.0) for v, gap in approaches) - STANDOFF


def surfaces_near(
    cell: Cell, positions: Vector, aside: list[Vector], last: Vector, braking: float, rate: float
) -> Surfaces | None:
    """At the commanded `positions`, which the arm may be off by the moves `aside`.

    Rows made where a lagging arm is would point the wrong way by the time that it follows.
    No gap closes faster than `rate` times itself.
    """
    horizon = max(1 / rate, 1.5 * braking)
    near = cell.near(positions, [horizon * v for v in last], REACH, aside)
    if near is None:
        return None
    gaps = [gap - STANDOFF for gap in near.gaps]
    # -gradient . v <= gap / horizon - closing
    h = [max(gap / horizon - near.closing[row], 0.0) for row, gap in enumerate(gaps)]
    return Surfaces(Rows(-near.gradients, h), gaps, braking, horizon, near.pairs)
