"""One step of resolved-rate control: a tool velocity in, joint velocities within limits out."""

import math
from typing import NamedTuple

import numpy as np

from lti_control.arm.collisions.cell import Cell
from lti_control.arm.collisions.pairs import Pair
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose, Vector, sizes
from lti_control.arm.law import giving
from lti_control.arm.law.inverse import Inverse, Solution
from lti_control.arm.law.limits import Bounds, JointLimits
from lti_control.arm.law.posture import Posture
from lti_control.arm.law.problem import Rows, nearest
from lti_control.arm.law.ramp import Ramp
from lti_control.arm.law.surfaces import Surfaces, surfaces_near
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
    may_slide: bool = False  # at a joint stop or a surface: get as near as possible, not stop
    capped: bool = False  # the goal has already slowed down for the tool's speed limit
    in_joints: bool = False  # `twist` holds joint velocities instead
    may_skirt: bool = False  # slide along a surface, but stop at a joint stop


class Binding(NamedTuple):
    """The limit that holds the arm back."""

    limit: str = ""  # as in the ArmStatus message
    joint: int = -1
    scale: float = 1.0  # the share of the demanded motion that the limits let through


ROOM = 4.0  # rad
GRAZE = 0.02  # a push into a wall, as a share of the joints' speed, that halts nothing
WRIST = 0.25  # a lost direction with more turn than this per arm length is the wrist's doing
RETURNING = 0.02  # above this share of its speed limit, a return is more than noise at a stop
_FREE, _TOOL_SPEED = Binding(), Binding("tool_speed")


