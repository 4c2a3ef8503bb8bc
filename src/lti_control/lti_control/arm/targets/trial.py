"""A configured path on a robot that may be listening without obeying yet."""

import math
from operator import mul

from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.poses import Pose, advance
from lti_control.arm.law.resolved_rate import ArmState, Demand, ResolvedRate
from lti_control.arm.targets.goals import Goal

PROBE = 0.015  # rad or m that may be commanded before the arm has moved
ANSWER = 0.002  # rad or m along those commands, which show that it obeys
PATIENCE = 1.0  # s


class Trial:
    """A goal that pauses just after its start until the arm is seen to follow."""

    def __init__(self, goal: Goal, controller: ArmController) -> None:
        self._goal, self._controller, self.mode = goal, controller, goal.mode
        self._start = controller.arm.positions
        self._asked, self._waited = [0.0] * len(self._start), 0.0
        self.passed = False

    @property
    def target(self) -> Pose:
        return self._goal.target

    @target.setter
    def target(self, target: Pose) -> None:
        self._goal.target = target

    @property
    def overdue(self) -> bool:
        """Whether to begin anew, as the commands so far have gone unheard."""
        return not self.passed and self._waited > PATIENCE

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand | None:
        if not self.passed:
            self._asked = advance(self._asked, self._controller.velocity, elapsed)
            moved, way = law.chain.difference(self._start, arm.positions), math.hypot(*self._asked)
            self.passed = sum(map(mul, moved, self._asked)) > ANSWER * way
            if not self.passed and way > PROBE:
                self._waited += elapsed
                self._controller.following.excuse()
                return Demand([0.0] * len(moved), in_joints=True)
        demand = self._goal.demand(arm, law, elapsed)
        self.mode = self._goal.mode
        return demand
