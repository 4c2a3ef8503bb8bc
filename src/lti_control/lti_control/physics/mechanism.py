"""What dynamics needs of a URDF: every moving joint and every link's inertia, but no geometry."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

from lti_control.arm.kinematics.joints import MOVING, drive_of
from lti_control.arm.kinematics.placements import axis, origin
from lti_control.arm.kinematics.urdf import Joint, Robot, read_numbers
from lti_control.arrays import Array
from lti_control.errors import ControlError

_INERTIA_ENTRIES = ("ixx", "ixy", "ixz", "iyy", "iyz", "izz")  # the upper triangle, by rows
_THINNEST = 1e-3  # m: the radius of gyration of what the URDF has as a point or a line
_LIGHTEST = 1e-5  # of the whole robot's mass, for a moving link that has none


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
    mimics: str | None  # then its position is `multiplier` times that joint's, plus `offset`
    multiplier: float = 1.0
    offset: float = 0.0


class _Inertia(NamedTuple):
    mass: float
    centre: Array
    moments: Array  # about the centre, in the link's axes


class Mechanism:
    """A robot whose root link is fixed to the world, with gravity along that link's -z."""

    def __init__(self, description: str) -> None:
        robot = Robot(description)
        self.robot, self.root = robot, robot.root
        self.joints = {
            name: _describe(robot, joint)
            for name, joint in robot.joints.items()
            if joint.kind != "fixed"
        }
        if not self.joints:
            raise ControlError("the URDF has no moving joint")
        inertias = {name: _inertia(name, link) for name, link in robot.links.items()}
        self.bare_description = self._written(robot, inertias)
        """The URDF's joints and inertias alone, which load without its meshes."""
        solids, assumed = _solids(robot, inertias)
        self.solid_description = self._written(robot, solids)
        """The same with a little inertia wherever a link has none, as MuJoCo needs."""
        self.warnings = [*robot.warnings, *assumed]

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

    def _written(self, robot: Robot, inertias: dict[str, _Inertia]) -> str:
        """A URDF so plain that every parser takes it, and takes it alike."""
        bare = ElementTree.Element("robot", name="robot")
        for name, inertia in inertias.items():
            link = _add(bare, "link", name=name)
            if inertia.mass or inertia.moments.any():
                # With no `rpy`, which MuJoCo 3.3 and older get wrong.
                inertial, entries = _add(link, "inertial"), inertia.moments[np.triu_indices(3)]
                _add(inertial, "origin", xyz=inertia.centre)
                _add(inertial, "mass", value=inertia.mass)
                _add(inertial, "inertia", **dict(zip(_INERTIA_ENTRIES, entries, strict=True)))
        for joint in robot.joints.values():
            _write_joint(bare, joint, self.joints.get(joint.name))
        return ElementTree.tostring(bare, encoding="unicode")


def _describe(robot: Robot, joint: Joint) -> MovingJoint:
    if joint.kind not in MOVING:
        raise ControlError(
            f"joint {joint.name!r} is of type {joint.kind!r}; "
            "only revolute, continuous, prismatic and fixed joints work"
        )
    lower, upper, effort, velocity = (
        joint.numbers("limit", name, [0.0])[0] for name in ("lower", "upper", "effort", "velocity")
    )
    if joint.kind == "continuous" or lower >= upper:
        lower, upper = -math.inf, math.inf
    leader, multiplier, offset = drive_of(robot, joint)
    return MovingJoint(
        joint.name,
        joint.kind,
        lower,
        upper,
        effort=abs(effort) or math.inf,
        velocity=abs(velocity) or math.inf,
        damping=joint.numbers("dynamics", "damping", [0.0])[0],
        friction=joint.numbers("dynamics", "friction", [0.0])[0],
        mimics=None if leader is joint else leader.name,
        multiplier=multiplier,
        offset=offset,
    )


def _write_joint(bare: ElementTree.Element, joint: Joint, moving: MovingJoint | None) -> None:
    element = _add(bare, "joint", name=joint.name, type=joint.kind)
    _add(element, "parent", link=joint.start)
    _add(element, "child", link=joint.end)
    pose = origin(joint.element, f"joint {joint.name!r}")
    rpy = joint.numbers("origin", "rpy", pin.rpy.matrixToRpy(pose.rotation).tolist())
    _add(element, "origin", xyz=pose.translation, rpy=rpy)
    if moving:
        _add(element, "axis", xyz=axis(joint))
        _add(element, "dynamics", damping=moving.damping, friction=moving.friction)
        limits = {name: getattr(moving, name) for name in ("lower", "upper", "effort", "velocity")}
        _add(element, "limit", **{k: v if math.isfinite(v) else 0.0 for k, v in limits.items()})


def _add(
    parent: ElementTree.Element, tag: str, **values: str | float | list[float] | Array
) -> ElementTree.Element:
    texts = {
        name: value if isinstance(value, str) else " ".join(map(repr, np.ravel(value).tolist()))
        for name, value in values.items()
    }
    return ElementTree.SubElement(parent, tag, texts)


def _inertia(name: str, link: ElementTree.Element) -> _Inertia:
    """What is absent is zero. Pinocchio would go on past what is unreadable, to a wrong model."""
    inertial, owner = link.find("inertial"), f"link {name!r}"
    if inertial is None:
        return _Inertia(0.0, np.zeros(3), np.zeros((3, 3)))
    (mass,) = read_numbers(inertial, owner, "mass", "value", [0.0])
    if mass < 0:
        raise ControlError(f"{owner}: <mass value> is '{mass:g}'; it takes a number from 0 up")
    upper = np.zeros((3, 3))
    upper[np.triu_indices(3)] = [
        read_numbers(inertial, owner, "inertia", entry, [0.0])[0] for entry in _INERTIA_ENTRIES
    ]
    pose = origin(inertial, owner)
    R = pose.rotation
    return _Inertia(mass, pose.translation, R @ (upper + np.triu(upper, 1).T) @ R.T)


def _solids(robot: Robot, inertias: dict[str, _Inertia]) -> tuple[dict[str, _Inertia], list[str]]:
    """Every inertia positive definite, and a mass for each joint to move; and what that took."""
    solids, warnings = dict(inertias), []
    lightest = _LIGHTEST * sum(inertia.mass for inertia in inertias.values())
    for link in (joint.end for joint in robot.joints.values() if joint.kind != "fixed"):
        body = [link, *(joint.end for joint in robot.fixed_to(link))]
        if lightest and not any(inertias[part].mass for part in body):
            solids[link] = _Inertia(lightest, np.zeros(3), lightest * _THINNEST**2 * np.eye(3))
            warnings.append(f"link {link!r} moves but has no mass; it gets {lightest:.2g} kg")
    for link, (mass, centre, moments) in solids.items():
        values, axes = np.linalg.eigh(moments)
        if not mass:
            solids[link] = _Inertia(0.0, centre, np.zeros((3, 3)))
        elif values[0] <= max(1e-14, 1e-12 * values[-1]):
            least = max(mass * _THINNEST**2, 1e-12)
            solids[link] = _Inertia(mass, centre, axes * np.maximum(values, least) @ axes.T)
            warnings.append(f"link {link!r} lacks inertia about an axis; it gets {least:.2g} kg m²")
    return solids, warnings
