"""Where a URDF's <origin> and joints put things."""

from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from lti_control.arm.kinematics.urdf import Joint, read_numbers
from lti_control.arrays import Array
from lti_control.errors import ControlError


def origin(element: Element, owner: str) -> pin.SE3:
    """The <origin> of a joint, a shape or an inertia. An error names the `owner`."""
    xyz, rpy = (read_numbers(element, owner, "origin", name, [0.0] * 3) for name in ("xyz", "rpy"))
    x, y, z, w = read_numbers(element, owner, "origin", "quat_xyzw", [0.0] * 4)
    if any((x, y, z, w)):
        return pin.SE3(pin.Quaternion(w, x, y, z).normalized().matrix(), np.array(xyz))
    return pin.SE3(pin.rpy.rpyToMatrix(*rpy), np.array(xyz))


def axis(joint: Joint) -> Array:
    """The unit vector that a moving joint turns about or slides along, as the URDF has it."""
    vector = np.array(joint.numbers("axis", "xyz", [1.0, 0.0, 0.0]))
    if not vector.any():
        raise ControlError(f"joint {joint.name!r} has a zero axis")
    return vector / np.linalg.norm(vector)


def across(joint: Joint, position: float = 0.0) -> pin.SE3:
    """The pose of the joint's end link in its start link."""
    pose = origin(joint.element, f"joint {joint.name!r}")
    if position and joint.kind == "prismatic":
        pose = pose * pin.SE3(np.eye(3), position * axis(joint))
    elif position:
        pose = pose * pin.SE3(pin.exp3(position * axis(joint)), np.zeros(3))
    return pose if joint.forward else pose.inverse()
