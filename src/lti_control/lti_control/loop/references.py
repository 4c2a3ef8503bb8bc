"""References as functions of time. `at` gives the rows value, velocity and acceleration."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from lti_control.arrays import Array

# Times are sums of dt, so an instant that should be reached may be missed by rounding.
_EARLY = 1e-9


class Reference(Protocol):
    """What a controller follows."""

    def at(self, time: float) -> Array:
        """The 3 x q array of the value and its two derivatives.

        Giving the same array as last time spares the controller its work.
        """


def _at_rest(value: Array) -> Array:
    return np.array([value, 0 * value, 0 * value])


@dataclass(frozen=True, eq=False)
class Constant:
    """A setpoint."""

    value: Array

    def at(self, time: float) -> Array:
        return self._motion

    @cached_property
    def _motion(self) -> Array:
        return _at_rest(self.value)


@dataclass(frozen=True, eq=False)
class Step:
    """From `before` to `after` at `start`."""

    before: Constant
    after: Constant
    start: float

    def at(self, time: float) -> Array:
        return (self.after if time + _EARLY >= self.start else self.before).at(time)


@dataclass(frozen=True, eq=False)
class Polynomial:
    """Rests until `start`, moves at constant acceleration for `duration`, then rests again."""

    value: Array
    velocity: Array
    acceleration: Array
    start: float
    duration: float = math.inf

    def at(self, time: float) -> Array:
        elapsed = min(max(time - self.start, 0.0), self.duration)
        velocity = self.velocity + elapsed * self.acceleration
        value = self.value + elapsed / 2 * (self.velocity + velocity)
        if not self.start <= time + _EARLY < self.start + self.duration:
            return _at_rest(value)
        return np.array([value, velocity, self.acceleration])


@dataclass(frozen=True, eq=False)
class Sine:
    """centre + amplitude sin(2 pi (t - start) / period + phase). Two in quadrature are a circle."""

    centre: Array
    amplitude: Array
    phase: Array
    period: float
    start: float

    def at(self, time: float) -> Array:
        rate = 2 * math.pi / self.period
        angle = rate * max(time - self.start, 0.0) + self.phase
        swing = self.amplitude * np.sin(angle)
        if time + _EARLY < self.start:
            return _at_rest(self.centre + swing)
        velocity = rate * self.amplitude * np.cos(angle)
        return np.array([self.centre + swing, velocity, -rate * rate * swing])


@dataclass(frozen=True, eq=False)
class Waypoints:
    """Rests at each point at its time, and moves between them with the least jerk."""

    points: Array
    times: tuple[float, ...]

    def at(self, time: float) -> Array:
        leg = bisect_right(self.times, time)
        if leg in (0, len(self.times)):
            return _at_rest(self.points[max(leg - 1, 0)])
        span = self.times[leg] - self.times[leg - 1]
        s = (time - self.times[leg - 1]) / span
        # 10 s^3 - 15 s^4 + 6 s^5 and its derivatives in time
        profile = (
            s**3 * (10 - 15 * s + 6 * s * s),
            30 * (s * (1 - s)) ** 2 / span,
            60 * s * (1 - s) * (1 - 2 * s) / span / span,
        )
        motion = np.outer(profile, self.points[leg] - self.points[leg - 1])
        motion[0] += self.points[leg - 1]
        return motion
