"""What the law is given in each step."""

from typing import NamedTuple

from lti_control.arm.kinematics.poses import Pose, Vector
from lti_control.arrays import Array


class ArmState(NamedTuple):
    """The measured joint positions, and the tool's pose and Jacobian there."""

    positions: Vector
    tool: Pose
    J: Array


class Demand(NamedTuple):
    """What a goal asks of the tool in one step."""

    twist: Vector  # xd' + K e in the base frame
    closing_rate: float = 0.0  # 1/s: the twist over the distance to a point of rest, if any
    may_slide: bool = False  # at a joint stop or a surface: get as near as possible, not stop
    capped: bool = False  # the goal has already slowed down for the tool's speed limit
    in_joints: bool = False  # `twist` holds joint velocities instead
    may_skirt: bool = False  # slide along a surface, but stop at a joint stop
