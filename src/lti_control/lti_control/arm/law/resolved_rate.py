"""One step of resolved-rate control: a tool velocity in, joint velocities within limits out."""

import math
from operator import mul, neg

from lti_control.arm.collisions.cell import Cell
from lti_control.arm.collisions.pairs import Pair
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arm.law import giving
from lti_control.arm.law.demand import ArmState, Demand
from lti_control.arm.law.limits import Bounds, JointLimits
from lti_control.arm.law.problem import nearest, slowed
from lti_control.arm.law.ramp import Ramp
from lti_control.arm.law.restraint import Binding, Restraint
from lti_control.arm.law.surfaces import Surfaces, surfaces_near
from lti_control.arm.law.task import Task
from lti_control.arm.law.tuning import Tuning
from lti_control.arm.law.wish import ROOM, Wisher
from lti_control.arrays import Array

__all__ = ["GRAZE", "RETURNING", "ROOM", "ArmState", "Binding", "Demand", "ResolvedRate"]

GRAZE = 0.02  # a push into a wall, as a share of the joints' speed, that halts nothing
RETURNING = 0.02  # above this share of its speed limit, a return is more than noise at a stop


class ResolvedRate:
    """Takes the joint velocity that is nearest to the wish and meets the rows of every limit.

    Nearest means first along the walls that the goal may slide on, and then slower in the same
    direction. Walls are joint stops and surfaces. The ramp leads there from the last velocity.
    """

    def __init__(self, chain: Chain, task: Task, tuning: Tuning, cell: Cell | None = None) -> None:
        self.chain, self.task, self.tuning, self.cell = chain, task, tuning, cell or Cell(chain)
        self.limits, self.restraint = JointLimits(chain, tuning), Restraint()
        self.wisher = Wisher(chain, task, tuning, self.limits, self.restraint)
        self.inverse, self._ramp = self.wisher.inverse, Ramp(self.limits)
        self._period = self._lag = math.nan
        self.prepare(0.01, 0.0)
        self.exact = True  # the last step was neither damped nor sliding
        self.damped = False  # it was near a singularity
        self.returning = False  # a joint is on its way back into its range

    @property
    def binding(self) -> Binding:
        return Binding(self.restraint.limit, self.restraint.joint, self.restraint.scale)

    @property
    def pair(self) -> Pair | None:
        """If the limit that binds is a surface."""
        return self.restraint.pair

    @property
    def period(self) -> float:
        return self._period

    @period.setter
    def period(self, period: float) -> None:
        self.prepare(period, self._lag)

    def prepare(self, period: float, lag: float) -> None:
        """For steps of `period` seconds, on drives that are `lag` seconds behind."""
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
        `strain` is what counts against `command_lead`: by default all of the commands' lead, and if
        it is empty, nothing.
        """
        positions, before = commanded or arm.positions, before or last
        leads = commanded and self.chain.difference(arm.positions, commanded)
        strain = leads if strain is None else strain
        bounds, surfaces = self.limits.bounds(positions, strain), None
        if self.cell.watch.pairs:
            braking = self._ramp.time_to_rest(last, before) + self._period
            aside = [list(map(neg, leads))] if leads else []
            if self.limits.smooth:
                aside.append(self._ramp.swerve(last, before, braking))
            surfaces = surfaces_near(self.cell, positions, aside, last, braking, self.limits.rate)

        self.restraint.clear()
        wish = self.wisher.wish(demand, arm, positions, last, self._period)
        self.exact = self.wisher.solution.exact
        self.damped = not (self.exact or demand.in_joints)
        if bounds.stops or surfaces:
            wish = self._slide(wish, demand, bounds, surfaces, last)
        if not (self.exact and self.task.complete):
            wish = self.wisher.within_tool_speed(wish, arm.J)
        wanted = self._slow(wish, bounds, surfaces, positions, last)
        self.returning = bool(bounds.stops) and self._return_to_range(wanted, bounds)

        N = self.wisher.solution.null
        step = self._ramp.toward(wanted, positions, last, before, N)
        velocity = step.velocity
        if not step.limit:
            return velocity
        if (share := math.hypot(*velocity) / (math.hypot(*wanted) + 1e-300)) < 0.99:
            self.restraint.for_now(step.limit, step.joint, share)
        # The ramp has not met the rows yet. If it would be too late for a surface, brake instead.
        if surfaces and (overrun := surfaces.overrun(velocity)) > 0:
            braked = self._ramp.toward([0.0] * len(last), positions, last, before).velocity
            return braked if surfaces.overrun(braked) < overrun else velocity
        return velocity

    def brake(self, positions: Vector, last: Vector, before: Vector | None = None) -> Vector:
        """The next joint velocity on the way to rest; the joints all stop at the same time."""
        self.restraint.clear()
        self.exact, self.damped = True, False
        return self._ramp.toward([0.0] * len(last), positions, last, before or last).velocity

    def _slide(
        self, wish: Array, demand: Demand, bounds: Bounds, surfaces: Surfaces | None, last: Vector
    ) -> Array:
        """The wish along the walls that the goal may slide on, or that it only grazes."""
        stops = self.limits.stop_rows(bounds.stops) if bounds.stops else None
        walls = stops if demand.may_slide else None
        blocked = walls is not None and bounds.pushed(wish.tolist())
        if surfaces and (demand.may_slide or demand.may_skirt):
            walls = surfaces.walls(last).join(walls)
            blocked = blocked or surfaces.stand_before(wish, demand.closing_rate)
        if walls and blocked:
            wish, row = nearest(wish, self.wisher.sliding(demand), walls)
            self.exact, pairs = False, surfaces.pairs if surfaces else []
            if row >= len(pairs):
                self.restraint.by_joint("position", list(bounds.stops)[row - len(pairs)][0], 1.0)
            elif surfaces and row >= 0:
                share = self._ramp.stoppable_share(wish.tolist(), surfaces.longest_stop(row))
                wish = wish if share == 1 else share * wish
                self.restraint.by_surface(pairs[row], share)
        if demand.may_slide:
            return wish
        walls = surfaces.rows.join(stops) if surfaces else stops
        if walls is None or walls.hold(wish):
            return wish
        grazed = nearest(wish, giving.identity(len(wish)), walls)[0]
        return grazed if math.dist(grazed, wish) <= GRAZE * math.hypot(*wish) else wish

    def _slow(
        self,
        wish: Array,
        bounds: Bounds,
        surfaces: Surfaces | None,
        positions: Vector,
        last: Vector,
    ) -> Vector:
        """The wish within every row: the spare joints help, and then the tool slows down."""
        asked, solution = wish.tolist(), self.wisher.solution
        if bounds.hold(asked) and (surfaces is None or surfaces.rows.hold(wish)):
            return asked
        rows = self.limits.rows(bounds).join(surfaces.rows if surfaces else None)
        # The spare joints are of no use while every joint is still well within its bounds.
        if solution.null is None or (surfaces is None and self.limits.roomy(bounds, last)):
            v, row = slowed(wish, rows)
        else:
            v, row = nearest(wish, giving.slowing(wish, solution.null, solution.freedom), rows)
        velocity, count = v.tolist(), len(asked)
        share = sum(map(mul, velocity, asked)) / (math.hypot(*asked) ** 2 + 1e-300)
        share = min(max(share, 0.0), 1.0)
        if surfaces and row >= 2 * count:
            self.restraint.by_surface(surfaces.pairs[row - 2 * count], share)
        elif row >= 0:
            bound, joint = (bounds.high + bounds.low)[row], row % count
            self.restraint.by_joint(self.limits.cause(joint, bound, positions[joint]), joint, share)
        return velocity

    def _return_to_range(self, velocity: Vector, bounds: Bounds) -> bool:
        """Send the joints that are beyond a stop back. True if that is more than noise."""
        returning = False
        for (joint, side), bound in bounds.stops.items():
            if side * velocity[joint] > bound:
                velocity[joint] = side * bound
            if bound < -RETURNING * self.limits.speed[joint]:
                returning = True
                self.restraint.by_joint("position", joint, 1.0)
        return returning
