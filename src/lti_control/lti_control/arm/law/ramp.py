"""From the last joint velocity toward the wanted one, within the acceleration and jerk limits.

All joints make the same share of their change, so the tool keeps its direction.
"""

import math
from dataclasses import dataclass
from operator import le, mul, sub, truediv

import numpy as np

from lti_control.arm.kinematics.poses import Vector, advance
from lti_control.arm.law.limits import JointLimits
from lti_control.arrays import Array

EASING = 0.8  # the share of the jerk limit with which an acceleration is planned to end
STOPPING = 0.6  # the way of a stop, as a share of its first speed times its time, with a reserve


@dataclass(slots=True)
class Step:
    velocity: Vector
    limit: str = ""  # acceleration or jerk, if `joint`'s keeps the velocity from the wanted one
    joint: int = -1


class Ramp:
    """A change is that of a joint's velocity in one step."""

    def __init__(self, limits: JointLimits) -> None:
        self._limits = limits
        self.period = 0.01

    def toward(
        self,
        wanted: Vector,
        positions: Vector,
        last: Vector,
        before: Vector,
        N: Array | None = None,
    ) -> Step:
        """The velocity that follows `before` and `last`. N projects onto the spare motions."""
        limits = self._limits
        change = list(map(sub, wanted, last))
        if not limits.smooth and all(map(le, map(abs, change), limits.change)):
            return Step(limits.enforce(positions, wanted))
        share, joint = self._share(change)
        step = Step(wanted)
        if joint >= 0:
            saturated = share * abs(change[joint]) > 0.999 * limits.change[joint]
            velocity = self._turn_first(wanted, last, change, N)
            step = Step(velocity, "acceleration" if saturated else "jerk", joint)
        if limits.smooth:
            return self._smoothed(step, positions, last, list(map(sub, last, before)))
        return Step(
            limits.enforce(positions, self._within_speed(step.velocity, last)), step.limit, joint
        )

    def time_to_rest(self, last: Vector, before: Vector) -> float:
        """How long the arm takes to brake along its direction."""
        limits = self._limits
        if not limits.smooth:
            return max(map(truediv, map(abs, last), limits.acceleration))
        longest = 0.0
        for joint, (v, jerk) in enumerate(zip(last, limits.jerk, strict=True)):
            gain = max(0.0, math.copysign(1, v) * (v - before[joint]) / self.period)
            peak = abs(v) + gain * gain / (2 * jerk)
            longest = max(longest, 2 * gain / jerk + limits.time_to_stop(joint, peak))
        return longest

    def stoppable_share(self, velocity: Vector, way: float) -> float:
        """The share of a steady velocity that can end within a way in joint space."""
        needed = math.hypot(*velocity) * self.time_to_rest(velocity, velocity) / 2
        # That grows as the speed to the power of 2, or of 3/2 where the jerk decides.
        return (way / needed) ** (2 / 3 if self._limits.smooth else 1 / 2) if needed > way else 1.0

    def swerve(self, last: Vector, before: Vector, braking: float) -> Vector:
        """What the acceleration, which takes time to end, adds to a stop of `braking` seconds."""
        accelerations = [(v - had) / self.period for v, had in zip(last, before, strict=True)]
        ending = max(map(truediv, map(abs, accelerations), self._limits.jerk))
        # The joints gain a ending / 2 of velocity, and lose it evenly.
        return [a * ending / 2 * STOPPING * braking for a in accelerations]

    def _share(self, change: Vector) -> tuple[float, int]:
        """How much of a change this step may make, and the joint that decides so, or -1."""
        most = self._limits.change
        if self._limits.smooth:
            most = [self._eased(j, abs(part), EASING) + 1e-300 for j, part in enumerate(change)]
        needs = list(map(truediv, map(abs, change), most))
        need = max(needs)
        return (1 / need, needs.index(need)) if need > 1 else (1.0, -1)

    def _eased(self, joint: int, rest: float, easing: float) -> float:
        """The largest change after which the acceleration can end within `rest` of velocity."""
        unit, most = self._limits.jerk[joint] * self.period**2, self._limits.change[joint]
        if unit == math.inf:
            return most
        # c + (c - unit) + (c - 2 unit) + ... <= rest
        return min(most, 4 * easing * rest / (1 + math.sqrt(1 + 8 * easing * rest / unit)))

    def _turn_first(self, wanted: Vector, last: Vector, change: Vector, N: Array | None) -> Vector:
        """Spend the acceleration on the tool's direction and on braking, and what is left on
        gathering speed and on the spare joints."""
        aim, way = wanted, last
        if N is not None:
            spare_aim, spare_way = np.array((wanted, last)).dot(N).tolist()
            aim, way = list(map(sub, wanted, spare_aim)), list(map(sub, last, spare_way))
        had = sum(map(mul, way, aim)) / (math.hypot(*aim) ** 2 + 1e-300)
        had = min(max(had, 0.0), 1.0)
        turn = [had * w - way[joint] for joint, w in enumerate(aim)]
        rest = list(map(sub, change, turn))
        turned = gained = self._share(turn)[0]
        if self._limits.smooth:
            gained = min(turned, self._share(rest)[0])
        for joint, most in enumerate(self._limits.change):
            part = rest[joint]
            made = turned * turn[joint] + gained * part
            if abs(made) > most and made * part > 0:
                gained = max(gained - (abs(made) - most) / abs(part), 0.0)
        return [v + turned * turn[joint] + gained * rest[joint] for joint, v in enumerate(last)]

    def _within_speed(self, velocity: Vector, last: Vector) -> Vector:
        """A joint that is too fast, as its limit was just lowered, may take its time to slow."""
        if all(map(le, map(abs, velocity), self._limits.speed)):
            return velocity
        for joint, most in enumerate(self._limits.speed):
            if abs(velocity[joint]) > most:
                speed = min(abs(velocity[joint]), max(most, abs(last[joint])))
                velocity[joint] = math.copysign(speed, velocity[joint])
        return velocity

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
        if gaining:
            # The steps that follow add change - unit, change - 2 unit and so on.
            steps = math.floor(easing / self.period)
            unit = min(limits.jerk[joint] * self.period**2, abs(change))
            added = steps * (abs(change) - (steps + 1) * unit / 2)
            if side * v + added > limits.speed[joint] + 1e-12:
                return False
        way = peak * (self.period + limits.time_to_stop(joint, peak) / 2)
        way += peak * easing if gaining else -side * v * easing
        room = limits.upper[joint] - position if side > 0 else position - limits.lower[joint]
        return way <= max(room, 0.0)
