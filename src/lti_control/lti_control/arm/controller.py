"""The arm's controller: joint positions in, a command out. Nodes and simulations run the same."""

import math
from typing import NamedTuple

import numpy as np

from lti_control.arm.collisions.cell import Cell
from lti_control.arm.following import Following
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose, Vector, advance, displacement, sizes
from lti_control.arm.law.resolved_rate import ArmState, Demand, ResolvedRate
from lti_control.arm.law.task import Task
from lti_control.arm.law.tuning import Tuning
from lti_control.arm.position_command import DRAG, POINT_PERIODS, PositionCommand
from lti_control.arm.targets.detour import DetourGoal
from lti_control.arm.targets.goals import Goal, PoseGoal, TwistGoal
from lti_control.arm.targets.joints import JogGoal, JointGoal
from lti_control.arm.targets.stream import LONGEST_GAP, StreamGoal
from lti_control.arm.targets.waypoints import WaypointGoal

__all__ = ["DRAG", "FAR", "FAR_TURN", "OUTSIDE", "POINT_PERIODS", "ArmController", "Status"]

FAR, FAR_TURN = 0.1, 0.5  # arm lengths, rad
OUTSIDE = 0.02  # rad or m beyond a limit: more than an overshoot
HELD = 0.02  # rad/s or m/s: slower than this, an arm at a wall has stopped
SETTLED = 0.01  # rad or m from a goal, where friction may hold a velocity drive


class Status(NamedTuple):
    """As in the ArmStatus message."""

    mode: str
    position_error: float
    orientation_error: float
    singular_value: float
    limit: str
    limited_joint: str
    speed_scale: float


