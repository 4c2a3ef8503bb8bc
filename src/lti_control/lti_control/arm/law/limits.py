"""The velocities that each joint may have in the next step."""

import math
from typing import NamedTuple

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arm.law.tuning import Tuning

UNSTATED_SPEED = 1.0  # rad/s or m/s, for a joint whose URDF gives no velocity limit
RAMP_TIME = 0.1  # s to the URDF's velocity limit, where no acceleration limit is given
LEAST_ACCELERATION = 10.0  # rad/s^2 or m/s^2, likewise
# 1/s. The last stretch before a stop closes exponentially, which a velocity drive follows without
# overshoot if it lags by at most 1 / (4 rate).
APPROACH_RATE = 5.0
CREEP = 0.05  # below this share of its speed limit, a braking joint counts as at its stop
INSIDE = 1e-6  # rad or m: a joint aims this far inside its range, so that it does get there
RETURN_SPEED = 0.25  # the share of its speed limit at which a joint returns to its range

# (joint, side) -> the most that side * velocity may be; negative beyond the stop
Stops = dict[tuple[int, int], float]


class Bounds(NamedTuple):
    """low <= 0 <= high, and the joints at or beyond a stop."""

    low: Vector
    high: Vector
    stops: Stops


class JointLimits:
    """Position, velocity and acceleration limits, and how far a position command may lead.

    Motion is planned with half the acceleration limit. The other half lets all joints follow
    the braking one together, so that the tool keeps its direction.
    """

    def __init__(self, chain: Chain, tuning: Tuning) -> None:
        joints = chain.joints
        self.lower = [joint.lower + tuning.limit_margin for joint in joints]
        self.upper = [joint.upper - tuning.limit_margin for joint in joints]
        rated = [joint.velocity or UNSTATED_SPEED for joint in joints]
        asked = tuning.max_joint_speed or rated
        self.speed = [min(v, j.velocity or v) for v, j in zip(asked, joints, strict=True)]
        usual = [
            joint.acceleration or max(speed / RAMP_TIME, LEAST_ACCELERATION)
            for speed, joint in zip(rated, joints, strict=True)
        ]
        self.acceleration = tuning.max_joint_acceleration or usual
        leads = [0.03 if joint.kind == "prismatic" else 0.1 for joint in joints]
        self.lead = tuning.command_lead or leads
        self.stopping_time = max(v / a for v, a in zip(self.speed, self.acceleration, strict=True))
        self._backward = [-speed for speed in self.speed]
        self._period = math.nan
        self.set_period(0.01)

    def set_period(self, period: float) -> None:
        """Prepare for steps of `period` seconds."""
        if period == self._period:
            return
        self._period, self._rate = period, min(APPROACH_RATE, 0.5 / period)
        self.change = [acceleration * period for acceleration in self.acceleration]
        # Between these positions a joint may run at full speed either way.
        self._clear = []
        for lower, upper, v, a in zip(
            self.lower, self.upper, self.speed, self.acceleration, strict=True
        ):
            braking = max(v * v / a + v * period, v / self._rate)
            self._clear.append((lower + braking, upper - braking))

    def bounds(self, positions: Vector, leads: Vector | None) -> Bounds:
        """The bounds at `positions`. If those are commands, they lead the arm by `leads`."""
        low, high, stops = self._backward.copy(), self.speed.copy(), {}
        for joint, (start, end) in enumerate(self._clear):
            position = positions[joint]
            if position > end:
                bound = self._approach(joint, self.upper[joint] - position)
                high[joint] = max(bound, 0.0)
                if bound < CREEP * self.speed[joint]:
                    stops[joint, 1] = bound
            if position < start:
                bound = self._approach(joint, position - self.lower[joint])
                low[joint] = -max(bound, 0.0)
                if bound < CREEP * self.speed[joint]:
                    stops[joint, -1] = bound
        for joint, ahead in enumerate(leads or ()):
            lead = self.lead[joint]
            high[joint] = min(high[joint], self._braking(joint, lead - ahead, 0.5 / self._period))
            low[joint] = max(low[joint], -self._braking(joint, lead + ahead, 0.5 / self._period))
        return Bounds(low, high, stops)

    def _approach(self, joint: int, room: float) -> float:
        """The highest speed toward a stop that is `room` away; negative beyond it."""
        room -= INSIDE
        if room >= 0:
            return min(self.speed[joint], self._braking(joint, room, self._rate))
        return -min(self._braking(joint, -room, self._rate), RETURN_SPEED * self.speed[joint])

    def _braking(self, joint: int, room: float, rate: float) -> float:
        if room <= 0:
            return 0.0
        # One more step, then braking at a / 2: v T + v^2 / a <= room
        half = self.change[joint] / 2
        return min(math.sqrt(half * half + self.acceleration[joint] * room) - half, rate * room)

    def enforce(self, positions: Vector, velocity: Vector) -> Vector:
        """The last word: no joint goes faster than it can stop from before its position limit.

        That keeps to the acceleration limit, unless the arm was pushed or the limit just lowered.
        """
        for joint, (start, end) in enumerate(self._clear):
            position, v = positions[joint], velocity[joint]
            if start <= position <= end and abs(v) <= self.speed[joint]:
                continue
            room = self.upper[joint] - position if v > 0 else position - self.lower[joint]
            change = self.change[joint]
            # One more step, then braking at a: v T + v^2 / (2 a) <= room
            most = math.sqrt(change * change + 2 * self.acceleration[joint] * max(room, 0)) - change
            if abs(v) > most:
                velocity[joint] = math.copysign(most, v)
        return velocity

    def cause(self, joint: int, bound: float, position: float) -> str:
        """Which limit set the joint's `bound`: velocity, position or command_lead."""
        if abs(bound) == self.speed[joint]:
            return "velocity"
        rooms = self.upper[joint] - position, position - self.lower[joint]
        room = rooms[math.copysign(1, bound) < 0]
        return "position" if abs(bound) >= self._approach(joint, room) else "command_lead"
