"""Where the frame that a message names is, as seen from the arm's base."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.time import Time
from std_msgs.msg import Header

from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.poses import Pose
from lti_control.errors import ControlError
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import nanoseconds

DISCOVERY = 5.0  # s that a new listener may need to hear of all transforms
_POLL = 0.01  # s
_MOST_WAITING = 100


class NotKnownYet(ControlError):
    """The transform may still come."""


class _Request(NamedTuple):
    header: Header
    use: Callable[[Pose], None]
    refuse: Callable[[str], None]
    deadline: float


class Frames:
    """Links fixed to the base or the tool come from the URDF, and all other frames from TF.

    Listening to TF is dear, so it begins only when such a frame is named. `located` tells whether
    the controller knows where the tool is.
    """

    def __init__(
        self, node: ConfiguredNode, controller: ArmController, located: Callable[[], bool]
    ) -> None:
        self._node, self._controller, self._located = node, controller, located
        self._listener: _Listener | None = None
        self._waiting: list[_Request] = []
        self._timer: Any = None

    def locate(self, header: Header) -> Pose:
        """The frame at the header's stamp, or for a zero stamp as last heard."""
        chain, frame = self._controller.chain, header.frame_id
        if not chain.knows(frame):
            self._listener = self._listener or _Listener(self._node, frame)
            anchor = self._listener.first_linked(chain.fixed_to_base, frame.lstrip("/"))
            pose = self._listener.locate(anchor, frame.lstrip("/"), nanoseconds(header.stamp))
            return chain.frame_pose(anchor, self._controller.arm.tool).compose(pose)
        if chain.moves_with_tool(frame) and not self._located():
            raise NotKnownYet(
                f"frame {frame!r} is on the tool, and there are no fresh joint states"
            )
        return chain.frame_pose(frame, self._controller.arm.tool)

    def deadline(self) -> float:
        """Until when, by `time.monotonic`, a message that comes now may wait for its frame."""
        end = time.monotonic() + self._node.settings.transform_timeout
        return max(end, self._listener.began + DISCOVERY) if self._listener else end

    def when_known(
        self,
        header: Header,
        use: Callable[[Pose], None],
        refuse: Callable[[str], None],
        patience: float = DISCOVERY,
    ) -> None:
        """For a target: call `use` with its frame, at once if possible, or else `refuse`.

        Once a target is used, the older ones that still wait are refused. `use` may raise.
        """
        try:
            self._use(_Request(header, use, refuse, 0.0), older=len(self._waiting))
        except NotKnownYet:
            deadline = min(self.deadline(), time.monotonic() + patience)
            self._waiting.append(_Request(header, use, refuse, deadline))
            self._timer = self._timer or self._node.every(_POLL, self._retry)
            if len(self._waiting) > _MOST_WAITING:
                self._settle(self._waiting.pop(0), older=0)

    def forget(self, reason: str) -> None:
        """Refuse the targets that wait."""
        waiting, self._waiting = self._waiting, []
        for request in waiting:
            request.refuse(f"while it waited for frame {request.header.frame_id!r}, {reason}")

    def _retry(self) -> None:
        while self._waiting and self._waiting[0].deadline < time.monotonic():
            self._settle(self._waiting.pop(0), older=0)
        for index, request in enumerate(self._waiting):
            if self._is_known(request.header):
                del self._waiting[index]
                self._settle(request, older=index)
                self._retry()
                return

    def _is_known(self, header: Header) -> bool:
        try:
            self.locate(header)
        except ControlError:
            return False
        return True

    def _settle(self, request: _Request, older: int) -> None:
        try:
            self._use(request, older)
        except NotKnownYet as error:
            request.refuse(str(error))

    def _use(self, request: _Request, older: int) -> None:
        try:
            request.use(self.locate(request.header))
        except NotKnownYet:
            raise
        except ControlError as error:
            request.refuse(str(error))
            return
        overtaken, self._waiting = self._waiting[:older], self._waiting[older:]
        for other in overtaken:
            other.refuse(f"a newer target came before frame {other.header.frame_id!r} was known")


class _Listener:
    """tf2's buffer, and the rule for what is too old."""

    def __init__(self, node: ConfiguredNode, frame: str) -> None:
        try:
            import tf2_ros
        except ImportError:
            raise ControlError(
                f"frame {frame!r} is fixed to neither the base nor the tool, so it needs TF; "
                "install tf2_ros (apt install ros-$ROS_DISTRO-tf2-ros-py)"
            ) from None
        self._node, self._buffer, self._failure = node, tf2_ros.Buffer(), tf2_ros.TransformException
        self._subscriber = tf2_ros.TransformListener(self._buffer, node)
        self.began, self._last_time = time.monotonic(), node.stamp()
        node.get_logger().info(f"listening to TF, as frame {frame!r} was named")

    def first_linked(self, links: list[str], frame: str) -> str:
        """The first of `links` that TF joins to the frame."""
        now = self._node.stamp()
        if now < self._last_time - 1e9:  # or tf2 would take every new transform for an old one
            self._buffer.clear()
        self._last_time = now
        known = self._buffer.all_frames_as_string()
        for link in links:
            if link in known and self._buffer.can_transform(link, frame, Time()):
                return link
        raise NotKnownYet(f"frame {frame!r} is unknown: no transform leads to it from {links[0]!r}")

    def locate(self, anchor: str, frame: str, stamp: int) -> Pose:
        try:
            found = self._buffer.lookup_transform(anchor, frame, Time())
            newest = nanoseconds(found.header.stamp)  # zero if it is static
            age = (self._node.stamp() - newest) / 1e9
            if newest and abs(age) > self._node.settings.transform_timeout:
                when = (
                    f"{age:.3g} s old" if age > 0 else f"from {-age:.3g} s ahead; check the clocks"
                )
                raise NotKnownYet(f"frame {frame!r} is stale: its last transform is {when}")
            if newest and stamp > 0 and not self._before_listening(anchor, frame, stamp, newest):
                found = self._buffer.lookup_transform(anchor, frame, Time(nanoseconds=stamp))
        except self._failure as error:
            raise NotKnownYet(
                f"frame {frame!r} is not known at the message's stamp: {error}"
            ) from None
        p, q = found.transform.translation, found.transform.rotation
        return Pose.from_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))

    def _before_listening(self, anchor: str, frame: str, stamp: int, newest: int) -> bool:
        """The first messages are older than all that was heard. They get the newest transform."""
        recent = 0 < newest - stamp < (DISCOVERY + self._node.settings.transform_timeout) * 1e9
        return recent and not self._buffer.can_transform(anchor, frame, Time(nanoseconds=stamp))
