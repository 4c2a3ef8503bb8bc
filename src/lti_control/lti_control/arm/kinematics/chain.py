"""The serial chain between two links of a URDF, and its kinematics by Pinocchio."""

import math
from operator import sub
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from lti_control.arm.kinematics.poses import Pose, Vector
from lti_control.arm.kinematics.urdf import Joint, Robot
from lti_control.arrays import Array
from lti_control.errors import ControlError

MAX_JOINTS = 100
_BASE_AXES = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED


class ChainJoint(NamedTuple):
    """A moving joint and its limits, in radians or metres and seconds."""

    name: str
    kind: str  # revolute, continuous or prismatic
    lower: float
    upper: float
    velocity: float | None  # None where the URDF gives none
    acceleration: float | None


class Chain:
    """The joints from `base` (default: the root) to `tip` (default: the only leaf).

    Joint vectors are in that order, one entry a joint. Poses and twists are in the base frame.
    """

    def __init__(self, description: str, base: str | None = None, tip: str | None = None) -> None:
        robot = Robot(description)
        self.base, self.tip = robot.ends(base, tip)
        path = robot.joints_between(self.base, self.tip)
        self.joints = [_describe(joint) for joint in path if joint.kind != "fixed"]
        self.names = [joint.name for joint in self.joints]
        self._check_joints()
        self._endless = [i for i, joint in enumerate(self.joints) if joint.kind == "continuous"]
        self._model, self._tool = _build_model(path)
        self._data = self._model.createData()
        self._on_base, self._on_tool = _fixed_to(robot, self.base), _fixed_to(robot, self.tip)
        self.length = self._length()

    def _check_joints(self) -> None:
        between = f"between {self.base!r} and {self.tip!r}"
        if not self.names:
            raise ControlError(f"there is no moving joint {between}")
        if len(self.names) > MAX_JOINTS:
            raise ControlError(f"{len(self.names)} joints lie {between}; the limit is {MAX_JOINTS}")
        for name in self.names:
            if self.names.count(name) > 1:
                raise ControlError(f"two joints {between} are named {name!r}")

    def _length(self) -> float:
        """The links end to end, from the first joint to the tool; 1 m if they have no length."""
        links = np.diff(self.skeleton([0.0] * len(self.names))[1:], axis=0)
        length = float(np.linalg.norm(links, axis=1).sum())
        return length if length > 1e-3 else 1.0

    def kinematics(self, positions: Vector) -> tuple[Pose, Array]:
        """The tool's pose, and the Jacobian J with [v, w] = J q' at the tool's origin."""
        model, data = self._model, self._data
        # This also places the joints, which is all that the tool's pose needs.
        J = pin.computeFrameJacobian(model, data, np.array(positions), self._tool, _BASE_AXES)
        tool = pin.updateFramePlacement(model, data, self._tool)
        return Pose(tool.translation, tool.rotation), J if J.ndim == 2 else J[:, None]

    def pose(self, positions: Vector) -> Pose:
        return self.kinematics(positions)[0]

    def skeleton(self, positions: Vector) -> Array:
        """The origins of the base, each joint and the tool, a row each."""
        tool = self.pose(positions)
        return np.array([*(frame.translation for frame in self._data.oMi), tool.position])

    def difference(self, start: Vector, end: Vector) -> Vector:
        """`end` less `start`, the short way round for continuous joints."""
        way = list(map(sub, end, start))
        for joint in self._endless:
            way[joint] = math.remainder(way[joint], math.tau)
        return way

    def random_positions(self, generator: np.random.Generator) -> Vector:
        """Uniform within the limits, and within the turn nearest zero for a joint with more."""
        starts = (max(joint.lower, min(-math.pi, joint.upper - math.tau)) for joint in self.joints)
        return [
            generator.uniform(start, min(joint.upper, start + math.tau))
            for start, joint in zip(starts, self.joints, strict=True)
        ]

    def moves_with_tool(self, frame: str) -> bool:
        """True for a link fixed to the tool, False for one fixed to the base; others raise."""
        name = self._link(frame)
        if name not in self._on_base and name not in self._on_tool:
            raise ControlError(
                f"frame {frame!r} is fixed to neither the base nor the tool; "
                f"use one of {', '.join([*self._on_base, *self._on_tool])}"
            )
        return name in self._on_tool

    def frame_pose(self, frame: str, tool: Pose) -> Pose:
        """Where a link that is fixed to the base or to the tool is now."""
        on_tool = self.moves_with_tool(frame)
        placement = (self._on_tool if on_tool else self._on_base)[self._link(frame)]
        pose = Pose(placement.translation, placement.rotation)
        return tool.compose(pose) if on_tool else pose

    def _link(self, frame: str) -> str:
        """As in ROS, an empty frame is the default one and a leading slash does not count."""
        if frame in self._on_base or frame in self._on_tool:
            return frame
        return frame.lstrip("/") if frame else self.base


