"""The arm controller at work, from when its arm is known: a command for each joint state."""

import time
from collections.abc import Callable
from typing import Any

from sensor_msgs.msg import JointState

from lti_control.arm.controller import Status
from lti_control.arm.following import trails
from lti_control.arm.kinematics.poses import Vector
from lti_control.arm.targets.trial import Trial
from lti_control.errors import ControlError
from lti_control.nodes.arm.action import MoveServer, Result
from lti_control.nodes.arm.cell import CellTopics
from lti_control.nodes.arm.output import JointCommands, Reports
from lti_control.nodes.arm.targets import Targets
from lti_control.nodes.runtime.topics import SENSOR, nanoseconds
from lti_control.settings.arm.controller import ArmControllerSettings, retune
from lti_control.settings.arm.description import Arm
from lti_control.settings.parameters import Values
from lti_control.supervision import timeline
from lti_control.supervision.joint_states import JointReader, Lockstep, Pace
from lti_control.supervision.supervisor import Order, State

_RESULT_TIME = 0.2  # s that a shutdown waits for an action's result to leave
_MODES = {State.STALE: "stale", State.TRIPPED: "tripped", State.DISABLED: "disabled"}


class Drive:
    """Any stop forgets the target. Only the configured path goes on after a gap in the states."""

    def __init__(self, node: Any, arm: Arm, enabled: bool = True) -> None:
        """`node` is an ArmControllerNode whose settings have the arm."""
        settings = node.settings
        self.controller = settings.make()
        self._node, self.arm, dt = node, arm, settings.dt
        self._supervision, self._supervisor = node.supervision, node.supervision.supervisor
        self.reader, self.pace = JointReader(arm.chain.names), Pace(dt)
        self._timeline, self._lockstep = timeline.Timeline(dt, thin=True), Lockstep(dt)
        self._commands, self._reports = JointCommands(node, arm), Reports(node, arm.chain.base)
        self.publisher = self._commands.publisher
        self.cell = CellTopics(node, self.controller, self._has_states)
        frames = self.cell.frames
        self._targets = Targets(node, self.controller, self._require_ready, self._must_wait, frames)
        self._targets.hindrance = self._hindrance
        self._moves = MoveServer(node, self.controller, self._require_ready, frames)
        self._stepped_at, self.time = 0, -dt  # `time` is that of the last step, less the gaps
        self._has_seen = self._lags = False
        self._stop: Vector | None = None
        self._path_due = settings.program is not None
        self._path: Trial | None = None
        self.tap: Callable[[], None] | None = None  # called after each step, for a recorder
        self.use(settings)
        if not enabled:
            self.enable(False)
        node.create_subscription(JointState, "joint_states", self._on_joint_state, SENSOR)

    @property
    def enabled(self) -> bool:
        return self._supervisor.state not in (State.BRAKING, State.DISABLED, State.ENDED)

    @property
    def stale(self) -> bool:
        return not self._has_states()

    def enable(self, enabled: bool) -> None:
        if enabled:
            self._supervisor.enable()
        else:
            self._supervisor.disable()

    def retune(self, values: Values) -> None:
        self.use(retune(self._node.settings, values, ()))

    def use(self, settings: ArmControllerSettings) -> None:
        self.controller.law.period = self.pace.period
        self.controller.retune(settings.tuning or self.controller.law.tuning)
        self._targets.twist_watchdog.timeout = settings.twist_timeout

    def status(self) -> Status:
        status, state = self.controller.status(), self._supervisor.state
        if state is State.RUNNING:
            return status
        if state is State.WAITING:
            return status._replace(mode="waiting" if self._has_states() else "stale")
        return status._replace(mode=_MODES.get(state, "disabled"))

    def poll(self) -> None:
        self._answer_if_awaited()
        self._targets.expire_waiting()
        self._moves.update()
        self._reports.status(self.status)
        if self._has_states():
            self._reports.trace(self.controller)

    def restart(self) -> None:
        """Time has gone back, so the arm may be anywhere. A path that had not ended begins anew."""
        self._supervisor.interrupt("the clock jumped back")
        if self._path is not None:
            self._path, self._path_due = None, True
        self._targets.waiting.clear()
        self.cell.frames.forget("the clock jumped back")
        self._timeline.reset()

    def shut_down(self) -> None:
        busy = self._moves.busy
        self._supervision.end([self.publisher])
        if busy and (executor := self._node.executor):
            end = time.monotonic() + _RESULT_TIME
            while time.monotonic() < end:
                executor.spin_once(0.01)

    def send_stop(self) -> None:
        if self._stop is None:
            if self.controller.goal not in (None, self._path):
                self._path = None  # a target has taken its place since the last step
            self._stop = self.controller.halt()
        if self._stop is not None:
            self._commands.send(self._stop, self.pace.period)

    def forget_stop(self) -> None:
        """A position to hold is not sent again later, as the arm may be moved meanwhile."""
        self._stop = None

    def changed(self, previous: State) -> None:
        state = self._supervisor.state
        if state in (State.RUNNING, State.WAITING):
            return
        self._moves.end(Result.STOPPED, self._supervisor.cause)
        self.cell.frames.forget("the arm stopped")
        self.controller.goal = None
        self.reader.forget()
        if state is not State.STALE:
            self._targets.waiting.clear()
            self._path = None
            if self.time >= 0:
                self._path_due = False

    def _has_states(self) -> bool:
        return self._has_seen and not self._supervisor.input.expired()

    def _hindrance(self) -> str:
        return self._supervisor.cause if self._has_states() else "there are no fresh joint states"

    def _require_ready(self) -> None:
        """A new target is what ends an arm's trip."""
        supervisor = self._supervisor
        if supervisor.state is State.TRIPPED and self._has_states() and supervisor.enable():
            self._take(self.controller.arm.positions, supervisor.sample())
        if supervisor.state in (State.WAITING, State.STALE, State.TRIPPED):
            raise ControlError(self._hindrance())
        if supervisor.state is not State.RUNNING:
            raise ControlError("the controller is disabled")

    def _must_wait(self) -> bool:
        self._supervisor.check_input()
        return self._supervisor.state in (State.WAITING, State.STALE)

    def _on_joint_state(self, message: JointState) -> None:
        stamp = nanoseconds(message.header.stamp)
        try:
            positions = self.reader.read(message.name, message.position, stamp)
        except ControlError as error:
            self._node.drop("joint_states", str(error))
            return
        if positions is not None and self._is_due(positions):
            order = self._supervisor.sample()
            self._answer(positions, order, self._elapsed(order))

    def _is_due(self, positions: Vector) -> bool:
        """False for a state that is repeated, overtaken or early."""
        stamp, now = self.reader.stamp, self._node.now()
        samples = self._timeline.place(stamp, now)
        if samples == timeline.FIRST:
            if self._supervisor.state in (State.RUNNING, State.BRAKING):
                self.restart()
                self._timeline.place(stamp, now)
            return True
        self._lockstep.overtake()
        if samples == timeline.EARLY:
            self._lockstep.skip(positions, stamp, now)
        return samples > 0

    def _elapsed(self, order: Order) -> float:
        """The time since the last step."""
        elapsed = (self._timeline.time - self._stepped_at) / 1e9
        if order is Order.RESUME or not 0 < elapsed <= self._supervisor.input.timeout:
            return self.pace.period
        if not self._timeline.thin:
            elapsed = self._node.settings.dt
        self.pace.update(elapsed)
        return elapsed

    def _answer_if_awaited(self) -> None:
        """This is no fresh input, as the sender may as well have died."""
        order = {State.RUNNING: Order.DRIVE, State.BRAKING: Order.BRAKE}.get(self._supervisor.state)
        if order and (positions := self._lockstep.awaited(self._node.now())):
            self._answer(positions, order, self.pace.period)
            if self._lockstep.proven:
                self._timeline.thin = False
                self._node.get_logger().info("the robot waits for each command: a state is one dt")

    def _answer(self, positions: Vector, order: Order, elapsed: float) -> None:
        self._stepped_at, self._has_seen = self._timeline.time, True
        if order is not Order.DRIVE:
            self._take(positions, order)
        if order is not Order.IDLE:
            self._step(positions, order, elapsed)
        elif self._supervisor.state is State.TRIPPED and self.controller.interface != "velocity":
            self._keep_up(positions, elapsed)
        self._reports.pose(self.controller.arm.tool, max(self.reader.stamp, 0))
        if self._supervisor.state is not State.WAITING:
            self.time += elapsed
            if self.tap:
                self.tap()

    def _take(self, positions: Vector, order: Order) -> None:
        """Note where the arm is, and if driving begins, take up what has been waiting for it."""
        self.controller.observe(positions)
        if order is Order.RESUME:
            self.controller.goal, self._timeline.thin = self._path, True
            self._stop = None
            self._lockstep.reset()
            self._targets.take_waiting()

    def _step(self, positions: Vector, order: Order, elapsed: float) -> None:
        controller, period = self.controller, self.pace.period
        if self._path and self._path.overdue and controller.goal is self._path:
            self._node.warn("path", "the path waits at its start, as the arm does not follow yet")
            controller.halt()
            self._path_due = True
        if self._path_due and order is not Order.BRAKE:
            self._begin_path(positions)
        self._targets.expire_twist()
        command = controller.step(positions, period, elapsed)
        if controller.goal is not self._path:
            self._path = None
        if controller.fault:
            self._stop = command
            self._supervisor.trip(controller.fault)
        elif order is Order.BRAKE and not controller.moving:
            self._supervisor.at_rest()
        elif command is None:
            self._supervision.leave_alone()
        else:
            self._supervision.commanding()
            self._commands.send(command, period, self._flows(command, period))

    def _flows(self, command: Vector, period: float) -> bool:
        """A trajectory gets a second point only on a robot that has been seen to need it."""
        controller = self.controller
        if controller.interface == "trajectory" and not self._lags:
            ahead = controller.chain.difference(controller.arm.positions, command)
            self._lags = trails(ahead, controller.velocity, period)
        return self._lags and (controller.moving or controller.goal is not None)

    def _keep_up(self, positions: Vector, elapsed: float) -> None:
        """Whoever moves a tripped arm should find it staying there."""
        if (hold := self.controller.step(positions, self.pace.period, elapsed)) is not None:
            self._stop = hold
            self._commands.send(hold, self.pace.period)

    def _begin_path(self, positions: Vector) -> None:
        """Unless a target has come first."""
        self._path_due = False
        controller, idle = self.controller, self.controller.goal is None
        if idle:
            self._node.settings.program.begin(controller, positions)
        if idle and controller.goal:
            self._path = controller.goal = Trial(controller.goal, controller)
