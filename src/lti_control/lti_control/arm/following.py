"""Whether the arm follows its commands, judged from its joint positions alone.

A drive that merely lags moves, sooner or later, at a speed between those it was lately asked for.
One that is stopped makes no headway, and one in other hands moves where nobody asked it to.
"""

import math
from collections import deque
from operator import mul

import numpy as np

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arrays import Array

SAMPLE = 0.05  # s between two judgements
DEAD_SAMPLES, LAG = 5, 0.5  # the slowest drive expected: samples without effect, then s of lag
PATIENCE = 0.4  # s without headway
OWED = 0.02  # rad that a joint must be short by then
HEADWAY = 0.05  # the share of the asked way that counts as following
STRAYED = 0.05  # rad that a joint may go unasked
DRIFT = 0.01  # rad/s by which a drive may creep, or ignore a command
METRES = 0.3  # that count like a radian, for a prismatic joint
TRAIL, TRAIL_TIME, TRAIL_PERIODS = 0.025, 0.06, 4  # rad of sag, and the delay of a prompt robot
_SIDES = np.array([[1.0], [-1.0]])


def trails(ahead: Vector, velocity: Vector, period: float) -> bool:
    """Whether position commands that are `ahead` of the joints show a drive that lags."""
    speed = math.hypot(*velocity)
    usual = TRAIL + max(TRAIL_TIME, TRAIL_PERIODS * period) * speed
    return sum(map(mul, ahead, velocity)) > usual * speed


class Following:
    """Arrays have a row for each direction, and a column for each joint."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._sides = _SIDES / [METRES if j.kind == "prismatic" else 1.0 for j in chain.joints]
        self.lag = 0.0
        """Seconds by which the joints have been behind their commanded velocities."""
        self._fit = (0.0, 0.0)
        self.reset()

    def reset(self) -> None:
        """Forget the commands so far."""
        self._start: Vector | None = None
        self._commands: list[Vector] = []
        self._durations: list[float] = []
        self._time, self._excused = 0.0, True
        self._slowest, self._strayed, zero = np.zeros((3, *self._sides.shape))
        # Since a joint last made headway: the way that it was asked to go, has gone, and the time
        self._debts = np.zeros((3, *self._sides.shape))
        self._owed, self._made, self._waited = self._debts
        self._asked, self._moved = deque([zero], DEAD_SAMPLES + 1), zero

    def excuse(self) -> None:
        """The arm is not ours at present, so whatever it does is right."""
        self._excused = True

    def add(self, velocity: Vector, elapsed: float) -> bool:
        """Note that a velocity was in force. True if it is time to `judge`."""
        self._commands.append(velocity)
        self._durations.append(elapsed)
        self._time += elapsed
        return self._time > SAMPLE - 1e-9

    def judge(self, positions: Vector, straining: Vector | None, settled: bool) -> str:
        """What is wrong, if anything.

        `straining` is the lead of each position command that has run out of it, and otherwise 0.
        A `settled` arm is so near its goal that friction may hold it there.
        """
        start, time, excused = self._start, self._time, self._excused
        commanded = np.dot(self._durations, self._commands) / time
        self._start, self._time, self._excused = positions, 0.0, False
        self._commands, self._durations = [], []
        if start is None:
            return ""
        strained = straining is not None and any(straining)
        if straining and strained:
            commanded += np.divide(straining, LAG)
        asked = self._sides * commanded
        moved = self._sides * self._chain.difference(start, positions) / time
        if not (excused or strained):
            self._learn_lag(asked[0], moved[0], time)
        self._expect(asked, time)
        self._moved = moved
        if excused:
            self._debts[:] = self._strayed[:] = 0.0
            return ""
        return self._astray(moved, time) or ("" if settled else self._stalled(moved, time))

    def _expect(self, asked: Array, time: float) -> None:
        """Update the least velocity that a drive can have, in each direction."""
        self._asked.append(asked)
        least = np.minimum.reduce(self._asked)
        slowest = np.maximum(self._slowest, self._moved)
        self._slowest = np.minimum(least, least + (slowest - least) * math.exp(-time / LAG))

    def _astray(self, moved: Array, time: float) -> str:
        unasked = 2 * np.minimum(self._slowest, 0.0) - moved - DRIFT
        self._strayed = np.maximum(self._strayed + unasked * time, 0.0)
        return self._blame(self._strayed > STRAYED, "moves without being commanded")

    def _stalled(self, moved: Array, time: float) -> str:
        self._owed += (self._slowest - DRIFT) * time
        self._made += moved * time
        self._waited += time
        answered = self._made >= np.maximum(HEADWAY * self._owed, 0.1 * OWED)
        clear = answered | (self._slowest <= DRIFT)
        self._debts[:, clear] = 0.0
        stalled = (self._owed > OWED) & (self._waited > PATIENCE)
        return self._blame(stalled, "does not move as commanded")

    def _blame(self, faults: Array, fault: str) -> str:
        if not np.count_nonzero(faults):
            return ""
        joint = self._chain.names[faults.any(axis=0).argmax()]
        return f"the arm does not follow its commands: {joint} {fault}"

    def _learn_lag(self, asked: Array, moved: Array, time: float) -> None:
        """Least squares on asked - moved = lag moved', over the last few changes of speed."""
        earlier = self._moved[0]
        gained = (moved - earlier) / time
        if (square := float(gained.dot(gained))) > 0.1:
            behind = (asked - moved + self._asked[-1][0] - earlier) / 2
            product, squares = self._fit
            self._fit = (0.98 * product + float(behind.dot(gained)), 0.98 * squares + square)
            self.lag = round(min(max(self._fit[0] / self._fit[1], 0.0), LAG), 2)
