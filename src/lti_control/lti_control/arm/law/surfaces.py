"""The rows that keep the arm off itself, the floor, obstacles and the ends of its workspace.

Only the approach is limited: a gap may close at gap / horizon. Braking along the present direction
takes at most two thirds of the horizon, and so a third of the gap.
"""

import math
from typing import NamedTuple

import numpy as np

from lti_control.arm.collisions.cell import Cell
from lti_control.arm.collisions.pairs import Pair
from lti_control.arm.kinematics.poses import Vector
from lti_control.arm.law.problem import Rows
from lti_control.arrays import Array

REACH = 0.005  # m: a nearer pair has a row whichever way the arm moves
STANDOFF = 2e-4  # m short of the margin, where the approach ends
SLOPE = 0.05  # at which a sliding arm leaves a margin that it is inside of


class Surfaces(NamedTuple):
    """A row for each near pair. Rest meets them all, so no surface ever asks for motion."""

    rows: Rows
    gaps: Array  # m
    braking: float  # s that the arm needs to come to rest
    horizon: float  # s
    pairs: list[Pair]

    def stand_before(self, wish: Array, closing_rate: float) -> bool:
        """Whether one is in the way of a motion that ends after 1 / closing_rate at this speed."""
        return not Rows(self.rows.G, self.rows.h * max(1.0, closing_rate * self.horizon)).hold(wish)

    def walls(self, last: Vector) -> Rows:
        """The rows to slide along. They make good what a curved surface has taken of the margin."""
        G, h = self.rows
        if self.gaps.item(self.gaps.argmin()) >= 0:
            return self.rows
        most = SLOPE * math.hypot(*last) * np.sqrt((G * G).sum(axis=1))
        return Rows(G, np.where(self.gaps < 0, np.maximum(self.gaps / self.horizon, -most), h))

    def overrun(self, velocity: Vector) -> float:
        """How far into a margin the arm would go, or further in, if it braked after this step."""
        ways = self.rows.G.dot(velocity) * (0.6 * self.braking)
        return float((ways - np.maximum(self.gaps, 0.0)).max()) - STANDOFF


def surfaces_near(
    cell: Cell, positions: Vector, leads: Vector | None, last: Vector, braking: float, rate: float
) -> Surfaces | None:
    """`leads` is the way that position commands have already gone ahead of the arm.

    No gap closes faster than `rate` times itself.
    """
    horizon = max(1 / rate, 1.5 * braking)
    ahead = horizon * np.array(last)
    near = cell.near(positions, ahead if leads is None else ahead + leads, REACH)
    if near is None:
        return None
    gaps = near.gaps - STANDOFF
    if leads is not None:
        gaps += np.minimum(near.gradients.dot(leads), 0.0)
    # -gradient . v <= gap / horizon - closing
    rows = Rows(-near.gradients, np.maximum(gaps / horizon - near.closing, 0.0))
    return Surfaces(rows, gaps, braking, horizon, near.pairs)
