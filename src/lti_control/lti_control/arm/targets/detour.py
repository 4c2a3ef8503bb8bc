"""A far pose target that the straight line does not lead to."""

import math
from collections.abc import Generator

from lti_control.arm.kinematics.poses import Pose, Vector, sizes
from lti_control.arm.law.resolved_rate import ArmState, Demand, ResolvedRate
from lti_control.arm.targets.goals import PoseGoal
from lti_control.arm.targets.joints import MOST_PLANS, PLAN_RATE, Route, Sliced, plan
from lti_control.arm.targets.search import solutions

WINDOW, HEADWAY = 0.3, 0.15  # stuck: in this many seconds the error shrinks by less than this share
ARRIVED = 1e-4  # m or rad
NEAR_JOINTS = 0.01  # rad or m from the solution, where the Cartesian law takes over again
SEARCH_RATE = PLAN_RATE


class DetourGoal:
    """Try the straight line. If a joint stop, a surface or a singularity ends it, look for joint
    positions that reach the target and for a clear route to them. If there is none, stay.

    It looks again only if something blocks that route, or once the obstacles have changed.
    """

    def __init__(self, target: Pose) -> None:
        self.target, self.mode = target, "pose"
        self._line = PoseGoal(target)
        self._waited, self._distance = 0.0, math.inf
        self._finished = False  # it has arrived, by either way
        self._plans, self._revision = 0, -1  # searches left, and the cell that they are for
        self._search: Sliced[list[Vector]] | None = None
        self._route: Route | None = None

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        if not law.tuning.detours:
            self._search = self._route = None
        elif self._search:
            self._go_on_searching(self._search, law.period)
        elif self._route is None and not self._finished and self._stuck(arm, law, elapsed):
            self._begin_search(arm, law)
        if route := self._route:
            demand = route.demand(arm, law, elapsed)
            self._finished = route.on_last_leg and route.distance <= NEAR_JOINTS
            if not (self._finished or route.blocked):
                self.mode = "detour"
                return demand
            self._route = None
        self.mode = "pose"
        if self._search and law.cell.watch.pairs:  # the route will start from here
            return Demand([0.0] * len(arm.positions), in_joints=True)
        return self._line.demand(arm, law, elapsed)

    def _begin_search(self, arm: ArmState, law: ResolvedRate) -> None:
        if law.cell.revision != self._revision:
            self._plans, self._revision = MOST_PLANS, law.cell.revision
        if self._plans:
            self._plans -= 1
            self._search = Sliced(self._routes(law, arm.positions, MOST_PLANS - 1 - self._plans))

    def _routes(
        self, law: ResolvedRate, near: Vector, seed: int
    ) -> Generator[None, None, list[Vector] | None]:
        ends = yield from solutions(law, self.target, near, seed)
        return (yield from plan(law, near, ends, seed))

    def _stuck(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> bool:
        self._waited += elapsed
        if self._waited < WINDOW + 1 / law.gain:
            return False
        before, self._distance = self._distance, sum(sizes(law.task.error(arm.tool, self.target)))
        self._waited = 0.0
        # Once it has arrived, whatever pushes the arm away later is no reason for a detour.
        self._finished = self._distance < ARRIVED
        hindered = not (self._finished or law.exact or law.returning)
        return hindered and self._distance > before - min(HEADWAY * before, self._stride(law))

    @staticmethod
    def _stride(law: ResolvedRate) -> float:
        """Half of what the speed limits allow in one window: a slow arm is not a stuck one."""
        return WINDOW * min(law.tuning.max_linear_speed, *law.limits.speed) / 2

    def _go_on_searching(self, search: Sliced[list[Vector]], period: float) -> None:
        search.work(period)
        if search.done:
            self._search = None
            if search.result:
                self._route = Route(search.result)
            else:
                self._plans = 0
