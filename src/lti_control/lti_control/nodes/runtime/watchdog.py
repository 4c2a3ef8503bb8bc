"""Notice that a stream has gone silent, counting from receipt."""

import time

from lti_control.nodes.runtime.base import ConfiguredNode

POLL_PERIOD = 0.025
"""How often a node asks its watchdogs: the most that a stop comes after the timeout."""


class Watchdog:
    """Under `use_sim_time` the timeout is simulated time, so a slow simulator does not trip it.

    A clock that stands still for that long, or jumps back, does.
    """

    def __init__(self, node: ConfiguredNode, timeout: float) -> None:
        self._node, self.timeout = node, timeout
        self.feed()

    def feed(self) -> None:
        """A good message came."""
        self._alive = time.monotonic()
        if self._node.use_sim_time:
            self._fed = self._seen = self._node.now()
            self._tripped = False

    def expired(self) -> bool:
        """Whether nothing came for longer than the timeout."""
        if not self._node.use_sim_time:
            return time.monotonic() - self._alive > self.timeout
        now = self._node.now()
        if now != self._seen:
            self._seen, self._alive = now, time.monotonic()
        paused = time.monotonic() - self._alive > self.timeout
        self._tripped |= paused or not 0 <= now - self._fed <= self.timeout * 1e9
        return self._tripped
