"""Notice that a stream has gone silent, counting from receipt."""

from collections.abc import Callable
from typing import NamedTuple

POLL_PERIOD = 0.025
"""How often a node asks: the most that a stop comes after its timeout."""


class Clock(NamedTuple):
    """Steady time in seconds, and under `use_sim_time` the simulator's in nanoseconds."""

    wall: Callable[[], float]
    simulated: Callable[[], int] | None = None


class Silence:
    """With a simulator the timeout is simulated time, so that a slow one does not trip it.

    A clock that stands still for that long, or jumps back, does.
    """

    def __init__(self, clock: Clock, timeout: float) -> None:
        self._wall, self._simulated = clock
        self.timeout = timeout
        self.feed()

    def feed(self) -> None:
        """A good message came."""
        self._alive = self._wall()
        if self._simulated:
            self._fed = self._seen = self._simulated()
            self._tripped = False

    def expired(self) -> bool:
        """Whether nothing came for longer than the timeout."""
        if not self._simulated:
            return self._wall() - self._alive > self.timeout
        now = self._simulated()
        if now != self._seen:
            self._seen, self._alive = now, self._wall()
        paused = self._wall() - self._alive > self.timeout
        if paused or not 0 <= now - self._fed <= self.timeout * 1e9:
            self._tripped = True
        return self._tripped
