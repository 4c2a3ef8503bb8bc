"""Poses in a link of the chain, from before a target could be in any frame."""

from collections.abc import Iterable
from typing import Any

from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.poses import Pose
from lti_control.nodes.arm.messages import poses_from


def read_poses(controller: ArmController, frame: str, poses: Iterable[Any]) -> list[Pose]:
    """Pose messages in the base frame. A frame on the tool counts where it is now."""
    return poses_from(controller.chain.frame_pose(frame, controller.arm.tool), poses)
