"""How far the tool is off the line that it was given, and how fast it may then go on."""

import math

from lti_control.arm.kinematics.poses import Vector, sizes
from lti_control.arm.law.task import Task

TOLERANCES = (0.0015, 0.01)  # m, rad off the line: from here the tool slows, to rest at twice that


def across(error: Vector, direction: Vector) -> Vector:
    """The shift and the turn of `error` that are at right angles to those of `direction`."""
    return _across(error[:3], direction[:3]) + _across(error[3:], direction[3:])


def _across(error: Vector, direction: Vector) -> Vector:
    (x, y, z), (dx, dy, dz) = error, direction
    square = dx * dx + dy * dy + dz * dz
    along = (x * dx + y * dy + z * dz) / square if square > 1e-18 else 0.0
    return [x - along * dx, y - along * dy, z - along * dz]


def headway(aside: Vector, task: Task) -> float:
    """The share of its speed along the line that a tool `aside` of it may keep.

    An arm with too few joints to hold its orientation is judged by its position alone.
    """
    shift, turn = sizes(aside)
    off = max(shift / TOLERANCES[0], turn / TOLERANCES[1] if task.rigid else 0.0)
    return min(max(2 - off, 0.0), 1.0)


def shortened(vector: Vector, most: float) -> Vector:
    share = most / max(most, math.hypot(*vector))
    return [share * part for part in vector]