class ResolvedRate:
    """The wish is q' = pinv(J) x + N z. The law takes the nearest velocity that all rows allow.

    Nearest means first along the walls that the goal may slide on, and then slower in the same
    direction. The ramp leads there from the last velocity.
    """

    def __init__(self, chain: Chain, task: Task, tuning: Tuning, cell: Cell | None = None) -> None:
        self.chain, self.task, self.tuning, self.cell = chain, task, tuning, cell or Cell(chain)
        self.limits = JointLimits(chain, tuning)
        self.inverse = Inverse(task.rank, len(chain.names), tuning)
        self._posture, self._ramp = Posture(chain, self.limits, tuning), Ramp(self.limits)
        self._gentlest = 0.0 if self.limits.smooth else min(self.limits.acceleration)
        self._rest = [0.0] * len(chain.names)
        self._period = self._lag = math.nan
        self.prepare(0.01, 0.0)
        self.exact = True  # the last step was neither damped nor sliding
        self.damped = False  # near a singularity, it could not be had in full
        self.rigid = task.rigid  # the orientation could be held along a line
        self.returning = False  # a joint is on its way back into its range
        self.allowed = 1.0  # the share of the last demand's speed that could be kept up
        self.binding = _FREE
        self.pair: Pair | None = None  # if the limit that binds is a surface

    @property
    def period(self) -> float:
        return self._period

    @period.setter
    def period(self, period: float) -> None:
        self.prepare(period, self._lag)

    def prepare(self, period: float, lag: float) -> None:
        """For steps of `period` seconds, on velocity drives that are `lag` seconds behind."""
        if period != self._period or lag != self._lag:
            self._period, self._lag, self._ramp.period = period, lag, period
            self.limits.set_period(period, lag)
            # The gain that shrinks an error by exactly exp(-K T) in one step
            self.gain = -math.expm1(-self.tuning.pose_gain * period) / period

    def step(
        self,
        demand: Demand,
        arm: ArmState,
        commanded: Vector | None,
        last: Vector,
        before: Vector | None = None,
        strain: Vector | None = None,
    ) -> Vector:
        """The joint velocity that follows `before` and `last`.

        The limits apply to the `commanded` positions, or without those to the measured ones.
        `strain` is what counts against `command_lead`: by default all of the commands' lead.
        """
        positions, before = commanded or arm.positions, before or last
        leads = commanded and self.chain.difference(arm.positions, commanded)
        bounds, surfaces, braking = self.limits.bounds(positions, strain or leads), None, 0.0
        if self.cell.watch.pairs:
            braking = self._ramp.time_to_rest(last, before) + self._period
            horizon = max(1 / self.limits.rate, 1.5 * braking)
            surfaces = surfaces_near(self.cell, arm.positions, leads, last, horizon)
        solution, wish = self._wish(demand, arm, positions, last)
        if bounds.stops or surfaces:
            wish = self._slide(wish, solution, demand, arm, bounds, surfaces, last)
        if not (self.exact and self.task.complete):
            wish = self._within_tool_speed(wish, arm.J)
        wanted = self._slow(wish, solution, bounds, surfaces, positions)
        velocity, limit, joint = self._ramp.toward(wanted, positions, last, before, solution.null)
        if limit:
            self._note_ramp(velocity, wanted, limit, joint)
            if surfaces and (overrun := surfaces.overrun(velocity, braking)) > 0:
                braked = self._ramp.toward(self._rest.copy(), positions, last, before).velocity
                return braked if surfaces.overrun(braked, braking) < overrun else velocity
        return velocity

    def brake(self, positions: Vector, last: Vector, before: Vector | None = None) -> Vector:
        """The next joint velocity on the way to rest; the joints all stop at the same time."""
        self.binding, self.pair, self.allowed = _FREE, None, 1.0
        self.exact, self.damped = True, False
        return self._ramp.toward(self._rest.copy(), positions, last, before or last).velocity

    def _wish(
        self, demand: Demand, arm: ArmState, positions: Vector, last: Vector
    ) -> tuple[Solution, Array]:
        """What the joints would do if they had no limits, but to stop at the goal in time."""
        excess = 1.0 if demand.in_joints else self._excess(demand.twist)
        self.binding = _TOOL_SPEED if demand.capped or excess > 1 else _FREE
        self.allowed, self.pair, self.rigid = 1 / excess, None, self.task.rigid
        if demand.in_joints:
            solution = Solution(np.array(demand.twist), np.zeros(0), None, 0.0, False)
        else:
            S = self.task.rows(arm.tool)
            x = S.dot(demand.twist) / excess if excess > 1 else S.dot(demand.twist)
            give = self._position_first if demand.may_slide else self._along_line
            solution = self.inverse.solve(S, arm.J, x, give)
        self.exact, self.damped = solution.exact, not (solution.exact or demand.in_joints)
        wish = self._arriving(solution, demand.closing_rate / excess)
        if solution.null is not None:
            spare = self._posture.velocity(positions, self._period, max(map(abs, last)))
            if spare is not None:
                spare = solution.null.dot(spare)
                wish = wish + (spare if solution.exact else solution.freedom**2 * spare)
        return solution, wish

    def _position_first(self, x: Array, _lost: Array) -> Array:
        return giving.position_first(x, self.task.shifts)

    def _along_line(self, x: Array, lost: Array) -> Array:
        """At full reach the tool stops. At a singular wrist it goes on, and its orientation gives."""
        shifts = self.task.shifts
        wrist = math.hypot(*lost[shifts:]) > WRIST * math.hypot(*lost[:shifts])
        self.rigid = self.task.rigid and not wrist
        return giving.along_line(x, shifts, self.rigid)

    def _arriving(self, solution: Solution, closing_rate: float) -> Array:
        """The solution's velocity, slow enough for every joint to stop at the point of rest."""
        velocity = solution.velocity.tolist()
        # A singularity ahead is a point of rest too. It lies about ROOM sigma away in joint space,
        # where sigma = |q'| / |y| is the singular value along the motion.
        speed = math.hypot(*velocity)
        nearness = min(math.hypot(*solution.dual.tolist()), speed / self.tuning.singular_threshold)
        closing_rate = max(closing_rate, nearness / ROOM)
        if closing_rate * speed <= self._gentlest:
            return solution.velocity
        share, joint = self.limits.arrival_share(velocity, closing_rate)
        if joint >= 0:
            self._hold_back("acceleration", joint, share)
        return share * solution.velocity

    def _slide(
        self,
        wish: Array,
        solution: Solution,
        demand: Demand,
        arm: ArmState,
        bounds: Bounds,
        surfaces: Surfaces | None,
        last: Vector,
    ) -> Array:
        """The wish along the walls that the goal may slide on, or that it only grazes."""
        stops = self.limits.stop_rows(bounds.stops) if bounds.stops else None
        walls, blocked = None, False
        if stops and demand.may_slide:
            walls, blocked = stops, not stops.hold(wish)
        if surfaces and (demand.may_slide or demand.may_skirt):
            walls = surfaces.walls(last).join(walls)
            blocked = blocked or surfaces.stand_before(wish, demand.closing_rate)
        if walls and blocked:
            slid, row = nearest(wish, self._sliding(solution, demand, arm, wish), walls)
            pairs = surfaces.pairs if surfaces else []
            if row < len(pairs):
                self._meet(pairs[row], 1.0)
            else:
                self._hold_back("position", list(bounds.stops)[row - len(pairs)][0], 1.0)
            wish, self.exact = slid, False
        if demand.may_slide:
            return wish
        walls = surfaces.rows.join(stops) if surfaces else stops
        if walls is None or walls.hold(wish):
            return wish
        grazed = nearest(wish, giving.identity(len(wish)), walls)[0]
        return grazed if math.dist(grazed, wish) <= GRAZE * math.hypot(*wish) else wish

    def _sliding(self, solution: Solution, demand: Demand, arm: ArmState, wish: Array) -> Array:
        if demand.in_joints:
            return giving.identity(len(wish))
        S = self.task.rows(arm.tool)
        return giving.sliding(
            S.dot(arm.J),
            self.allowed * S.dot(demand.twist),
            self.task.shifts,
            solution.null,
            self.inverse.damping,
            demand.may_slide,
        )

    def _excess(self, twist: Vector) -> float:
        """How many times too fast a tool twist is; at least 1."""
        linear, angular = sizes(twist)
        tuning = self.tuning
        return max(1.0, linear / tuning.max_linear_speed, angular / tuning.max_angular_speed)

    def _within_tool_speed(self, wish: Array, J: Array) -> Array:
        if (excess := self._excess(J.dot(wish).tolist())) == 1:
            return wish
        self.allowed /= excess
        if not self.binding.limit:
            self.binding = _TOOL_SPEED
        return wish / excess

    def _slow(
        self,
        wish: Array,
        solution: Solution,
        bounds: Bounds,
        surfaces: Surfaces | None,
        positions: Vector,
    ) -> Vector:
        """The wish within every row: the spare joints help, and then the tool slows down."""
        rows: Rows = self.limits.rows(bounds)
        if not rows.hold(wish) or (surfaces and not surfaces.rows.hold(wish)):
            rows = rows.join(surfaces.rows if surfaces else None)
            slowed, row = nearest(wish, giving.slowing(wish, solution.null, solution.freedom), rows)
            share = min(max(float(slowed.dot(wish) / wish.dot(wish)), 0.0), 1.0)
            count = len(positions)
            if surfaces and row >= 2 * count:
                self._meet(surfaces.pairs[row - 2 * count], share)
            else:
                bound = (bounds.high + bounds.low)[row]
                joint = row % count
                self._hold_back(self.limits.cause(joint, bound, positions[joint]), joint, share)
            wish = slowed
        return self._return_to_range(wish.tolist(), bounds)

    def _return_to_range(self, velocity: Vector, bounds: Bounds) -> Vector:
        self.returning = False
        for (joint, side), bound in bounds.stops.items():
            if side * velocity[joint] > bound:
                velocity[joint] = side * bound
            if bound < -RETURNING * self.limits.speed[joint]:
                self.returning = True
                self.binding = Binding("position", joint, self.binding.scale)
        return velocity

    def _hold_back(self, limit: str, joint: int, share: float) -> None:
        """Note a limit. A wall says more than any that only slows the arm, so it stays named."""
        self.allowed *= share
        if limit != "position" and (self.pair or self.binding.limit == "position"):
            limit, joint = self.binding[:2]
        else:
            self.pair = None
        self.binding = Binding(limit, joint, share * self.binding.scale)

    def _meet(self, pair: Pair, share: float) -> None:
        self.allowed *= share
        self.binding, self.pair = Binding(pair.limit, -1, share * self.binding.scale), pair

    def _note_ramp(self, velocity: Vector, wanted: Vector, limit: str, joint: int) -> None:
        share = math.hypot(*velocity) / (math.hypot(*wanted) + 1e-300)
        if share < 0.99:
            allowed = self.allowed
            self._hold_back(limit, joint, share)
            self.allowed = allowed
