"""What the spare joints of a redundant arm would like to do."""

import math

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arm.law.limits import JointLimits
from lti_control.arm.law.tuning import Tuning

EDGE = 0.15  # the share of its range, at each end, that a joint is pushed out of
TOP_SPEED = 0.25  # the share of its speed limit that a joint may spend on the posture
ESCORT = 0.5  # the push's top speed, as a share of the fastest joint's
STILL = 0.01  # rad/s or m/s: noise, which gives the push no leave to move


class Posture:
    """A pull toward `tuning.posture` and a push away from the ends of each joint's range.

    The pull was asked for. The push was not, so it acts only while the arm moves anyway.
    """

    def __init__(self, chain: Chain, limits: JointLimits, tuning: Tuning) -> None:
        self._posture = tuning.posture
        self._pull, self._push = tuning.posture_gain, tuning.limit_avoidance_gain
        self._top = [TOP_SPEED * speed for speed in limits.speed]
        self._middles = [
            (lower + EDGE * (upper - lower), upper - EDGE * (upper - lower))
            if upper < math.inf
            else (lower, upper)
            for lower, upper in zip(limits.lower, limits.upper, strict=True)
        ]

    def velocity(self, positions: Vector, period: float, speed: float = math.inf) -> Vector | None:
        """The joint velocity before its projection into the null space; None for none.

        `speed` is that of the arm's fastest joint.
        """
        fastest = 0.5 / period
        pull, push = min(self._pull, fastest), min(self._push, fastest)
        most = max(ESCORT * speed - STILL, 0.0)
        posture, wishes, excess = self._posture, [], 1.0
        for joint, (start, end) in enumerate(self._middles):
            position, wish = positions[joint], 0.0
            if posture is not None:
                away = posture[joint] - position
                wish = pull * (away if end < math.inf else math.remainder(away, math.tau))
            if position > end:
                wish -= min(push * (position - end), most)
            elif position < start:
                wish += min(push * (start - position), most)
            if abs(wish) > excess * self._top[joint]:
                excess = abs(wish) / self._top[joint]
            wishes.append(wish)
        if excess > 1:
            return [wish / excess for wish in wishes]
        return wishes if any(wishes) else None
