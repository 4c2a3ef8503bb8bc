"""From the last joint velocity toward the wanted one, within the acceleration and jerk limits.

All joints make the same share of their change. So the result lies between rest, the last velocity
and the wanted one, and meets every row that those do.
"""

import math
from operator import le, mul, sub
from typing import NamedTuple

from lti_control.arm.kinematics.poses import Vector, advance
from lti_control.arm.law.limits import JointLimits

EASING = 0.8  # the share of the jerk limit with which an acceleration is planned to end


class Step(NamedTuple):
    velocity: Vector
    limit: str = ""  # acceleration or jerk, if `joint`'s keeps the velocity from the wanted one
    joint: int = -1


class Ramp:
    """A change is that of a joint's velocity in one step."""

    def __init__(self, limits: JointLimits) -> None:
        self._limits = limits
        self.period = 0.01

    def toward(self, wanted: Vector, positions: Vector, last: Vector, before: Vector) -> Step:
        """The velocity that follows `before` and `last`."""
        limits = self._limits
        change = list(map(sub, wanted, last))
        if not limits.smooth and all(map(le, map(abs, change), limits.change)):
            return Step(limits.enforce(positions, wanted))
        share, joint = self._share(change)
        step = Step(wanted)
        if joint >= 0:
            saturated = share * abs(change[joint]) > 0.999 * limits.change[joint]
            velocity = self._turn_first(wanted, last) or advance(last, change, share)
            step = Step(velocity, "acceleration" if saturated else "jerk", joint)
        if limits.smooth:
            return self._smoothed(step, positions, last, list(map(sub, last, before)))
        return Step(limits.enforce(positions, step.velocity), step.limit, joint)

    def time_to_rest(self, last: Vector, before: Vector) -> float:
        """How long the arm takes to brake along its direction."""
        limits = self._limits
        if not limits.smooth:
            return max([abs(v) / a for v, a in zip(last, limits.acceleration, strict=True)])
        longest = 0.0
        for joint, (v, jerk) in enumerate(zip(last, limits.jerk, strict=True)):
            gain = max(0.0, math.copysign(1, v) * (v - before[joint]) / self.period)
            peak = abs(v) + gain * gain / (2 * jerk)
            longest = max(longest, 2 * gain / jerk + limits.time_to_stop(joint, peak))
        return longest

    def _share(self, change: Vector) -> tuple[float, int]:
        """How much of a change this step may make, and the joint that decides so, or -1."""
        share, binding, most = 1.0, -1, self._limits.change
        if self._limits.smooth:
            most = [self._eased(joint, abs(part), EASING) for joint, part in enumerate(change)]
        for joint, part in enumerate(change):
            if abs(part) * share > most[joint]:
                share, binding = most[joint] / abs(part), joint
        return share, binding

    def _eased(self, joint: int, rest: float, easing: float) -> float:
        """The largest change after which the acceleration can end within `rest` of velocity."""
        unit, most = self._limits.jerk[joint] * self.period**2, self._limits.change[joint]
        if unit == math.inf:
            return most
        # c + (c - unit) + (c - 2 unit) + ... <= rest
        return min(most, 4 * easing * rest / (1 + math.sqrt(1 + 8 * easing * rest / unit)))

    def _turn_first(self, wanted: Vector, last: Vector) -> Vector | None:
        """While gathering speed, spend the acceleration on the direction before the speed."""
        had = sum(map(mul, last, wanted)) / (sum(map(mul, wanted, wanted)) + 1e-300)
        if not 0 < had < 1:
            return None
        turn = [had * w - v for w, v in zip(wanted, last, strict=True)]
        gain = [(1 - had) * w for w in wanted]
        turned = self._share(turn)[0]
        gained = min(turned, self._share(gain)[0]) if self._limits.smooth else turned
        for part, used, most in zip(gain, turn, self._limits.change, strict=True):
            room = most - turned * (used if part > 0 else -used)
            if abs(part) * gained > room:
                gained = max(room, 0.0) / (abs(part) + 1e-300)
        return [v + turned * t + gained * g for v, t, g in zip(last, turn, gain, strict=True)]

    def _smoothed(self, step: Step, positions: Vector, last: Vector, had: Vector) -> Step:
        """The step as far as the jerk limits allow, after the change `had`."""
        units = [jerk * self.period**2 for jerk in self._limits.jerk]
        swerve = [w - v - c for w, v, c in zip(step.velocity, last, had, strict=True)]
        share = 1.0
        for joint, part in enumerate(swerve):
            if abs(part) * share > units[joint]:
                share, step = units[joint] / abs(part), Step(step.velocity, "jerk", joint)
        velocity = advance(step.velocity, swerve, share - 1)
        for joint, v in enumerate(last):
            if not self._can_stop(joint, positions[joint], velocity[joint], velocity[joint] - v):
                # The last word: this joint brakes by itself.
                change = -math.copysign(min(abs(v), self._eased(joint, abs(v), 1.0)), v)
                least, most = had[joint] - units[joint], had[joint] + units[joint]
                velocity[joint] = v + min(max(change, least), most)
        return Step(velocity, step.limit, step.joint)

    def _can_stop(self, joint: int, position: float, v: float, change: float) -> bool:
        """Whether a joint that takes this step can still keep to its speed limit and its range."""
        limits, a = self._limits, change / self.period
        easing = abs(a) / limits.jerk[joint]  # s until the acceleration has ended
        side = math.copysign(1, v + a * easing / 2)
        gaining = side * a > 0
        peak = side * v + abs(a) * easing / 2
        if gaining and peak - abs(change) / 2 > limits.speed[joint] + 1e-12:
            return False
        way = peak * (self.period + limits.time_to_stop(joint, peak) / 2)
        way += peak * easing if gaining else -side * v * easing
        room = limits.upper[joint] - position if side > 0 else position - limits.lower[joint]
        return way <= room or side * v <= 0 and not gaining
