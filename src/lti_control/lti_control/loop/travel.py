"""Where a plant that follows a speed should have got to."""

import numpy as np

from lti_control.arrays import Array
from lti_control.loop.laws import Law
from lti_control.loop.system import System
from lti_control.loop.tracking import Drift


class Travel:
    """The integral p of the speed reference, from which the law counts the drifting positions.

    The gain on such a position is then integral action on the speed, and is treated as such: a
    jump in the reference acts through p alone, and p does not wind up against a limit.
    """

    def __init__(self, system: System, law: Law, drift: Drift) -> None:
        self._V, self._pivots = drift.positions.directions, list(drift.positions.pivots)
        self._dt, self._x0, self._r0 = system.dt, system.x0[self._pivots], law.tracked.r0
        self._rates = drift.rates
        self._push = _push(law, drift)
        self._absorb = np.linalg.pinv(self._push)
        self.per_jump = -self._absorb @ np.where(drift.speeds, law.F[:, : len(self._r0)], 0.0)
        """What a jump in r adds to p, so that the input does not jump."""
        self.anchor()

    def anchor(self, keeping: Array | None = None) -> None:
        """Start again from where the next sample finds the plant, `keeping` an input if given."""
        self.anchored, self._keeping = False, keeping

    def start(self, x: Array, tracked: Array) -> None:
        """Take the plant to be on course, at the speed that it has."""
        self._position, self._lead = x[self._pivots] - self._x0, np.zeros(len(self._pivots))
        self._motion = np.array([tracked - self._r0, 0 * tracked, 0 * tracked])

    def shift(self, x: Array, motion: Array, samples: int) -> None:
        """Advance to this sample's [r; r'; r''], and take the travel off x in place."""
        before, elapsed = self._motion, samples * self._dt if self.anchored else 0.0
        self._motion = now = motion.copy()
        now[0] -= self._r0
        leap = self.per_jump.dot(now[0] - before[0] - elapsed / 2 * (now[1] + before[1]))
        self._position += elapsed * self._rates.dot(before.ravel()) + leap
        self._lead -= leap
        x -= self._V.dot(self._position)
        self.anchored = True

    def settle(self, x: Array, demand: Array, cut: Array | None) -> None:
        """Let p give way, and x with it. `cut` is what a limit took off the control before."""
        lead, slip = x[self._pivots] - self._x0, 0 * self._lead
        if self._keeping is not None:
            slip, self._keeping = self._absorb.dot(self._keeping - demand), None
        elif cut is not None:
            # Anti-windup: an input that is at its limit is not pushed further.
            gained = lead - self._lead
            slip = np.where(cut.dot(self._push) * gained < 0, gained, 0.0)
        self._position += slip
        self._lead = lead - slip
        x -= self._V.dot(slip)


def travel_for(system: System, law: Law) -> Travel | None:
    """None unless the law acts on a position that drifts."""
    return Travel(system, law, law.drift) if law.drift and _push(law, law.drift).any() else None


def _push(law: Law, drift: Drift) -> Array:
    """The input for each unit by which the plant is behind p."""
    V = drift.positions.directions
    return np.where(np.abs(law.K @ V) > 1e-9 * np.abs(law.K) @ np.abs(V), law.K @ V, 0.0)
