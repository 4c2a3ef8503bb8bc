"""Poses, and the rotation between two of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from lti_control.arrays import Array
from lti_control.errors import ControlError

# A step handles a handful of numbers at a time, where plain lists are faster than arrays.
Vector = list[float]

# Beyond any robot, and small enough that no square or product of such numbers overflows.
LARGEST = 1e9


class Pose(NamedTuple):
    """A frame's origin (m) and axes, as seen from another frame."""

    position: Array
    rotation: Array

    @classmethod
    def from_quaternion(cls, position: Sequence[float], xyzw: Sequence[float]) -> "Pose":
        """Normalises the quaternion; refuses a zero one and anything that is not finite."""
        require_finite([*position, *xyzw], "pose")
        norm = math.hypot(*xyzw)
        if norm < 1e-6:
            raise ControlError("the pose has a zero quaternion; no rotation is x=y=z=0, w=1")
        x, y, z, w = (value / norm for value in xyzw)
        return cls(np.array(position, dtype=float), pin.Quaternion(w, x, y, z).matrix())

    def quaternion(self) -> Vector:
        """The rotation as x, y, z, w."""
        return pin.Quaternion(self.rotation).coeffs().tolist()

    def compose(self, inner: "Pose") -> "Pose":
        """`inner`, which is given in this frame, as seen from outside."""
        return Pose(self.position + self.rotation @ inner.position, self.rotation @ inner.rotation)

    def moved(self, displacement: Array) -> "Pose":
        """Shifted by the first three numbers and turned by the last three, in the outer axes."""
        return Pose(self.position + displacement[:3], pin.exp3(displacement[3:]).dot(self.rotation))


def require_finite(values: Sequence[float], what: str) -> None:
    if not all(abs(value) < LARGEST for value in values):
        raise ControlError(f"the {what} has a NaN, an infinity or a number beyond {LARGEST:g}")


def displacement(start: Pose, end: Pose) -> Vector:
    """The shift and the shortest turn that take `start` to `end`, in the outer axes."""
    # e = [p_end - p_start, log(R_end R_start')]
    turn = pin.log3(end.rotation.dot(start.rotation.T))
    return (end.position - start.position).tolist() + turn.tolist()


def swing(start: Array, end: Array) -> Array:
    """The shortest rotation vector that takes one unit vector to another."""
    axis = pin.skew(start).dot(end)
    sine, cosine = math.hypot(*axis), float(start.dot(end))
    if sine > 1e-9:
        return axis * (math.atan2(sine, cosine) / sine)
    if cosine > 0:
        return axis
    axis = pin.skew(start)[:, np.argmin(np.abs(start))]  # opposite: any perpendicular will do
    return axis * (math.pi / math.hypot(*axis))


def sizes(vector: Vector) -> tuple[float, float]:
    """The lengths of the linear and the angular half of an error or a twist."""
    x, y, z, rx, ry, rz = vector
    return math.hypot(x, y, z), math.hypot(rx, ry, rz)


def advance(start: Vector, step: Vector, share: float) -> Vector:
    return [value + share * step[joint] for joint, value in enumerate(start)]
