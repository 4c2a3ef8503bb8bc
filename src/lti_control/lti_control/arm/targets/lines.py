"""How far the tool is off the line that it was given, and how fast it may then go on."""

import math

from lti_control.arm.kinematics.poses import Vector, sizes

TOLERANCES = (0.0015, 0.01)  # m, rad off the line: from here the tool slows, to rest at twice that


def across(error: Vector, direction: Vector) -> Vector:
    """The shift and the turn of `error` that are at right angles to those of `direction`."""
    return _across(error[:3], direction[:3]) + _across(error[3:], direction[3:])


def _across(error: Vector, direction: Vector) -> Vector:
    (x, y, z), (dx, dy, dz) = error, direction
    square = dx * dx + dy * dy + dz * dz
    along = (x * dx + y * dy + z * dz) / square if square > 1e-18 else 0.0
    return [x - along * dx, y - along * dy, z - along * dz]


def headway(aside: Vector, line: Vector, rigid: bool) -> float:
    """The share of its speed along a line that a tool `aside` of it may keep.

    Unless the arm is `rigid`, so that it can hold its orientation, a line that leads somewhere is
    judged by the position alone.
    """
    shift, turn = sizes(aside)
    off = shift / TOLERANCES[0]
    if rigid or not any(line[:3]):
        off = max(off, turn / TOLERANCES[1])
    return min(max(2 - off, 0.0), 1.0)


def shortened(vector: Vector, most: float) -> Vector:
    share = most / max(most, math.hypot(*vector))
    return [share * part for part in vector]
