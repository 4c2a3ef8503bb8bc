"""The arm controller at work, from when its arm is known: a command for each joint state."""

import time
from collections.abc import Callable

from sensor_msgs.msg import JointState

from lti_control.arm.controller import Status
from lti_control.arm.kinematics.poses import Vector
from lti_control.arm.law.resolved_rate import ResolvedRate
from lti_control.arm.targets.goals import Goal
from lti_control.errors import ControlError
from lti_control.nodes.arm.action import MoveServer, Result
from lti_control.nodes.arm.output import JointCommands, Reports
from lti_control.nodes.arm.targets import Targets
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import SENSOR, nanoseconds
from lti_control.nodes.runtime.watchdog import POLL_PERIOD, Watchdog
from lti_control.settings.arm.controller import make_controller, read_timeouts, read_tuning
from lti_control.settings.arm.description import Arm
from lti_control.settings.parameters import Values
from lti_control.supervision import timeline
from lti_control.supervision.joint_states import JointReader, Lockstep, Pace

_RESULT_TIME = 0.2  # s that a shutdown waits for an action's result to leave


class Drive:
    """Any stop forgets the target. Only the configured path goes on after a gap in the states."""

    def __init__(self, node: ConfiguredNode, arm: Arm, enabled: bool) -> None:
        self.controller = make_controller(node.values, arm)
        self._node, self.arm, dt = node, arm, node.values["dt"]
        self.reader, self.pace = JointReader(arm.chain.names), Pace(dt)
        self._timeline, self._watchdog = timeline.Timeline(dt, thin=True), Watchdog(node, 0.0)
        self._commands, self._reports = JointCommands(node, arm), Reports(node, arm.chain.base)
        self._targets = Targets(node, self.controller, self._require_ready, self._awaits_states)
        self._moves = MoveServer(node, self.controller, self._require_ready)
        self.enabled, self.stale = enabled, True
        self._stepped_at, self.time = 0, -dt  # `time` is that of the last step, less the gaps
        self._lockstep = Lockstep(dt)
        self._path_due = node.settings.program is not None
        self._path: Goal | None = None
        self.tap: Callable[[], None] | None = None  # called after each step, for a recorder
        self.retune(node.values)
        node.create_subscription(JointState, "joint_states", self._on_joint_state, SENSOR)
        node.every(POLL_PERIOD, self._watch)

    def retune(self, values: Values) -> None:
        controller, timeouts = self.controller, read_timeouts(values)
        tuning = read_tuning(values, self.arm)
        controller.law = ResolvedRate(controller.chain, controller.law.task, tuning)
        controller.law.period = self.pace.period
        self._watchdog.timeout, self._targets.twist_watchdog.timeout = timeouts

    def status(self) -> Status:
        status = self.controller.status()
        if self.enabled and not self.stale:
            return status
        return status._replace(mode="stale" if self.enabled else "disabled")

    def enable(self, enabled: bool) -> None:
        """Once disabled, the arm brakes to rest and then gets no more commands."""
        if self.enabled and not enabled:
            self._moves.end(Result.STOPPED, "the controller was disabled")
            self.controller.goal, self._path = None, None
            self._targets.waiting.clear()
            self._path_due &= self.time < 0
            if not any(self.controller.velocity):
                self._halt("the controller was disabled")
        self.enabled = enabled

    def restart(self) -> None:
        """Time has gone back, so the arm may be anywhere."""
        self._path_due |= self._path is not None and (
            self.stale or self.controller.goal is self._path
        )
        self._path = None
        self._targets.waiting.clear()
        self._halt("the clock jumped back")
        self._timeline.reset()
        self.stale = True

    def shut_down(self) -> None:
        busy = self._moves.busy
        self._halt("the controller is shutting down")
        self.enabled = False
        self._commands.finish()
        if busy and (executor := self._node.executor):
            end = time.monotonic() + _RESULT_TIME
            while time.monotonic() < end:
                executor.spin_once(0.01)

    def _require_ready(self) -> None:
        if not self.enabled:
            raise ControlError("the controller is disabled")
        if self.stale:
            raise ControlError("there are no fresh joint states")

    def _awaits_states(self) -> bool:
        self._stop_if_stale()
        return self.enabled and self.stale

    def _halt(self, reason: str) -> None:
        self._moves.end(Result.STOPPED, reason)
        driving = self.enabled or any(self.controller.velocity)
        command = self.controller.halt()
        self._commands.stop(command if driving else None, self.pace.period)
        self.reader.forget()

    def _on_joint_state(self, message: JointState) -> None:
        stamp = nanoseconds(message.header.stamp)
        try:
            positions = self.reader.read(message.name, message.position, stamp)
        except ControlError as error:
            self._node.drop("joint_states", str(error))
            return
        if positions is not None and self._is_due(positions):
            self._answer(positions, self._elapsed())

    def _is_due(self, positions: Vector) -> bool:
        """False for a state that is repeated, overtaken or early."""
        stamp, now = self.reader.stamp, self._node.now()
        samples = self._timeline.place(stamp, now)
        if samples == timeline.FIRST:
            if not self.stale:
                self.restart()
                self._timeline.place(stamp, now)
            return True
        self._lockstep.overtake()
        if samples == timeline.EARLY:
            self._lockstep.skip(positions, stamp, now)
        return samples > 0

    def _elapsed(self) -> float:
        """Note a fresh state, and return the time since the last step."""
        elapsed = (self._timeline.time - self._stepped_at) / 1e9
        self._stop_if_stale()  # if this process was frozen, the timer has not yet had its turn
        self._watchdog.feed()
        if self.stale or not 0 <= elapsed <= self._watchdog.timeout:
            return self.pace.period
        if not self._timeline.thin:
            elapsed = self._node.values["dt"]
        self.pace.update(elapsed)
        return elapsed

    def _answer(self, positions: Vector, elapsed: float) -> None:
        self._stepped_at = self._timeline.time
        self._step(positions, elapsed)
        self._reports.pose(self.controller.arm.tool, max(self.reader.stamp, 0))
        self.time += elapsed
        if self.tap:
            self.tap()

    def _answer_if_awaited(self) -> None:
        """This does not feed the watchdog, as the sender may as well have died."""
        if not self.stale and (positions := self._lockstep.awaited(self._node.now())):
            self._answer(positions, self.pace.period)
            if self._lockstep.proven:
                self._timeline.thin = False
                self._node.get_logger().info("the robot waits for each command: a state is one dt")

    def _step(self, positions: Vector, elapsed: float) -> None:
        controller, period = self.controller, self.pace.period
        if self.stale:
            self.stale, controller.goal = False, self._path
            self._timeline.thin = True
            self._lockstep.reset()
            controller.observe(positions)
            self._targets.take_waiting()
        if not self.enabled and not any(controller.velocity):
            controller.observe(positions)
            return
        if self._path_due:
            self._begin_path(positions)
        self._targets.expire_twist()
        command = controller.step(positions, period, elapsed)
        if not self.enabled and not any(controller.velocity):
            self._commands.stop(controller.halt(), period)
        elif command is not None:
            self._commands.send(command, period)

    def _begin_path(self, positions: Vector) -> None:
        """Once the robot listens, unless a target has come first."""
        controller = self.controller
        if controller.goal is not None or not self.enabled:
            self._path_due = False
        elif self._commands.publisher.get_subscription_count():
            self._node.settings.program.begin(controller, positions)
            self._path, self._path_due = controller.goal, False

    def _watch(self) -> None:
        self._commands.repeat_stop()
        self._stop_if_stale()
        self._answer_if_awaited()
        self._targets.expire_waiting()
        self._moves.update()
        self._reports.status(self.status)

    def _stop_if_stale(self) -> None:
        if not self.stale and self._watchdog.expired():
            self._path = self._path if self.controller.goal is self._path else None
            reason = f"no joint state for {self._watchdog.timeout:g} s"
            self._halt(reason)
            self.stale = True
            self._node.get_logger().warning(f"{reason}: the arm is stopped")
            self._node.publish_diagnostics()
