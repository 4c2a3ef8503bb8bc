"""A move through waypoints that knows when it has arrived and when it never will."""

import math
from collections.abc import Sequence
from enum import Enum

from lti_control.arm.kinematics.poses import Pose, Vector, sizes
from lti_control.arm.law.resolved_rate import ArmState, Demand, ResolvedRate
from lti_control.arm.targets.lines import across, headway
from lti_control.errors import ControlError

STALL_TIME = 1.0  # s without progress, after which the move has failed
PROGRESS = 0.02  # the least gain that counts as progress, in tolerances
CRAWL = 0.1  # the share of its speed that a tool keeps, if it is off its line by lag or sag alone
SETTLING_TIMES = 7  # of 1 / K, for which the tool goes on closing in after it has arrived


class Outcome(Enum):
    """How a move ended; the names are those of the MoveThrough action's result."""

    REACHED = "reached"
    UNREACHABLE = "unreachable"
    BLOCKED = "blocked"


class WaypointGoal:
    """Straight lines from pose to pose. It stops rather than leave its line.

    Once it has arrived it closes in for as long as the error shrinks, and then lets go of the arm.
    """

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
        self._line: Vector | None = None
        self._nearest, self._stalled = math.inf, 0.0

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand | None:
        if self.outcome is None:
            self._judge(arm.tool, law, elapsed)
        error = law.task.error(arm.tool, self.target)
        if self.outcome is None or (
            self.outcome is Outcome.REACHED and self._closing(error, law, elapsed)
        ):
            return self._along_line(error, law)
        return None

    def abandon(self, cause: str) -> None:
        """The arm does not follow."""
        if self.outcome is None:
            self.outcome, self.message = Outcome.BLOCKED, cause

    def _along_line(self, error: Vector, law: ResolvedRate) -> Demand:
        """The speed limits slow the approach, but not the return to the line."""
        if self._line is None:
            shift, turn = sizes(error)
            self._line = error[:3] if shift > self._tolerances[0] else [0.0] * 3
            self._line += error[3:] if turn > self._tolerances[1] else [0.0] * 3
        aside, K, tuning = across(error, self._line), law.gain, law.tuning
        along = [whole - part for whole, part in zip(error, aside, strict=True)]
        shift, turn = sizes(along)
        rate = 1 / max(1 / K, shift / tuning.max_linear_speed, turn / tuning.max_angular_speed)
        share = max(
            headway(aside, self._line, law.wisher.rigid), 0.0 if law.damped or law.pair else CRAWL
        )
        twist = [share * rate * a + K * b for a, b in zip(along, aside, strict=True)]
        return Demand(twist, share * rate, capped=rate < 0.999 * K)

    def _closing(self, error: Vector, law: ResolvedRate, elapsed: float) -> bool:
        before, self._nearest = self._nearest, math.hypot(*error)
        self._stalled += elapsed
        return self._nearest < before and self._stalled < SETTLING_TIMES / law.gain

    def _judge(self, tool: Pose, law: ResolvedRate, elapsed: float) -> None:
        position, orientation = self.errors = sizes(law.task.error(tool, self.target))
        if position <= self._tolerances[0] and orientation <= self._tolerances[1]:
            self.reached += 1
            if self.reached < len(self._waypoints):
                self._aim()
            else:
                self.outcome, self.message = Outcome.REACHED, "reached the last waypoint"
                self._nearest, self._stalled = math.inf, 0.0
            return
        distance = position / self._tolerances[0] + orientation / self._tolerances[1]
        needed = PROGRESS
        if law.damped:  # the tool could creep past a singularity for minutes
            stride = CRAWL * law.tuning.max_linear_speed * STALL_TIME / self._tolerances[0]
            needed = max(needed, min(PROGRESS * distance, stride))
        if distance < self._nearest - needed or law.returning:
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
        if law.pair:
            return Outcome.BLOCKED, f"{law.pair} are as near as they may be"
        if limit == "position":
            return Outcome.BLOCKED, f"{self._names[joint]} is at its position limit"
        if law.exact or limit in ("command_lead", "velocity"):
            return Outcome.BLOCKED, "the arm does not follow its commands"
        return Outcome.UNREACHABLE, "the line leads out of reach, or through a singularity"
