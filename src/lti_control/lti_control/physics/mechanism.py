"""What dynamics needs of a URDF: every moving joint and every link's inertia, but no geometry."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

from lti_control.arm.kinematics.urdf import Joint, Robot
from lti_control.errors import ControlError

_INERTIA_ENTRIES = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")  # the upper triangle, by rows


class MovingJoint(NamedTuple):
    """A joint of one degree of freedom, in SI units. A limit that the URDF lacks is infinite."""

    name: str
    kind: str  # revolute, continuous or prismatic
    lower: float
    upper: float
    effort: float
    velocity: float
    damping: float
    friction: float
    mimics: str | None


class Mechanism:
    """A robot whose root link is fixed to the world, with gravity along that link's -z."""

    def __init__(self, description: str) -> None:
        self.root = Robot(description).root
        robot = ElementTree.fromstring(description.lstrip())
        moving = [joint for joint in robot.findall("joint") if joint.get("type") != "fixed"]
        if not moving:
            raise ControlError("the URDF has no moving joint")
        self.joints = {joint.name: joint for joint in map(_describe, moving)}
        if len(self.joints) < len(moving):
            raise ControlError("two joints of the URDF have the same name")
        self.bare_description = _without_geometry(robot)
        """The URDF's joints and inertias alone, which load without its meshes."""

    def require(self, names: Sequence[str]) -> None:
        """Refuse a name that is not that of a moving joint."""
        for name in names:
            if name not in self.joints:
                raise ControlError(
                    f"the URDF has no moving joint {name!r}; it has {', '.join(self.joints)}"
                )

    def check_position(self, name: str, position: float) -> None:
        """Refuse a position outside the joint's range."""
        self.require([name])
        joint = self.joints[name]
        if not joint.lower <= position <= joint.upper:
            raise ControlError(
                f"joint {name!r} cannot be at {position:g}: "
                f"its range is {joint.lower:g} to {joint.upper:g}"
            )


def _describe(element: ElementTree.Element) -> MovingJoint:
    joint = Joint(element, "", "", forward=True)
    if joint.kind not in ("revolute", "continuous", "prismatic"):
        raise ControlError(
            f"joint {joint.name!r} is of type {joint.kind!r}; "
            "only revolute, continuous, prismatic and fixed joints work"
        )
    if not any(joint.numbers("axis", "xyz", [1.0, 0.0, 0.0])):
        raise ControlError(f"joint {joint.name!r} has a zero axis")
    lower, upper, effort, velocity = (
        joint.numbers("limit", name, [0.0])[0] for name in ("lower", "upper", "effort", "velocity")
    )
    if joint.kind == "continuous" or lower >= upper:
        lower, upper = -math.inf, math.inf
    mimic = element.find("mimic")
    return MovingJoint(
        joint.name,
        joint.kind,
        lower,
        upper,
        effort=abs(effort) or math.inf,
        velocity=abs(velocity) or math.inf,
        damping=joint.numbers("dynamics", "damping", [0.0])[0],
        friction=joint.numbers("dynamics", "friction", [0.0])[0],
        mimics=None if mimic is None else mimic.get("joint"),
    )


def _without_geometry(robot: ElementTree.Element) -> str:
    bare = ElementTree.Element("robot", name=robot.get("name") or "robot")
    for link in robot.findall("link"):
        name = link.get("name", "")
        bare_link = ElementTree.SubElement(bare, "link", name=name)
        if (inertial := link.find("inertial")) is not None:
            bare_link.append(_in_link_axes(name, inertial))
    bare.extend(robot.findall("joint"))
    return ElementTree.tostring(bare, encoding="unicode")


def _in_link_axes(link: str, inertial: ElementTree.Element) -> ElementTree.Element:
    """The same inertia with no `rpy`, which MuJoCo 3.3 and older get wrong."""
    read = partial(_inertial_numbers, link, inertial)
    upper = np.zeros((3, 3))
    upper[np.triu_indices(3)] = [read("inertia", entry, 1)[0] for entry in _INERTIA_ENTRIES]
    R = pin.rpy.rpyToMatrix(*read("origin", "rpy", 3))
    entries = (R @ (upper + np.triu(upper, 1).T) @ R.T)[np.triu_indices(3)].tolist()
    result = ElementTree.Element("inertial")
    ElementTree.SubElement(result, "origin", xyz=" ".join(map(repr, read("origin", "xyz", 3))))
    ElementTree.SubElement(result, "mass", value=repr(read("mass", "value", 1)[0]))
    attributes = dict(zip(_INERTIA_ENTRIES, map(repr, entries), strict=True))
    ElementTree.SubElement(result, "inertia", attributes)
    return result


def _inertial_numbers(
    link: str, inertial: ElementTree.Element, tag: str, attribute: str, count: int
) -> list[float]:
    """Pinocchio's parser goes on past an unreadable inertia, and the model would be wrong."""
    element, absent = inertial.find(tag), "0 0 0" if tag == "origin" else ""
    text = absent if element is None else element.get(attribute, absent)
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = []
    readable = len(values) == count and all(map(math.isfinite, values))
    if not readable or (tag == "mass" and values[0] < 0):
        wanted = "a number from 0 up" if tag == "mass" else f"{count} finite number(s)"
        raise ControlError(f"link {link!r}: <{tag} {attribute}> is {text!r}; it takes {wanted}")
    return values