class ArmController:
    """Follows `goal`, or brakes to rest while that is None. Joint vectors run from base to tip."""

    def __init__(
        self, chain: Chain, task: Task, tuning: Tuning, interface: str, cell: Cell | None = None
    ) -> None:
        self.chain, self.interface, self.cell = chain, interface, cell or Cell(chain)
        self.law = ResolvedRate(chain, task, tuning, self.cell)
        self.following = Following(chain)
        self.goal: Goal | None = None
        self.fault = ""
        """Why the last step stopped the arm and dropped its goal, if it did."""
        self.velocity = self._before = self._owed = [0.0] * len(chain.names)
        self.arm = ArmState(self.velocity, *task.kinematics(self.velocity))
        self._command = None if interface == "velocity" else PositionCommand(chain)
        self._since_pose = math.inf  # s since the last new pose target

    @property
    def moving(self) -> bool:
        """Whether the commands have yet to come to rest."""
        return any(self.velocity) or (self.law.limits.smooth and any(self._before))

    def retune(self, tuning: Tuning) -> None:
        period = self.law.period
        self.law = ResolvedRate(self.chain, self.law.task, tuning, self.cell)
        self.law.period = period

    def observe(self, measured: Vector) -> None:
        """Update `arm` without taking a step."""
        self.arm = ArmState(measured, *self.law.task.kinematics(measured))

    def move_to(self, target: Pose) -> None:
        """Make a pose the goal. One that comes soon after a near one continues a stream.

        It may lead to a detour only if it is far from both the tool and the last target, or if a
        joint is out of range. So an arm that is led along never changes its posture by surprise.
        """
        last = self.goal if isinstance(self.goal, PoseGoal | DetourGoal) else None
        if last and max(map(abs, displacement(last.target, target))) < 1e-12:
            return
        interval, self._since_pose = self._since_pose, 0.0
        led = last is not None and not self._far(last.target, target)
        outside = any(
            not joint.lower - OUTSIDE <= q <= joint.upper + OUTSIDE
            for joint, q in zip(self.chain.joints, self.arm.positions, strict=True)
        )
        if outside or (not led and self._far(self.arm.tool, target)):
            self.goal = DetourGoal(target)
        elif last and led and interval < LONGEST_GAP:
            self.goal = StreamGoal(target, last, interval)
        else:
            self.goal = PoseGoal(target)

    def _far(self, origin: Pose, target: Pose) -> bool:
        shift, turn = sizes(self.law.task.error(origin, target))
        return shift > FAR * self.chain.length or turn > FAR_TURN

    def move_at(self, twist: Vector, frame: str) -> None:
        """Make a velocity of the tool's origin the goal, in the axes of a link. Zero is a stop."""
        on_tool = self.chain.moves_with_tool(frame)
        axes = self.chain.frame_pose(frame, Pose(np.zeros(3), np.eye(3))).rotation
        goal = TwistGoal(twist, axes, on_tool, self.arm.tool)
        if isinstance(self.goal, TwistGoal) and goal.continues(self.goal):
            goal.target = self.goal.target
        self.goal = goal if any(twist) else None

    def move_joints(self, positions: Vector) -> None:
        """Make a posture the goal. The same one again does not start the move anew."""
        goal = JointGoal(positions, self.law)
        if isinstance(self.goal, JointGoal):
            if self.goal.positions == goal.positions:
                return
            goal.take_over(self.goal)
        self.goal = goal

    def jog(self, velocities: Vector) -> None:
        """Make joint velocities the goal. Zero is a stop."""
        self.goal = JogGoal(velocities, self.arm.tool) if any(velocities) else None

    def step(self, measured: Vector, period: float, elapsed: float) -> Vector | None:
        """The command for the next `period` seconds, `elapsed` seconds after the last step.

        With no goal there is mostly no position command: the old one would fetch back an arm
        that was moved, and the measured position would move an arm that sags.
        """
        self.observe(measured)
        law, goal, command, lag = self.law, self.goal, self._command, self.following.lag
        law.prepare(period, lag)
        self._since_pose += elapsed
        demand = None if goal is None else goal.demand(self.arm, law, elapsed)
        if demand is None:
            self.following.excuse()
        self.fault = self._judge(demand) if self.following.add(self.velocity, elapsed) else ""
        if self.fault:
            return self._give_up()
        if demand is None:
            self.goal = None
        if not command:
            commanded, strain = self._unlagged(lag, period) if lag else None, []
        elif demand is None and not self.moving:
            law.brake(measured, self.velocity)
            return command.rest(measured, elapsed)
        else:
            commanded, strain = command.resume(measured, law.limits, period), command.strain
        if demand is None:
            velocity = law.brake(commanded or measured, self.velocity, self._before)
        else:
            arm = self.arm
            if commanded:
                # The step begins where the commands are, so theirs is the Jacobian to keep a line.
                arm = ArmState(measured, arm.tool, law.task.kinematics(commanded)[1])
            velocity = law.step(demand, arm, commanded, self.velocity, self._before, strain)
        if not math.isfinite(sum(velocity)):
            self.fault = "the law has no finite answer"
            return self.halt()
        self._before, self.velocity = self.velocity, velocity
        return command.advance(commanded, velocity, period) if command and commanded else velocity

    def _unlagged(self, lag: float, period: float) -> Vector:
        """Where velocity drives would be by now if they did not lag."""
        kept = math.exp(-period / lag)
        self._owed = [
            kept * owed + (1 - kept) * lag * v
            for owed, v in zip(self._owed, self.velocity, strict=True)
        ]
        return advance(self.arm.positions, self._owed, 1.0)

    def _judge(self, demand: Demand | None) -> str:
        following, law = self.following, self.law
        if self._command:
            return following.judge(self.arm.positions, self._command.straining, False)
        closing = demand is not None and demand.closing_rate > 0.99 * law.gain
        settled = closing and max(map(abs, self.velocity)) < SETTLED * law.gain
        return following.judge(self.arm.positions, None, settled)

    def _give_up(self) -> Vector | None:
        """Like `halt`, but a position command returns to the arm."""
        if isinstance(self.goal, WaypointGoal):
            self.goal.abandon(self.fault)
        self._forget_motion()
        return self._command.hold_at(self.arm.positions) if self._command else self.velocity

    def halt(self) -> Vector | None:
        """Forget the goal and the motion at once. Returns the command that stops the arm."""
        self._forget_motion()
        return self._command.release() if self._command else self.velocity

    def _forget_motion(self) -> None:
        self.goal = None
        self.velocity = self._before = self._owed = [0.0] * len(self.velocity)
        self.law.brake(self.arm.positions, self.velocity)
        self.following.reset()

    def status(self) -> Status:
        law, goal, arm = self.law, self.goal, self.arm
        errors = (0.0, 0.0) if goal is None else sizes(law.task.error(arm.tool, goal.target))
        limit, joint, scale = law.binding
        limited = self.chain.names[joint] if joint >= 0 else ""
        if pair := law.pair or (goal.block if isinstance(goal, JointGoal) else None):
            limit, limited = pair.limit, str(pair)
        elif law.damped and limit not in ("position", "velocity", "command_lead"):
            limit, limited = "singularity", ""
        singular_value = law.task.singular_value(arm.tool, arm.J)
        mode = "idle" if goal is None else goal.mode
        return Status(mode, *errors, singular_value, limit, limited, scale)

    def hindrance(self, status: Status) -> str:
        """What keeps the arm from its goal, if it has come to rest short of it."""
        there = status.position_error < 1e-3 and status.orientation_error < 1e-2
        if there and not isinstance(self.goal, TwistGoal | JogGoal):
            return ""
        if self.goal is None or max(map(abs, self.velocity)) > HELD:
            return ""
        near = f"{status.limited_joint} are as near as they may be"
        return {
            "position": f"{status.limited_joint} is at its position limit",
            "collision": near,
            "workspace": near,
            "singularity": "the arm is at the end of its reach, or at a singularity",
        }.get(status.limit, "")
