"""The topics that give the arm a goal."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from lti_control_msgs.msg import CartesianTrajectory

from lti_control.arm.controller import ArmController
from lti_control.arm.targets.goals import PathGoal, TwistGoal
from lti_control.arm.targets.paths import spline_from
from lti_control.errors import ControlError
from lti_control.nodes.arm.messages import read_poses, read_twist
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import RELIABLE, SENSOR, nanoseconds
from lti_control.nodes.runtime.watchdog import Watchdog

_LONGEST_WAIT = 2.0  # s
_MOST_WAITING = 10


class _Target(NamedTuple):
    topic: str
    take: Callable[[Any], None]
    message: Any
    received: float


class Targets:
    """The newest target replaces the goal; one that is refused leaves it as it was.

    Topics connect in any order, so a target may wait a short while for the next joint state.
    """

    def __init__(
        self,
        node: ConfiguredNode,
        controller: ArmController,
        require_ready: Callable[[], None],
        awaits_states: Callable[[], bool],
    ) -> None:
        self._node, self._controller, self._require_ready = node, controller, require_ready
        self._awaits_states = awaits_states
        self.hindrance: Callable[[], str] = lambda: "there are no fresh joint states"
        """Why a target has had to wait."""
        self.waiting: deque[_Target] = deque(maxlen=_MOST_WAITING)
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

    def expire_waiting(self) -> None:
        """Refuse the targets that have waited too long for a joint state."""
        for _ in range(len(self.waiting)):
            target = self.waiting.popleft()
            is_twist = isinstance(target.message, Twist | TwistStamped)
            patience = self.twist_watchdog.timeout if is_twist else _LONGEST_WAIT
            if time.monotonic() - target.received > patience:
                self._node.drop(target.topic, self.hindrance())
            else:
                self.waiting.append(target)

    def take_waiting(self) -> None:
        """Call when the controller knows where the arm is again."""
        self.expire_waiting()
        while self.waiting:
            self._take(self.waiting.popleft())

    def _receive(self, topic: str, take: Callable[[Any], None], message: Any) -> None:
        target = _Target(topic, take, message, time.monotonic())
        if self._awaits_states():
            self.waiting.append(target)
        else:
            self._take(target)

    def _take(self, target: _Target) -> None:
        try:
            self._require_ready()
            target.take(target.message)
        except ControlError as error:
            self._node.drop(target.topic, str(error))

    def _take_pose(self, message: PoseStamped) -> None:
        (target,) = read_poses(self._controller, message.header.frame_id, [message.pose])
        self._controller.move_to(target)

    def _take_stamped_twist(self, message: TwistStamped) -> None:
        self._take_twist(message.twist, message.header.frame_id)

    def _take_plain_twist(self, message: Twist) -> None:
        self._take_twist(message, self._node.settings.twist_frame)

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
