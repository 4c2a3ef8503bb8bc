"""When the guard sends the stop."""

from collections.abc import Callable
from enum import Enum, auto

from lti_control.supervision.silence import POLL_PERIOD, Clock, Silence
from lti_control.supervision.supervisor import STOP_PERIOD

DISCOVERY_TIME = 5.0
"""A guard that has just started cannot tell a dead controller from one not yet discovered."""
_STOPS_FOR_A_HOLD = 3
_MOST_ECHOES = 3
_LATE_POLL = 4 * POLL_PERIOD


class Watch(Enum):
    UNSURE = "unsure"  # has heard nothing at all
    RESTING = "resting"  # the controller says that it sends no commands
    ARMED = "armed"  # the controller says that it commands, but no command has been heard
    WATCHING = "watching"
    STOPPING = "stopping"


class _Event(Enum):
    COMMAND = auto()
    STOP_COMMAND = auto()
    DRIVES = auto()
    RESTS = auto()
    SILENCE = auto()


UNSURE, RESTING, ARMED, WATCHING, STOPPING = Watch
_COMMAND, _STOP_COMMAND, _DRIVES, _RESTS, _SILENCE = _Event
_HEARS = {_COMMAND: WATCHING, _STOP_COMMAND: WATCHING}
_TRANSITIONS = {
    UNSURE: {**_HEARS, _DRIVES: ARMED, _RESTS: RESTING, _SILENCE: STOPPING},
    RESTING: {_COMMAND: WATCHING, _DRIVES: ARMED},
    ARMED: {**_HEARS, _DRIVES: ARMED, _RESTS: RESTING, _SILENCE: STOPPING},
    WATCHING: {**_HEARS, _RESTS: RESTING, _SILENCE: STOPPING},
    STOPPING: {**_HEARS, _DRIVES: ARMED},
}


class GuardRule:
    """The guard hears its own stops too, and tells them from commands by expecting an echo of each.

    A controller says that it drives before its first command, and again at each poll until the
    guard hears its commands. So the stop does not depend on a command having been heard.
    """

    def __init__(self, clock: Clock, timeout: float) -> None:
        self._wall = clock.wall
        self._commands = Silence(clock, timeout)
        self._words = Silence(Clock(clock.wall), DISCOVERY_TIME)
        self.state, self.trips = UNSURE, 0
        self._last_was_stop = True
        self._stops = self._echoes = 0
        self._stopped_at = self._polled_at = self._wall()
        self._deferred = False

    @property
    def timeout(self) -> float:
        return self._commands.timeout

    @timeout.setter
    def timeout(self, seconds: float) -> None:
        self._commands.timeout = seconds

    def command(self, is_stop: bool) -> None:
        """A usable command was heard."""
        if is_stop and self._echoes:
            self._echoes -= 1
            return
        self._last_was_stop = is_stop
        self._commands.feed()
        self._handle(_STOP_COMMAND if is_stop else _COMMAND)

    def told(self, driving: bool) -> None:
        """The controller says whether it commands. A robot left moving is watched all the same."""
        if driving:
            self._words.timeout = max(self.timeout, 3 * POLL_PERIOD)
            self._words.feed()
            self._handle(_DRIVES)
        elif self._last_was_stop:
            self._handle(_RESTS)

    def orphan(self) -> None:
        """The controller is known to be dead, so do not wait to discover it."""
        self._words.timeout = 0.0

    def overdue(self) -> bool:
        """Whether what should have come has not."""
        if self.state in (UNSURE, ARMED):
            return self._words.expired()
        return self.state is not RESTING and self._commands.expired()

    def poll(self, send_stop: Callable[[], bool], lasting: bool) -> None:
        """`send_stop` says whether there was a stop to send. Only a `lasting` one goes on."""
        now = self._wall()
        # After a freeze of this process, the commands that have queued up are heard first.
        self._deferred = now - self._polled_at > _LATE_POLL and not self._deferred
        self._polled_at = now
        if self.state is STOPPING:
            more = lasting or self._stops < _STOPS_FOR_A_HOLD
            if more and now - self._stopped_at >= STOP_PERIOD and send_stop():
                self._count_stop(now)
        elif self.overdue() and not self._deferred and send_stop():
            self._stops, self.trips = 0, self.trips + 1
            self._count_stop(now)
            self._handle(_SILENCE)

    def _count_stop(self, now: float) -> None:
        self._stops, self._stopped_at = self._stops + 1, now
        self._echoes, self._last_was_stop = min(self._echoes + 1, _MOST_ECHOES), True

    def _handle(self, event: _Event) -> None:
        self.state = _TRANSITIONS[self.state].get(event, self.state)
