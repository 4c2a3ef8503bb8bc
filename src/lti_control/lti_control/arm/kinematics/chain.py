"""The serial chain between two links of a URDF, and its kinematics by Pinocchio."""

import math
from operator import sub
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from lti_control.arm.kinematics.joints import ChainJoint, commanded_joints, drive_of
from lti_control.arm.kinematics.placements import across, axis
from lti_control.arm.kinematics.poses import Pose, Vector
from lti_control.arm.kinematics.urdf import Joint, Robot
from lti_control.arrays import Array
from lti_control.errors import ControlError

MAX_JOINTS = 100
_BASE_AXES, _OP = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED, pin.FrameType.OP_FRAME


class Mount(NamedTuple):
    """Where a link sits on the model: on which joint (0 is the base), and how."""

    joint: int
    placement: pin.SE3


class Chain:
    """The joints from `base` (default: the root) to `tip` (default: the only leaf).

    Joint vectors are in that order, one entry a commanded joint. Poses and twists are in the base
    frame. `model` has the mimic joints as well: its positions are `coupling` q plus a constant.
    """

    def __init__(self, description: str, base: str | None = None, tip: str | None = None) -> None:
        self.robot = robot = Robot(description)
        self.base, self.tip = robot.ends(base, tip)
        self.path = robot.joints_between(self.base, self.tip)
        joints, assumed = commanded_joints(robot, self.path)
        self.joints: list[ChainJoint] = joints
        self.names = [joint.name for joint in self.joints]
        self.warnings = [*robot.warnings, *assumed]
        self._check_joints()
        self._endless = [i for i, joint in enumerate(self.joints) if joint.kind == "continuous"]
        self.model, self.mounts = _build_model(self.base, self.path)
        self._tool = self.model.addFrame(
            pin.Frame("tool", self.mounts[self.tip].joint, 0, self.mounts[self.tip].placement, _OP)
        )
        self._data = self.model.createData()
        self._couple()
        self._on_base, self._on_tool = _fixed_to(robot, self.base), _fixed_to(robot, self.tip)
        self.fixed_to_base = list(self._on_base)  # the base first
        self.length = self._length()

    def _check_joints(self) -> None:
        between = f"between {self.base!r} and {self.tip!r}"
        if not any(joint.lower < joint.upper for joint in self.joints):
            raise ControlError("; ".join([f"there is no moving joint {between}", *self.warnings]))
        if len(self.names) > MAX_JOINTS:
            raise ControlError(f"{len(self.names)} joints lie {between}; the limit is {MAX_JOINTS}")

    def _couple(self) -> None:
        drives = [drive_of(self.robot, joint) for joint in self.path if joint.kind != "fixed"]
        self.coupling = np.zeros((len(drives), len(self.names)))
        for row, drive in zip(self.coupling, drives, strict=True):
            row[self.names.index(drive.leader.name)] = drive.multiplier
        self._offsets = np.array([drive.offset for drive in drives])
        self.has_mimics = self.names != list(self.model.names)[1:]

    def model_positions(self, positions: Vector | Array) -> Array:
        """The positions of the model's joints, mimics included."""
        if self.has_mimics:
            return self.coupling.dot(positions) + self._offsets
        return np.asarray(positions)

    def _length(self) -> float:
        """The links end to end, from the first joint to the tool; 1 m if they have no length."""
        links = np.diff(self.skeleton([0.0] * len(self.names))[1:], axis=0)
        length = float(np.linalg.norm(links, axis=1).sum())
        return length if length > 1e-3 else 1.0

    def kinematics(self, positions: Vector) -> tuple[Pose, Array]:
        """The tool's pose, and the Jacobian J with [v, w] = J q' at the tool's origin."""
        model, data, q = self.model, self._data, self.model_positions(positions)
        # This also places the joints, which is all that the tool's pose needs.
        J = pin.computeFrameJacobian(model, data, q, self._tool, _BASE_AXES)
        if J.ndim == 1:
            J = J[:, None]
        tool = pin.updateFramePlacement(model, data, self._tool)
        return Pose(tool.translation, tool.rotation), J.dot(self.coupling) if self.has_mimics else J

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

    def knows(self, frame: str) -> bool:
        """Whether a frame is a link that is fixed to the base or to the tool."""
        name = self._link(frame)
        return name in self._on_base or name in self._on_tool

    def moves_with_tool(self, frame: str) -> bool:
        """True for a link fixed to the tool, False for one fixed to the base; others raise."""
        if not self.knows(frame):
            raise ControlError(
                f"frame {frame!r} is fixed to neither the base nor the tool; "
                f"use one of {', '.join([*self._on_base, *self._on_tool])}"
            )
        return self._link(frame) in self._on_tool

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


def _fixed_to(robot: Robot, link: str) -> dict[str, pin.SE3]:
    """The pose in `link` of itself and of every link that is fixed to it."""
    poses = {link: pin.SE3.Identity()}
    for joint in robot.fixed_to(link):
        poses[joint.end] = poses[joint.start] * across(joint)
    return poses


def _build_model(base: str, path: list[Joint]) -> tuple[pin.Model, dict[str, Mount]]:
    """A model of the chain alone, and its links. A continuous joint is one plain angle."""
    model, parent, placement = pin.Model(), 0, pin.SE3.Identity()
    mounts = {base: Mount(parent, placement)}
    for joint in path:
        if joint.forward:
            placement = placement * across(joint)
        if joint.kind != "fixed":
            parent = model.addJoint(parent, _joint_model(joint), placement, joint.name)
            placement = pin.SE3.Identity()
        if not joint.forward:
            placement = placement * across(joint)
        mounts[joint.end] = Mount(parent, placement)
    return model, mounts


def _joint_model(joint: Joint) -> object:
    direction = axis(joint) if joint.forward else -axis(joint)
    if joint.kind == "prismatic":
        return pin.JointModelPrismaticUnaligned(*direction)
    return pin.JointModelRevoluteUnaligned(*direction)
