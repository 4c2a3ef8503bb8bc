"""A controller's view of its guard."""

from lti_control.supervision.silence import Clock, Silence

HEARTBEAT_PERIOD = 0.15
_DEAD_AFTER = 0.65
PATIENCE = 4.0
"""How long a controller that could drive waits for a guard that is expected but not required."""
_UNHEARD = "no guard has answered"


class GuardWatch:
    """A guard confirms, several times a second, that it hears the commands and reaches the robot.

    One that speaks up before the first command is expected from then on.
    """

    def __init__(self, clock: Clock, expected: bool, required: bool) -> None:
        self._wall, self.required = clock.wall, required
        self._expected = expected or required
        self._heartbeat = Silence(Clock(clock.wall), _DEAD_AFTER)
        self._heard, self._problem = False, _UNHEARD
        self._asked_at: float | None = None
        self._waited = False

    def heard(self, problem: str) -> None:
        """A heartbeat came. With no problem it is a confirmation."""
        self._heartbeat.feed()
        self._expected = self._heard = True
        self._problem = problem

    def problem(self) -> str:
        """Why a guard that is expected does not cover the robot now; nothing if it does."""
        if not self._expected:
            return ""
        if self._heard and self._heartbeat.expired():
            return "the guard has died or is cut off"
        return self._problem

    def obstacle(self) -> str:
        """Why not to begin driving. Ask only when nothing else is in the way."""
        problem = self.problem()
        if self.required:
            return problem and f"{problem}, and require_guard is set"
        if self._asked_at is None:
            self._asked_at = self._wall()
        if not problem or self._wall() - self._asked_at >= PATIENCE:
            self._waited = True  # once only: a robot that resumes may be falling
        return "" if self._waited else problem