def _describe(joint: Joint) -> ChainJoint:
    if joint.kind not in ("revolute", "continuous", "prismatic"):
        raise ControlError(
            f"joint {joint.name!r} on the chain is of type {joint.kind!r}; only revolute, "
            "continuous, prismatic and fixed joints work, so choose base_link and tip_link past it"
        )
    mimic = joint.element.find("mimic")
    if mimic is not None:
        raise ControlError(
            f"joint {joint.name!r} on the chain is a mimic of {mimic.get('joint')!r} and cannot "
            "be commanded; choose a tip_link before it"
        )
    lower, upper, velocity, acceleration = (
        joint.numbers("limit", name, [0.0])[0]
        for name in ("lower", "upper", "velocity", "acceleration")
    )
    if joint.kind == "continuous":
        lower, upper = -math.inf, math.inf
    if lower >= upper:
        raise ControlError(
            f"joint {joint.name!r} has no range (lower {lower:g}, upper {upper:g}); give it a "
            "<limit> with lower below upper, or make it continuous or fixed"
        )
    # Exporters write a limit that they do not know as zero, as -1 or as a huge number.
    rates = (rate if 0 < rate < 1e6 else None for rate in (velocity, acceleration))
    return ChainJoint(joint.name, joint.kind, lower, upper, *rates)


def _origin(joint: Joint) -> pin.SE3:
    """The pose of the joint's end link in its start link, with the joint at zero."""
    rotation = pin.rpy.rpyToMatrix(*joint.numbers("origin", "rpy", [0.0] * 3))
    origin = pin.SE3(rotation, np.array(joint.numbers("origin", "xyz", [0.0] * 3)))
    return origin if joint.forward else origin.inverse()


def _fixed_to(robot: Robot, link: str) -> dict[str, pin.SE3]:
    """The pose in `link` of itself and of every link that is fixed to it."""
    poses = {link: pin.SE3.Identity()}
    for joint in robot.fixed_to(link):
        poses[joint.end] = poses[joint.start] * _origin(joint)
    return poses


def _build_model(path: list[Joint]) -> tuple[pin.Model, int]:
    """A model of the chain alone, and its tool frame. A continuous joint is one plain angle."""
    model, parent, placement = pin.Model(), 0, pin.SE3.Identity()
    for joint in path:
        if joint.forward:
            placement = placement * _origin(joint)
        if joint.kind != "fixed":
            parent = model.addJoint(parent, _joint_model(joint), placement, joint.name)
            placement = pin.SE3.Identity()
        if not joint.forward:
            placement = placement * _origin(joint)
    return model, model.addFrame(pin.Frame("tool", parent, 0, placement, pin.FrameType.OP_FRAME))


def _joint_model(joint: Joint) -> object:
    axis = np.array(joint.numbers("axis", "xyz", [1.0, 0.0, 0.0]))
    if not axis.any():
        raise ControlError(f"joint {joint.name!r} has a zero axis")
    axis *= (1 if joint.forward else -1) / np.linalg.norm(axis)
    if joint.kind == "prismatic":
        return pin.JointModelPrismaticUnaligned(*axis)
    return pin.JointModelRevoluteUnaligned(*axis)
