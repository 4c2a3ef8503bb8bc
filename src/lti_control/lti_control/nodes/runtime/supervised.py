"""A node that drives a robot: the supervisor, wired to `~/enable`, the guard and `/diagnostics`."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from rclpy.publisher import Publisher
from std_srvs.srv import SetBool

from lti_control.nodes.guard.link import LinkToGuard
from lti_control.nodes.runtime.base import ERROR, OK, WARN, ConfiguredNode
from lti_control.nodes.runtime.listeners import Listeners
from lti_control.nodes.runtime.topics import send_last
from lti_control.settings.supervision import SupervisionSettings
from lti_control.supervision.guard_watch import GuardWatch
from lti_control.supervision.supervisor import State, Supervisor


class Controlled(Protocol):
    """What differs between a loop and an arm. `supervisor.Driven` says what the first five do."""

    def needs_braking(self) -> bool: ...

    def stop_lasts(self) -> bool: ...

    def send_stop(self) -> None: ...

    def leave_alone(self) -> None: ...

    def changed(self, previous: State) -> None: ...

    def awaited(self) -> str:
        """The input whose silence stops the robot."""


class Supervision:
    """Give each fresh input to `supervisor.sample`, and call `commanding` before each command."""

    def __init__(
        self, node: ConfiguredNode, controlled: Controlled, settings: SupervisionSettings
    ) -> None:
        self._node, self._controlled = node, controlled
        self.needs_braking, self.stop_lasts = controlled.needs_braking, controlled.stop_lasts
        self.send_stop = controlled.send_stop
        self.supervisor = Supervisor(self, node.times, settings.timeout, settings.start_enabled)
        self.guard = GuardWatch(node.times, settings.expect_guard, settings.require_guard)
        self._link: LinkToGuard | None = None
        self._listeners = Listeners(node, ())
        self._obstacle = self._guard_problem = ""
        node.create_service(SetBool, "~/enable", self._on_enable)

    def connect(self, kind: str, stop: Mapping[str, object], robot: Sequence[Publisher]) -> None:
        """Tell the guard the stop. Driving begins only when each of `robot` has a listener."""
        self._listeners = Listeners(self._node, robot)
        self._link = LinkToGuard(self._node, kind, stop, self._on_heartbeat)

    def poll(self) -> None:
        """Call every POLL_PERIOD."""
        self.supervisor.poll()
        if self.supervisor.state is State.STALE:
            self._listeners.refresh()
        problem = self.guard.problem()
        if self._link:
            self._link.poll(guard_is_alive=not problem)
        if problem and self.guard.required:
            self.supervisor.interrupt(self.guard.obstacle())
        if self.supervisor.state is not State.RUNNING:
            problem = ""
        if problem != self._guard_problem:
            self._guard_problem = problem
            if problem:
                self._node.get_logger().warning(f"driving without a guard: {problem}")
            self._node.publish_diagnostics()

    def commanding(self) -> None:
        if self._link:
            self._link.say(driving=True)

    def leave_alone(self) -> None:
        self._controlled.leave_alone()
        if self._link:
            self._link.say(driving=False)

    def obstacle(self) -> str:
        obstacle = self._listeners.deaf() or self.guard.obstacle()
        if obstacle and obstacle != self._obstacle:
            self._node.get_logger().info(f"not driving yet: {obstacle}")
        self._obstacle = obstacle
        return obstacle

    def changed(self, previous: State) -> None:
        self._controlled.changed(previous)
        self._obstacle = ""
        if self.supervisor.state is State.WAITING:
            self._listeners.forget()
        if self.supervisor.state in (State.STALE, State.TRIPPED):
            self._node.get_logger().warning(f"{self.supervisor.cause}: the robot is stopped")
        if self.supervisor.state is not State.ENDED:
            self._node.publish_diagnostics()

    def end(self, publishers: Sequence[Publisher]) -> None:
        """Stop the robot, and wait until that has arrived."""
        if self.supervisor.end():
            send_last(self.send_stop, publishers)

    def status(self, running: str = "running") -> tuple[bytes, str, dict[str, object]]:
        """For `/diagnostics`; `running` is the message if all is well."""
        state, cause = self.supervisor.state, self.supervisor.cause
        if state is State.RUNNING:
            cause = self._guard_problem
            level, message = (WARN, f"running without a guard: {cause}") if cause else (OK, running)
        elif state is State.TRIPPED:
            level, message = ERROR, f"tripped: {cause}"
        elif state in (State.WAITING, State.STALE):
            if self.supervisor.input.expired() or not (self._obstacle or state is State.STALE):
                cause = f"nothing fresh on {self._controlled.awaited()}"
            stale = state is State.STALE
            level, message = (ERROR, f"stopped: {cause}") if stale else (WARN, f"waiting: {cause}")
        else:
            state = State.DISABLED if state is State.BRAKING else state
            level, message = WARN, state.value
        return level, message, {"state": state.value, "cause": cause}

    def _on_heartbeat(self, guard: str, problem: str) -> None:
        self._listeners.ours.add(guard)
        self.guard.heard(problem)

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        response.success, response.message = True, "enabled" if request.data else "disabled"
        if not request.data:
            self.supervisor.disable()
        elif not self.supervisor.enable():
            response.success, response.message = False, f"still tripped: {self.supervisor.fault}"
        self._node.get_logger().info(response.message)
        return response
