"""A move through waypoints that knows when it has arrived and when it never will."""

import math
from collections.abc import Sequence
from enum import Enum

from lti_control.arm.kinematics.poses import Pose, sizes
from lti_control.arm.law.resolved_rate import ArmState, Demand, ResolvedRate
from lti_control.arm.targets.goals import PoseGoal
from lti_control.errors import ControlError

STALL_TIME = 1.0  # s without progress, after which the move has failed
PROGRESS = 0.02  # the least gain that counts as progress, in tolerances


class Outcome(Enum):
    """How a move ended; the names are those of the MoveThrough action's result."""

    REACHED = "reached"
    UNREACHABLE = "unreachable"
    BLOCKED = "blocked"


class WaypointGoal:
    """Straight lines from pose to pose. It stops at a joint limit rather than leave its line."""

    mode = "waypoints"

    def __init__(
        self, waypoints: Sequence[Pose], tolerances: tuple[float, float], names: Sequence[str]
    ) -> None:
        if not waypoints:
            raise ControlError("the move has no waypoint")
        if not all(0 < tolerance < math.inf for tolerance in tolerances):
            raise ControlError(f"the tolerances are {tolerances}; they must be positive and finite")
        self._waypoints, self._tolerances, self._names = waypoints, tolerances, names
        self.reached = 0
        self.errors = (0.0, 0.0)
        self.outcome: Outcome | None = None
        self.message = ""
        self._aim()

    def _aim(self) -> None:
        self.target = self._waypoints[self.reached]
        self._leg = PoseGoal(self.target, may_slide=False)
        self._nearest, self._stalled = math.inf, 0.0

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand | None:
        if self.outcome is None:
            self._judge(arm.tool, law, elapsed)
        if self.outcome in (None, Outcome.REACHED):
            return self._leg.demand(arm, law, elapsed)
        return None

    def _judge(self, tool: Pose, law: ResolvedRate, elapsed: float) -> None:
        position, orientation = self.errors = sizes(law.task.error(tool, self.target))
        if position <= self._tolerances[0] and orientation <= self._tolerances[1]:
            self.reached += 1
            if self.reached < len(self._waypoints):
                self._aim()
            else:
                self.outcome, self.message = Outcome.REACHED, "reached the last waypoint"
            return
        distance = position / self._tolerances[0] + orientation / self._tolerances[1]
        if distance < self._nearest - PROGRESS or law.returning:
            self._nearest, self._stalled = distance, 0.0
        else:
            self._stalled += elapsed
        # An arm that was moving away needs time to turn round, and a low gain to get going.
        if self._stalled > STALL_TIME + law.limits.stopping_time + 1 / law.gain:
            self.outcome, cause = self._cause(law)
            self.message = (
                f"stopped {position:.4g} m and {orientation:.4g} rad from "
                f"waypoint {self.reached}: {cause}"
            )

    def _cause(self, law: ResolvedRate) -> tuple[Outcome, str]:
        limit, joint, _ = law.binding
        if limit == "position":
            return Outcome.BLOCKED, f"{self._names[joint]} is at its position limit"
        if law.exact or limit in ("command_lead", "velocity"):
            return Outcome.BLOCKED, "the arm does not follow its commands"
        return Outcome.UNREACHABLE, "the arm cannot get nearer along this line"
