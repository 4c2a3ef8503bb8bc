"""The arm's controller: joint positions in, a command out. Nodes and simulations run the same."""

import math
from typing import NamedTuple

import numpy as np

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose, Vector, displacement, sizes
from lti_control.arm.law.resolved_rate import ArmState, ResolvedRate
from lti_control.arm.law.scaling import advance
from lti_control.arm.law.task import Task
from lti_control.arm.law.tuning import Tuning
from lti_control.arm.targets.detour import DetourGoal
from lti_control.arm.targets.goals import Goal, PoseGoal, TwistGoal

# A streamed point is due this many periods on. With fewer, a trajectory controller arrives early
# and waits; with more, it lags.
POINT_PERIODS = 2
# A command is dragged along by an arm that is pushed this many times `command_lead` away.
DRAG = 1.5
FAR, FAR_TURN = 0.1, 0.5  # arm lengths, rad
OUTSIDE = 0.02  # rad or m beyond a limit: more than an overshoot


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
    """Follows `goal`, or brakes to rest while that is None. Joint vectors run from base to tip.

    A position command is the sum of the commanded steps, never the measurement plus one step:
    that would sag under any steady offset, and reach only a part of the speed.
    """

    def __init__(self, chain: Chain, task: Task, tuning: Tuning, interface: str) -> None:
        self.chain, self.interface = chain, interface
        self.law = ResolvedRate(chain, task, tuning)
        self.goal: Goal | None = None
        self.velocity = [0.0] * len(chain.names)
        self.arm = ArmState(self.velocity, *chain.kinematics(self.velocity))
        self._command: Vector | None = None

    def observe(self, measured: Vector) -> None:
        """Update `arm` without taking a step."""
        self.arm = ArmState(measured, *self.chain.kinematics(measured))

    def move_to(self, target: Pose) -> None:
        """Make a pose the goal.

        It may lead to a detour only if it is far from both the tool and the last target, or if a
        joint is out of range. So an arm that is led along never changes its posture by surprise.
        """
        origins = [self.arm.tool]
        if isinstance(self.goal, PoseGoal | DetourGoal):
            if max(map(abs, displacement(self.goal.target, target))) < 1e-12:
                return
            origins.append(self.goal.target)
        jumps = (sizes(self.law.task.error(origin, target)) for origin in origins)
        far = all(shift > FAR * self.chain.length or turn > FAR_TURN for shift, turn in jumps)
        outside = any(
            not joint.lower - OUTSIDE <= q <= joint.upper + OUTSIDE
            for joint, q in zip(self.chain.joints, self.arm.positions, strict=True)
        )
        self.goal = DetourGoal(target) if far or outside else PoseGoal(target)

    def move_at(self, twist: Vector, frame: str) -> None:
        """Make a velocity of the tool's origin the goal, in the axes of a link. Zero is a stop."""
        on_tool = self.chain.moves_with_tool(frame)
        axes = self.chain.frame_pose(frame, Pose(np.zeros(3), np.eye(3))).rotation
        start = self.goal.target if isinstance(self.goal, TwistGoal) else self.arm.tool
        self.goal = TwistGoal(twist, axes, on_tool, start) if any(twist) else None

    def step(self, measured: Vector, period: float, elapsed: float) -> Vector | None:
        """The command for the next `period` seconds, `elapsed` seconds after the last step.

        There is no position command until there has been a goal: even the measured position
        would move an arm that sags.
        """
        self.observe(measured)
        law, goal, commanded = self.law, self.goal, None
        law.period = period
        demand = None if goal is None else goal.demand(self.arm, law, elapsed)
        if self.interface != "velocity":
            if self._command is None and demand is None:
                return None
            commanded = measured if self._command is None else self._dragged(self._command)
        if demand is None:
            self.goal, velocity = None, law.brake(commanded or measured, self.velocity)
        else:
            velocity = law.step(demand, self.arm, commanded, self.velocity)
        if not math.isfinite(sum(velocity)):
            return self.halt()
        self.velocity = velocity
        if commanded is None:
            return velocity
        self._command = advance(commanded, velocity, period)
        return self._command

    def _dragged(self, command: Vector) -> Vector:
        aheads = self.chain.difference(self.arm.positions, command)
        return [
            q if abs(ahead) <= DRAG * lead else q - ahead + math.copysign(DRAG * lead, ahead)
            for q, ahead, lead in zip(command, aheads, self.law.limits.lead, strict=True)
        ]

    def halt(self) -> Vector | None:
        """Forget the goal and the motion at once. Returns the command that stops the arm."""
        held, self._command, self.goal = self._command, None, None
        self.velocity = [0.0] * len(self.velocity)
        self.law.brake(self.velocity, self.velocity)
        return self.velocity if self.interface == "velocity" else held

    def status(self) -> Status:
        task, goal = self.law.task, self.goal
        errors = (0.0, 0.0) if goal is None else sizes(task.error(self.arm.tool, goal.target))
        limit, joint, scale = self.law.binding
        return Status(
            "idle" if goal is None else goal.mode,
            *errors,
            task.singular_value(self.arm.tool, self.arm.J),
            limit,
            self.chain.names[joint] if joint >= 0 else "",
            scale,
        )
