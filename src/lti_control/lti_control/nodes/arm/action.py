"""The `move_through` action."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from lti_control_msgs.action import MoveThrough
from rclpy.action import ActionServer, CancelResponse

from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.poses import Pose
from lti_control.arm.targets.waypoints import WaypointGoal
from lti_control.errors import ControlError
from lti_control.nodes.arm.frames import Frames
from lti_control.nodes.arm.messages import poses_from, write_pose
from lti_control.nodes.runtime.base import ConfiguredNode

Result = MoveThrough.Result


class _Move(NamedTuple):
    handle: Any
    goal: WaypointGoal


class _Server(ActionServer):
    """Hands each goal to `begin`, and runs no callback for it until `conclude`.

    The usual coroutine that awaits the result is polled by the events executor, at a full core.
    """

    def __init__(self, node: ConfiguredNode, begin: Callable[[Any], None]) -> None:
        self._begin = begin
        accept = CancelResponse.ACCEPT
        super().__init__(node, MoveThrough, "move_through", begin, cancel_callback=lambda _: accept)

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        self._begin(goal_handle)

    def conclude(self, handle: Any, result: Any) -> None:
        ends = {Result.REACHED: handle.succeed, Result.CANCELED: handle.canceled}

        def execute(_handle: Any) -> Any:
            ends.get(result.outcome, handle.abort)()
            return result

        super().notify_execute(handle, execute)


class MoveServer:
    """One move at a time. Every goal is accepted, because only a result can carry a reason."""

    def __init__(
        self,
        node: ConfiguredNode,
        controller: ArmController,
        require_ready: Callable[[], None],
        frames: Frames | None = None,
    ) -> None:
        self._node, self._controller, self._require_ready = node, controller, require_ready
        self._frames = frames or Frames(node, controller, lambda: True)
        self._move: _Move | None = None
        self._server = _Server(node, self._begin)

    @property
    def busy(self) -> bool:
        return self._move is not None

    def update(self) -> None:
        """End the move if it is over, and otherwise send feedback."""
        if self._move is None:
            return
        handle, goal = self._move
        if goal.outcome is not None or self._controller.goal is not goal:
            self.end(Result.PREEMPTED, "another target took over")
        elif handle.is_cancel_requested:
            self._controller.goal = None
            self.end(Result.CANCELED, "canceled")
        else:
            feedback = MoveThrough.Feedback(waypoint=goal.reached)
            feedback.position_error, feedback.orientation_error = goal.errors
            write_pose(self._controller.arm.tool, feedback.tool_pose)
            handle.publish_feedback(feedback)

    def end(self, outcome: int, message: str) -> None:
        """End the move, if there is one, for this reason unless it has come to its own end."""
        if self._move is None:
            return
        (handle, goal), self._move = self._move, None
        if goal.outcome is not None:
            outcome, message = getattr(Result, goal.outcome.name), goal.message
        result = Result(outcome=outcome, message=message, waypoints_reached=goal.reached)
        result.position_error, result.orientation_error = goal.errors
        self._server.conclude(handle, result)

    def _begin(self, handle: Any) -> None:
        def use(origin: Pose) -> None:
            goal = self._read(handle.request, origin)
            if handle.is_cancel_requested:
                self._refuse(handle, Result.CANCELED, "canceled")
            elif self._ready(handle):
                self.end(Result.PREEMPTED, "another goal took over")
                self._move, self._controller.goal = _Move(handle, goal), goal

        if self._ready(handle):
            refuse = partial(self._refuse, handle, Result.INVALID)
            self._frames.when_known(handle.request.header, use, refuse)

    def _ready(self, handle: Any) -> bool:
        try:
            self._require_ready()
        except ControlError as error:
            self._refuse(handle, Result.STOPPED, str(error))
            return False
        return True

    def _refuse(self, handle: Any, outcome: int, reason: str) -> None:
        self._node.drop("move_through", reason)
        self._server.conclude(handle, Result(outcome=outcome, message=reason))

    def _read(self, request: Any, origin: Pose) -> WaypointGoal:
        position, orientation = self._node.settings.tolerances
        tolerances = (
            request.position_tolerance or position,
            request.orientation_tolerance or orientation,
        )
        poses = poses_from(origin, request.waypoints)
        return WaypointGoal(poses, tolerances, self._controller.chain.names)
