"""One step of resolved-rate control: a tool velocity in, joint velocities within limits out."""

import math
from operator import le, sub
from typing import NamedTuple

import numpy as np

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose, Vector, sizes
from lti_control.arm.law.inverse import Inverse, Solution
from lti_control.arm.law.limits import Bounds, JointLimits, Stops
from lti_control.arm.law.posture import Posture
from lti_control.arm.law.scaling import advance, fit, keep_direction, reach
from lti_control.arm.law.sliding import slide
from lti_control.arm.law.task import Task
from lti_control.arm.law.tuning import Tuning
from lti_control.arrays import Array


class ArmState(NamedTuple):
    """The measured joint positions, and the tool's pose and Jacobian there."""

    positions: Vector
    tool: Pose
    J: Array


class Demand(NamedTuple):
    """What a goal asks of the tool in one step."""

    twist: Vector  # xd' + K e in the base frame
    closing_rate: float = 0.0  # 1/s: the twist over the distance to a point of rest, if any
    may_slide: bool = False  # at a joint stop: get as near as possible, rather than stop
    capped: bool = False  # the goal has already slowed down for the tool's speed limit
    in_joints: bool = False  # `twist` holds joint velocities instead


class Binding(NamedTuple):
    """The limit that holds the arm back."""

    limit: str = ""  # position, velocity, acceleration, command_lead, tool_speed or none
    joint: int = -1
    scale: float = 1.0  # the share of the demanded motion that the joint limits let through


ROOM = 4.0  # rad
GRAZE = 0.02  # a push into a stop, as a share of the fastest joint's speed, that halts nothing
RETURNING = 0.02  # above this share of its speed limit, a return is more than noise at a stop
_FREE, _TOOL_SPEED = Binding(), Binding("tool_speed")


