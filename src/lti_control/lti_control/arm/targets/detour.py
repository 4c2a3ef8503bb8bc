"""A far pose target that the straight line does not lead to."""

import math
from collections.abc import Generator

from lti_control.arm.kinematics.poses import Pose, Vector, sizes
from lti_control.arm.law.resolved_rate import ArmState, Demand, ResolvedRate
from lti_control.arm.targets.goals import PoseGoal
from lti_control.arm.targets.search import search

WINDOW, HEADWAY = 0.3, 0.15  # stuck: in this many seconds the error shrinks by less than this share
ARRIVED = 1e-4  # m or rad
NEAR_JOINTS = 0.01  # rad or m from the solution, where the Cartesian law takes over again
SEARCH_RATE = 2500  # iterations for each second of the loop's time


class DetourGoal:
    """Try the straight line. If a joint stop or a singularity ends it, look for joint positions
    that reach the target and go there in joint space, once. If there are none, stay."""

    def __init__(self, target: Pose) -> None:
        self.target, self.mode = target, "pose"
        self._line = PoseGoal(target)
        self._waited, self._distance = 0.0, math.inf
        self._tried = False
        self._search: Generator[None, None, Vector | None] | None = None
        self._solution: Vector | None = None

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        if not law.tuning.detours:
            self._search, self._solution, self.mode = None, None, "pose"
        elif self._search is not None:
            self._go_on_searching(self._search, law.period)
        elif not self._tried and self._stuck(arm, law, elapsed):
            self._search, self._tried = search(law, self.target, arm.positions), True
        if self._solution is not None:
            way = law.chain.difference(arm.positions, self._solution)
            if max(map(abs, way)) > NEAR_JOINTS:
                self.mode = "detour"
                return Demand([law.gain * part for part in way], law.gain, in_joints=True)
            self._solution, self.mode = None, "pose"
        return self._line.demand(arm, law, elapsed)

    def _stuck(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> bool:
        self._waited += elapsed
        if self._waited < WINDOW + 1 / law.gain:
            return False
        before, self._distance = self._distance, sum(sizes(law.task.error(arm.tool, self.target)))
        self._waited = 0.0
        # Once it has arrived, whatever pushes the arm away later is no reason for a detour.
        self._tried = self._distance < ARRIVED
        hindered = not (self._tried or law.exact or law.returning)
        return hindered and self._distance > before - min(HEADWAY * before, self._stride(law))

    @staticmethod
    def _stride(law: ResolvedRate) -> float:
        """Half of what the speed limits allow in one window: a slow arm is not a stuck one."""
        return WINDOW * min(law.tuning.max_linear_speed, *law.limits.speed) / 2

    def _go_on_searching(self, search: Generator[None, None, Vector | None], period: float) -> None:
        try:
            for _ in range(math.ceil(SEARCH_RATE * period)):
                next(search)
        except StopIteration as end:
            self._search, self._solution = None, end.value
