"""Tool poses as functions of time."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pinocchio as pin

from lti_control.arm.kinematics.poses import Pose, displacement, require_finite
from lti_control.arrays import Array
from lti_control.errors import ControlError


class Path(Protocol):
    def pose(self, time: float) -> Pose:
        """The pose `time` seconds after the start."""


class Circle:
    """Laps that begin at `start`, at a fixed orientation, gathering speed over `RAMP` of a lap.

    `plane` names two base axes. The centre lies one radius back along the first, and the tool
    sets off along the second.
    """

    RAMP = 0.25

    def __init__(self, start: Pose, radius: float, period: float, plane: str = "xy") -> None:
        self._position, self._rotation = start.position.tolist(), start.rotation
        self._radius, self._period = radius, period
        self._first, self._second = ("xyz".index(axis) for axis in plane)

    def pose(self, time: float) -> Pose:
        laps = time / self._period
        if laps < self.RAMP:
            laps = (laps - self.RAMP / math.pi * math.sin(math.pi * laps / self.RAMP)) / 2
        else:
            laps -= self.RAMP / 2
        position = self._position.copy()
        position[self._first] += self._radius * (math.cos(math.tau * laps) - 1)
        position[self._second] += self._radius * math.sin(math.tau * laps)
        return Pose(np.array(position), self._rotation)


class Spline:
    """Cubic segments through timed poses, with the given twist at each, and then the last pose.

    Without twists it starts and ends at rest, and takes the others from the neighbouring poses.
    Segments are built when first needed, so a long trajectory does not hold up the loop.
    """

    def __init__(
        self, times: Sequence[float], poses: Sequence[Pose], twists: Array | None = None
    ) -> None:
        require_finite(times, "trajectory's time")
        if twists is not None:
            require_finite(twists.ravel().tolist(), "trajectory's twist")
        for earlier, later in zip(times, times[1:], strict=False):
            if not 0 <= earlier < later:
                raise ControlError(
                    f"the trajectory's times must rise from 0; {later:g} s follows {earlier:g} s"
                )
        self._times, self._poses, self._twists = times, poses, twists
        self._index, self._coefficients = -1, np.empty((3, 6))

    def pose(self, time: float) -> Pose:
        index = bisect_right(self._times, time) - 1
        if index < 0 or index + 1 == len(self._times):
            return self._poses[max(index, 0)]
        if index != self._index:
            self._index, self._coefficients = index, self._segment(index)
        s = (time - self._times[index]) / self._duration(index)
        return self._poses[index].moved(np.dot([s, s * s, s**3], self._coefficients))

    def _duration(self, index: int) -> float:
        return self._times[index + 1] - self._times[index]

    def _step(self, index: int) -> Array:
        return np.array(displacement(self._poses[index], self._poses[index + 1]))

    def _twist(self, index: int) -> Array:
        if self._twists is not None:
            return self._twists[index]
        if index in (0, len(self._times) - 1):
            return np.zeros(6)
        before, after = self._duration(index - 1), self._duration(index)
        incoming, outgoing = self._step(index - 1) / before, self._step(index) / after
        twist = (after * incoming + before * outgoing) / (before + after)
        for half in (slice(0, 3), slice(3, 6)):
            # Thrice the slower segment's speed is the most at which a cubic does not overshoot.
            most = 3 * min(math.hypot(*incoming[half]), math.hypot(*outgoing[half]))
            twist[half] *= min(1.0, most / max(math.hypot(*twist[half]), 1e-12))
        return twist

    def _segment(self, index: int) -> Array:
        """Hermite's coefficients of s, s^2 and s^3 for the displacement from the pose `index`."""
        step, duration = self._step(index), self._duration(index)
        first, last = self._twist(index) * duration, self._twist(index + 1) * duration
        # For R = exp(r) R0, r' = Jlog(exp(r))' w
        last[3:] = pin.Jlog3(pin.exp3(step[3:])).T.dot(last[3:])
        return np.array([first, 3 * step - 2 * first - last, first + last - 2 * step])


def spline_from(
    tool: Pose, times: Sequence[float], poses: Sequence[Pose], twists: Array | None = None
) -> Spline:
    """A spline that starts at rest at `tool`, unless it has a pose of its own for time 0."""
    if times[0] == 0:
        return Spline(times, poses, twists)
    twists = None if twists is None else np.vstack([np.zeros(6), twists])
    return Spline([0.0, *times], [tool, *poses], twists)
