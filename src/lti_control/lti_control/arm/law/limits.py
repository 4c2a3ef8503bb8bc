"""The joints' limits, and the rows that their speeds and ranges add to the problem."""

import math
from operator import le, neg, sub, truediv
from typing import NamedTuple

import numpy as np

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arm.law.problem import TOLERANCE, Rows
from lti_control.arm.law.tuning import Tuning
from lti_control.arrays import Array

UNSTATED_SPEED = 1.0  # rad/s or m/s, for a joint whose URDF gives no velocity limit
RAMP_TIME = 0.1  # s to the URDF's velocity limit, where no acceleration limit is given
LEAST_ACCELERATION = 10.0  # rad/s^2 or m/s^2, likewise
# 1/s. The last stretch before a stop closes exponentially, which a velocity drive follows without
# overshoot if it lags by at most 1 / (4 rate). For one that is seen to lag more, the rate is less.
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

    def hold(self, velocity: Vector) -> bool:
        return max(*map(sub, self.low, velocity), *map(sub, velocity, self.high)) <= TOLERANCE

    def pushed(self, velocity: Vector) -> bool:
        """Whether a velocity goes into a stop."""
        return any(side * velocity[j] > max(most, 1e-10) for (j, side), most in self.stops.items())


class JointLimits:
    """Position, velocity, acceleration and jerk limits, and how far a position command may lead.

    Motion is planned with half the acceleration limit. The other half lets all joints follow
    the braking one together, so that the tool keeps its direction.
    """

    def __init__(self, chain: Chain, tuning: Tuning) -> None:
        joints = chain.joints
        self.lower, self.upper = _ranges(chain, tuning)
        rated = [joint.velocity or UNSTATED_SPEED for joint in joints]
        asked = tuning.max_joint_speed or rated
        self.speed = [min(v, j.velocity or v) for v, j in zip(asked, joints, strict=True)]
        usual = [
            joint.acceleration or max(speed / RAMP_TIME, LEAST_ACCELERATION)
            for speed, joint in zip(rated, joints, strict=True)
        ]
        self.acceleration = tuning.max_joint_acceleration or usual
        self.jerk = tuning.max_joint_jerk or [joint.jerk or math.inf for joint in joints]
        self.smooth = min(self.jerk) < math.inf
        leads = [0.03 if joint.kind == "prismatic" else 0.1 for joint in joints]
        self.lead = tuning.command_lead or leads
        self.stopping_time = max(self.time_to_stop(*each) for each in enumerate(self.speed))
        self._backward = [-speed for speed in self.speed]
        self._sides = np.vstack([np.eye(len(joints)), -np.eye(len(joints))])
        self._stop_sides: dict[tuple[tuple[int, int], ...], Array] = {}
        self._period = self.rate = math.nan
        self.set_period(0.01)

    def set_period(self, period: float, lag: float = 0.0) -> None:
        """Prepare for steps of `period` seconds, on drives that are `lag` seconds behind."""
        rate = 1 / max(1 / APPROACH_RATE, 2 * period, 5 * lag)
        if (period, rate) == (self._period, self.rate):
            return
        self._period, self.rate = period, rate
        self.change = [acceleration * period for acceleration in self.acceleration]
        # Between these positions a joint may run at full speed either way.
        self.clear = []
        for joint, (v, a) in enumerate(zip(self.speed, self.acceleration, strict=True)):
            way = max(v * v / a + v * period, v / rate, 3 * v * math.sqrt(v / self.jerk[joint]))
            self.clear.append((self.lower[joint] + way, self.upper[joint] - way))

    def time_to_stop(self, joint: int, speed: float) -> float:
        """From a steady speed, braking at the limits."""
        a, j = self.acceleration[joint], self.jerk[joint]
        return speed / a + a / j if speed * j > a * a else 2 * math.sqrt(speed / j)

    def arrival_share(self, velocity: Vector, rate: float) -> tuple[float, int]:
        """The share of a velocity that can end within velocity / rate, and the joint, or -1."""
        # A joint has d = v / rate to go, and can stop there at a / 2 if (share v)^2 <= a d.
        needs = list(map(truediv, map(abs, velocity), self.acceleration))
        if self.smooth:
            for joint, v in enumerate(velocity):
                most = self._smooth_speed(joint, abs(v) / rate)
                needs[joint] = max(needs[joint], (v / (most + 1e-12)) ** 2 / rate)
        need = max(needs)
        return ((rate * need) ** -0.5, needs.index(need)) if rate * need > 1 else (1.0, -1)

    def _smooth_speed(self, joint: int, way: float) -> float:
        # Braking at the jerk limit takes v sqrt(v / j). Plan for three times that.
        return (way * way * self.jerk[joint] / 9) ** (1 / 3) if way > 1e-100 else 0.0

    def bounds(self, positions: Vector, leads: Vector | None) -> Bounds:
        """The bounds at `positions`. If those are commands, they lead the arm by `leads`."""
        low, high, stops = self._backward.copy(), self.speed.copy(), {}
        for joint, (start, end) in enumerate(self.clear):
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

    def roomy(self, bounds: Bounds, velocity: Vector) -> bool:
        """Whether no joint can reach its bounds in one step from this velocity."""
        rooms = map(min, map(sub, bounds.high, velocity), map(sub, velocity, bounds.low))
        return all(map(le, self.change, rooms))

    def rows(self, bounds: Bounds) -> Rows:
        """A row for each joint's highest velocity, then one for each joint's lowest."""
        return Rows(self._sides, [*bounds.high, *map(neg, bounds.low)])

    def stop_rows(self, stops: Stops) -> Rows:
        """A row for each joint that is at a stop."""
        if (G := self._stop_sides.get(which := tuple(stops))) is None:
            rows = [joint if side > 0 else len(self.speed) + joint for joint, side in which]
            G = self._stop_sides[which] = self._sides.take(rows, 0)
        return Rows(G, [max(bound, 0.0) for bound in stops.values()])

    def _approach(self, joint: int, room: float) -> float:
        """The highest speed toward a stop that is `room` away; negative beyond it."""
        if self.lower[joint] < self.upper[joint]:
            room -= INSIDE
        speed = self._braking(joint, abs(room), self.rate)
        if self.smooth:
            speed = min(speed, self._smooth_speed(joint, abs(room)))
        if room >= 0:
            return min(speed, self.speed[joint])
        return -min(speed, RETURN_SPEED * self.speed[joint])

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
        for joint, (start, end) in enumerate(self.clear):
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


def _ranges(chain: Chain, tuning: Tuning) -> tuple[Vector, Vector]:
    """Each joint's range within the margin, or the middle of one that has no room for that."""
    lowers, uppers = [], []
    for index, joint in enumerate(chain.joints):
        lower, upper = joint.lower, joint.upper
        if tuning.min_joint_position and tuning.max_joint_position:
            lower = max(lower, tuning.min_joint_position[index])
            upper = min(upper, tuning.max_joint_position[index])
        margin = min(tuning.limit_margin, (upper - lower) / 2)
        lowers.append(lower + margin)
        uppers.append(upper - margin)
    return lowers, uppers
