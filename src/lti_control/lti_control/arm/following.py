"""Whether the arm follows its commands, judged from its joint positions alone.

A drive that merely lags moves, sooner or later, at a speed between those it was lately asked for.
One that is stopped makes no headway, and one in other hands moves where nobody asked it to.
"""

import math
from collections import deque
from operator import mul, sub

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector, advance

SAMPLE = 0.05  # s between two judgements
DEAD_SAMPLES, LAG = 5, 0.5  # the slowest drive expected: samples without effect, then s of lag
PATIENCE = 0.4  # s without headway
OWED = 0.02  # rad that a joint must be short by then
HEADWAY = 0.05  # the share of the asked way that counts as following
STRAYED = 0.05  # rad that a joint may go unasked
DRIFT = 0.01  # rad/s by which a drive may creep, or ignore a command
METRES = 0.3  # that count like a radian, for a prismatic joint
TRAIL, TRAIL_TIME, TRAIL_PERIODS = 0.025, 0.06, 4  # rad of sag, and the delay of a prompt robot


def trails(ahead: Vector, velocity: Vector, period: float) -> bool:
    """Whether position commands that are `ahead` of the joints show a drive that lags."""
    speed = math.hypot(*velocity)
    usual = TRAIL + max(TRAIL_TIME, TRAIL_PERIODS * period) * speed
    return sum(map(mul, ahead, velocity)) > usual * speed


class _Direction:
    """One joint, one way. Velocities count along it."""

    def __init__(self) -> None:
        self.asked, self.moved = deque([0.0], DEAD_SAMPLES + 1), 0.0
        self._slowest = 0.0  # the least velocity that a drive can have by now
        self.forgive()

    def forgive(self) -> None:
        self.strayed = 0.0
        # Since the joint last made headway: the way that it was asked to go, has gone, and the time
        self._owed = self._made = self._waited = 0.0

    def add(self, asked: float, moved: float, time: float) -> None:
        self.asked.append(asked)
        slowest = min(self.asked)
        if self._slowest < slowest and self.moved < slowest:
            slowest += (max(self._slowest, self.moved) - slowest) * math.exp(-time / LAG)
        self._slowest, self.moved = slowest, moved
        unasked = (2 * slowest if slowest < 0 else 0.0) - moved - DRIFT
        if unasked > 0 or self.strayed:
            self.strayed = max(self.strayed + unasked * time, 0.0)

    def stalls(self, time: float) -> bool:
        """Count the last sample toward the headway that is owed."""
        if self._slowest > DRIFT:
            self._owed += (self._slowest - DRIFT) * time
            self._made += self.moved * time
            self._waited += time
            if self._made < HEADWAY * self._owed or self._made < 0.1 * OWED:
                return self._owed > OWED and self._waited > PATIENCE
        self._owed = self._made = self._waited = 0.0
        return False


class Following:
    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._scales = [1 / METRES if j.kind == "prismatic" else 1.0 for j in chain.joints]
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
        self._joints = [(_Direction(), _Direction()) for _ in self._scales]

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
        ways = [sum(map(mul, self._durations, each)) for each in zip(*self._commands, strict=True)]
        self._start, self._time, self._excused = positions, 0.0, False
        self._commands, self._durations = [], []
        if start is None:
            return ""
        strained = straining is not None and any(straining)
        if straining and strained:
            ways = advance(ways, straining, time / LAG)
        rates = [scale / time for scale in self._scales]
        asked = list(map(mul, rates, ways))
        moved = list(map(mul, rates, self._chain.difference(start, positions)))
        if not (excused or strained):
            self._learn_lag(asked, moved, time)
        astray = stalled = ""
        for joint, (up, down) in enumerate(self._joints):
            up.add(asked[joint], moved[joint], time)
            down.add(-asked[joint], -moved[joint], time)
            if excused:
                up.forgive()
                down.forgive()
            elif up.strayed > STRAYED or down.strayed > STRAYED:
                astray = astray or f"{self._chain.names[joint]} moves without being commanded"
            elif not settled and any((up.stalls(time), down.stalls(time))):
                stalled = stalled or f"{self._chain.names[joint]} does not move as commanded"
        fault = astray or stalled
        return f"the arm does not follow its commands: {fault}" if fault else ""

    def _learn_lag(self, asked: Vector, moved: Vector, time: float) -> None:
        """Least squares on asked - moved = lag moved', over the last few changes of speed."""
        gained = list(map(sub, moved, [up.moved for up, _ in self._joints]))
        if (square := (math.hypot(*gained) / time) ** 2) > 0.1:
            behind = [
                (asked[joint] - moved[joint] + up.asked[-1] - up.moved) / 2
                for joint, (up, _) in enumerate(self._joints)
            ]
            product, squares = self._fit
            product = 0.98 * product + sum(map(mul, behind, gained)) / time
            self._fit = (product, 0.98 * squares + square)
            self.lag = round(min(max(product / self._fit[1], 0.0), LAG), 2)
