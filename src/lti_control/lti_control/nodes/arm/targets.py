"""The topics that give the arm a goal."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from lti_control_msgs.msg import CartesianTrajectory
from sensor_msgs.msg import JointState

from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.poses import Pose, Vector
from lti_control.arm.targets.goals import PathGoal, TwistGoal
from lti_control.arm.targets.joints import JogGoal, JointGoal
from lti_control.arm.targets.paths import spline_from
from lti_control.errors import ControlError
from lti_control.nodes.arm.frames import Frames
from lti_control.nodes.arm.messages import poses_from, read_twist, twist_from
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import RELIABLE, SENSOR, make_header, nanoseconds
from lti_control.nodes.runtime.watchdog import Watchdog

_LONGEST_WAIT = 2.0  # s
_MOST_WAITING = 10

Refuse = Callable[[str], None]


class _Target(NamedTuple):
    topic: str
    take: Callable[[Any, Refuse], None]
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
        frames: Frames | None = None,
    ) -> None:
        self._node, self._controller, self._require_ready = node, controller, require_ready
        self._awaits_states = awaits_states
        self._frames = frames or Frames(node, controller, lambda: not awaits_states())
        self._robot_joints = controller.chain.robot.joints
        self.hindrance: Callable[[], str] = lambda: "there are no fresh joint states"
        """Why a target has had to wait."""
        self.waiting: deque[_Target] = deque(maxlen=_MOST_WAITING)
        self.twist_watchdog = Watchdog(node, 0.0)
        # A single pose must not get lost, and a tracker's stream may be best effort.
        for kind, topic, take in (
            (PoseStamped, "target_pose", self._take_pose),
            (JointState, "target_joints", self._take_joints),
        ):
            twins = _Twins(partial(self._receive, topic, take))
            for side, qos in enumerate((RELIABLE, SENSOR)):
                node.create_subscription(kind, topic, partial(twins.receive, side), qos)
        for kind, topic, take, qos in (
            (CartesianTrajectory, "target_trajectory", self._take_trajectory, RELIABLE),
            (TwistStamped, "target_twist", self._take_twist, SENSOR),
            (Twist, "target_twist_unstamped", self._take_plain_twist, SENSOR),
        ):
            node.create_subscription(kind, topic, partial(self._receive, topic, take), qos)

    def expire_twist(self) -> None:
        if isinstance(self._controller.goal, TwistGoal | JogGoal) and self.twist_watchdog.expired():
            self._controller.goal = None

    def expire_waiting(self) -> None:
        """Refuse the targets that have waited too long for a joint state."""
        for _ in range(len(self.waiting)):
            target = self.waiting.popleft()
            is_twist = isinstance(target.message, Twist | TwistStamped) or _is_jog(target.message)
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

    def _receive(self, topic: str, take: Callable[[Any, Refuse], None], message: Any) -> None:
        target = _Target(topic, take, message, time.monotonic())
        if self._awaits_states():
            self.waiting.append(target)
        else:
            self._take(target)

    def _take(self, target: _Target) -> None:
        try:
            if _is_stop(target.message):  # whatever its frame, and it ends no trip
                self._controller.goal = None
                self._frames.forget("a stop came")
            else:
                target.take(target.message, partial(self._node.drop, target.topic))
        except ControlError as error:
            self._node.drop(target.topic, str(error))

    def _take_pose(self, message: PoseStamped, refuse: Refuse) -> None:
        def use(origin: Pose) -> None:
            (target,) = poses_from(origin, [message.pose])
            self._require_ready()
            self._controller.move_to(target)

        self._frames.when_known(message.header, use, refuse)

    def _take_plain_twist(self, message: Twist, refuse: Refuse) -> None:
        header = make_header(0, self._node.settings.twist_frame)
        self._take_twist(TwistStamped(header=header, twist=message), refuse)

    def _take_twist(self, message: TwistStamped, refuse: Refuse) -> None:
        controller, frame = self._controller, message.header.frame_id

        def use(origin: Pose) -> None:
            self._require_ready()
            if controller.chain.knows(frame):  # a link on the tool keeps turning with it
                controller.move_at(read_twist(message.twist), frame)
            else:
                controller.move_at(twist_from(origin, message.twist), "")
            self.twist_watchdog.feed()

        self._frames.when_known(message.header, use, refuse, self.twist_watchdog.timeout)

    def _take_trajectory(self, message: CartesianTrajectory, refuse: Refuse) -> None:
        def use(origin: Pose) -> None:
            points, twists = message.points, None
            poses = poses_from(origin, (point.pose for point in points))
            times = [nanoseconds(point.time_from_start) / 1e9 for point in points]
            if message.has_twists:
                twists = np.array([twist_from(origin, point.twist) for point in points])
            path = spline_from(self._controller.arm.tool, times, poses, twists)
            self._require_ready()
            self._controller.goal = PathGoal(path)

        self._frames.when_known(message.header, use, refuse)

    def _take_joints(self, message: JointState, _refuse: Refuse) -> None:
        controller = self._controller
        self._require_ready()
        if message.position:
            # A joint that is not named stays, or goes on to where it was last sent.
            goal, now = controller.goal, controller.arm.positions
            others = goal.positions if isinstance(goal, JointGoal) else now
            controller.move_joints(self._by_joint(message.name, message.position, others))
        elif message.velocity:
            still = [0.0] * len(controller.velocity)
            controller.jog(self._by_joint(message.name, message.velocity, still))
            self.twist_watchdog.feed()
        else:
            controller.move_joints(self._posture(message.name))
        self._frames.forget("a newer target came")

    def _by_joint(self, names: list[str], values: Sequence[float], others: Vector) -> Vector:
        """Without names, the values are in the order of `joints`."""
        chain, arm = self._controller.chain, self._node.settings.arm
        names = names or arm.joints
        if len(names) != len(values):
            raise ControlError(f"it has {len(values)} values for {', '.join(names)}")
        given = dict(zip(names, values, strict=True))
        if len(given) < len(names):
            raise ControlError("it names a joint twice")
        unknown = [name for name in names if name not in self._robot_joints]
        if unknown or given.keys().isdisjoint(chain.names):
            raise ControlError(
                f"{(unknown or names)[0]!r} is no joint of the arm; use {', '.join(chain.names)}"
            )
        return [given.get(name, other) for name, other in zip(chain.names, others, strict=True)]

    def _posture(self, names: list[str]) -> Vector:
        postures = self._controller.cell.postures
        if len(names) == 1 and names[0] in postures:
            return postures[names[0]]
        raise ControlError(
            "it has neither positions nor velocities, nor the name of one of the SRDF's postures"
            f" ({', '.join(postures) or 'there are none'})"
        )


class _Twins:
    """A reliable publisher's message reaches both kinds of subscription, and counts once."""

    def __init__(self, receive: Callable[[Any], None]) -> None:
        self._receive = receive
        self._unpaired: list[deque[Any]] = [deque(maxlen=2 * RELIABLE.depth) for _ in range(2)]

    def receive(self, side: int, message: Any) -> None:
        """Side 0 is the reliable subscription."""
        if message in self._unpaired[1 - side]:
            self._unpaired[1 - side].remove(message)
        else:
            if side == 0:  # it may be an older one that came late; the newer must count again
                self._unpaired[1].clear()
            self._unpaired[side].append(message)
            self._receive(message)


def _is_jog(message: Any) -> bool:
    return isinstance(message, JointState) and bool(message.velocity) and not message.position


def _is_stop(message: Any) -> bool:
    if isinstance(message, Twist | TwistStamped):
        return not any(read_twist(message if isinstance(message, Twist) else message.twist))
    if isinstance(message, CartesianTrajectory):
        return not message.points
    return _is_jog(message) and not any(message.velocity)
