"""The topics that give the arm a goal."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from lti_control_msgs.msg import CartesianTrajectory

from lti_control.arm.controller import ArmController
from lti_control.arm.goals import PathGoal, TwistGoal
from lti_control.arm.paths import spline_from
from lti_control.errors import ControlError
from lti_control.nodes.arm_messages import read_poses, read_twist
from lti_control.nodes.base import ConfiguredNode
from lti_control.nodes.topics import RELIABLE, SENSOR, nanoseconds
from lti_control.nodes.watchdog import Watchdog


class Targets:
    """The newest target replaces the goal; one that is refused leaves it as it was."""

    def __init__(
        self, node: ConfiguredNode, controller: ArmController, require_ready: Callable[[], None]
    ) -> None:
        self._node, self._controller, self._require_ready = node, controller, require_ready
        self.twist_watchdog = Watchdog(node, 0.0)
        for kind, topic, take, qos in (
            (PoseStamped, "target_pose", self._take_pose, RELIABLE),
            (CartesianTrajectory, "target_trajectory", self._take_trajectory, RELIABLE),
            (TwistStamped, "target_twist", self._take_stamped_twist, SENSOR),
            (Twist, "target_twist_unstamped", self._take_plain_twist, SENSOR),
        ):
            node.create_subscription(kind, topic, partial(self._receive, topic, take), qos)

    def expire_twist(self) -> None:
        if isinstance(self._controller.goal, TwistGoal) and self.twist_watchdog.expired():
            self._controller.goal = None

    def _receive(self, topic: str, take: Callable[[Any], None], message: Any) -> None:
        try:
            self._require_ready()
            take(message)
        except ControlError as error:
            self._node.drop(topic, str(error))

    def _take_pose(self, message: PoseStamped) -> None:
        (target,) = read_poses(self._controller, message.header.frame_id, [message.pose])
        self._controller.move_to(target)

    def _take_stamped_twist(self, message: TwistStamped) -> None:
        self._take_twist(message.twist, message.header.frame_id)

    def _take_plain_twist(self, message: Twist) -> None:
        self._take_twist(message, self._node.values["twist_frame"] or "")

    def _take_twist(self, twist: Twist, frame: str) -> None:
        self._controller.move_at(read_twist(twist), frame)
        self.twist_watchdog.feed()

    def _take_trajectory(self, message: CartesianTrajectory) -> None:
        controller, frame, points = self._controller, message.header.frame_id, message.points
        if not points:
            controller.goal = None
            return
        tool, twists = controller.arm.tool, None
        poses = read_poses(controller, frame, (point.pose for point in points))
        times = [nanoseconds(point.time_from_start) / 1e9 for point in points]
        if message.has_twists:
            axes = controller.chain.frame_pose(frame, tool).rotation
            halves = np.reshape([read_twist(point.twist) for point in points], (-1, 3))
            twists = halves.dot(axes.T).reshape(-1, 6)
        controller.goal = PathGoal(spline_from(tool, times, poses, twists))