class ResolvedRate:
    """q' = pinv(J) x + N z, slowed along x until every limit holds."""

    def __init__(self, chain: Chain, task: Task, tuning: Tuning) -> None:
        self.chain, self.task, self.tuning = chain, task, tuning
        self.limits = JointLimits(chain, tuning)
        self._posture = Posture(chain, self.limits, tuning)
        self.inverse = Inverse(task.rank, len(chain.names), tuning)
        self._gentlest = min(self.limits.acceleration)
        self._rest = [0.0] * len(chain.names)
        self._held: Stops = {}
        self._period = math.nan
        self.period = 0.01
        self.exact = True  # the last step was neither damped nor sliding along a stop
        self.returning = False  # a joint is on its way back into its range
        self.binding = _FREE

    @property
    def period(self) -> float:
        return self._period

    @period.setter
    def period(self, period: float) -> None:
        if period != self._period:
            self._period = period
            self.limits.set_period(period)
            # The gain that shrinks an error by exactly exp(-K T) in one step
            self.gain = -math.expm1(-self.tuning.pose_gain * period) / period

    def step(self, demand: Demand, arm: ArmState, commanded: Vector | None, last: Vector) -> Vector:
        """The joint velocity that follows `last`.

        The limits apply to the `commanded` positions, or without those to the measured ones.
        """
        positions = commanded or arm.positions
        leads = commanded and self.chain.difference(arm.positions, commanded)
        bounds = self.limits.bounds(positions, leads)
        excess = 1.0 if demand.in_joints else self._excess(demand.twist)
        self.binding = _TOOL_SPEED if demand.capped or excess > 1 else _FREE
        solution = self._solve(demand, excess, arm, bounds)
        self.exact = solution.exact
        wanted = self._restrain(solution, arm.J, demand.closing_rate / excess)
        if bounds.stops:
            _let_graze(wanted, bounds.stops, 1.0 if demand.in_joints else GRAZE)
        wanted = self._bound(wanted, solution, bounds, positions)
        velocity = self._accelerate(wanted, solution.null, bounds, last)
        return self.limits.enforce(positions, velocity)

    def brake(self, positions: Vector, last: Vector) -> Vector:
        """The next joint velocity on the way to rest; the joints all stop at the same time."""
        self.binding, self.exact = _FREE, True
        if not any(last):
            return self._rest
        steps = max(abs(v) / change for v, change in zip(last, self.limits.change, strict=True))
        share = 1 - 1 / max(steps, 1.0)
        return self.limits.enforce(positions, [share * v + 0.0 for v in last])

    def _excess(self, twist: Vector) -> float:
        """How many times too fast a tool twist is; at least 1."""
        linear, angular = sizes(twist)
        tuning = self.tuning
        return max(1.0, linear / tuning.max_linear_speed, angular / tuning.max_angular_speed)

    def _solve(self, demand: Demand, excess: float, arm: ArmState, bounds: Bounds) -> Solution:
        held, self._held = self._held, {}
        if demand.in_joints:
            return Solution(np.array(demand.twist), np.zeros(0), None, 0.0, False)
        S = self.task.rows(arm.tool)
        x = S.dot(demand.twist) / excess if excess > 1 else S.dot(demand.twist)
        if bounds.stops and demand.may_slide:
            solution, self._held = slide(self.inverse, S, arm.J, x, bounds.stops, held)
            return solution
        return self.inverse.solve(S, arm.J, x)

    def _restrain(self, solution: Solution, J: Array, closing_rate: float) -> Vector:
        """The solution's velocity, slow enough for the tool and for stopping at the target."""
        velocity = solution.velocity.tolist()
        share = 1.0
        if not (solution.exact and self.task.complete):
            share = 1 / self._excess(J.dot(solution.velocity).tolist())
            if share < 1:
                self.binding = _TOOL_SPEED
        # A singularity ahead is a point of rest too. It lies about ROOM sigma away in joint space,
        # where sigma = |q'| / |y| is the singular value along the motion.
        speed = math.hypot(*velocity)
        nearness = min(math.hypot(*solution.dual.tolist()), speed / self.tuning.singular_threshold)
        closing_rate = max(closing_rate, nearness / ROOM)
        if share == 1 and closing_rate * speed <= self._gentlest:
            return velocity
        # A joint has d = v / rate to go, and can stop there at a / 2 if (share v)^2 <= a d.
        for joint, acceleration in enumerate(self.limits.acceleration):
            needed = closing_rate * abs(velocity[joint])
            if needed * share * share > acceleration:
                share = math.sqrt(acceleration / needed)
                self.binding = Binding("acceleration", joint, share)
        return [share * v for v in velocity]

    def _bound(
        self, velocity: Vector, solution: Solution, bounds: Bounds, positions: Vector
    ) -> Vector:
        """The task within the velocity bounds, then as much of the posture as still fits."""
        low, high, stops = bounds
        N = solution.null
        wish = None if N is None else self._posture.velocity(positions, self._period)
        spare = None if N is None or wish is None else N.dot(wish).tolist()
        if not (all(map(le, low, velocity)) and all(map(le, velocity, high))):
            velocity = self._slow(velocity, N if solution.freedom == 1 else None, bounds, positions)
        if spare:
            share = solution.freedom**2 * reach(velocity, spare, low, high)[0]
            velocity = advance(velocity, spare, share)
        self.returning = False
        for (joint, side), bound in stops.items():
            self.returning |= bound < -RETURNING * self.limits.speed[joint]
            if (joint, side) in self._held or side * velocity[joint] > bound + 1e-9:
                velocity[joint] = side * bound
                self.binding = Binding("position", joint, self.binding.scale)
        return velocity

    def _slow(self, velocity: Vector, N: Array | None, bounds: Bounds, positions: Vector) -> Vector:
        """Use the spare joints, then slow down, and note which limit it was."""
        low, high, _ = bounds
        velocity, share, joint = fit(self._rest, velocity, N, low, high)
        if joint >= 0:
            at_high = high[joint] - velocity[joint] < velocity[joint] - low[joint]
            bound = high[joint] if at_high else low[joint]
            limit = self.limits.cause(joint, bound, positions[joint])
            self.binding = Binding(limit, joint, share * self.binding.scale)
        return velocity

    def _accelerate(self, wanted: Vector, N: Array | None, bounds: Bounds, last: Vector) -> Vector:
        """As near to `wanted` as the acceleration limits allow."""
        most = self.limits.change
        share, joint = 1.0, -1
        for index, v in enumerate(wanted):
            step = abs(v - last[index])
            if step * share > most[index]:
                share, joint = most[index] / step, index
        if joint < 0:
            return wanted
        velocity = None
        if self.exact:
            velocity, scale = keep_direction(wanted, N, last, most, bounds.low, bounds.high)
        if velocity is None:
            velocity, scale = advance(last, list(map(sub, wanted, last)), share), share
        if scale < 1 and self.binding.limit != "position":
            self.binding = Binding("acceleration", joint, scale * self.binding.scale)
        return velocity


def _let_graze(velocity: Vector, stops: Stops, share: float) -> None:
    """Drop slight pushes into stops, or a joint that rests at one would halt all the others."""
    slight = share * max(map(abs, velocity))
    for (joint, side), bound in stops.items():
        if max(bound, 0.0) < side * velocity[joint] <= slight:
            velocity[joint] = side * max(bound, 0.0)
