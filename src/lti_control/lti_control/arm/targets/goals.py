"""What the tool is asked to do: hold a pose, keep a velocity, or follow a timed path."""

import math
from typing import Protocol

import numpy as np

from lti_control.arm.kinematics.poses import Pose, Vector, displacement, require_finite
from lti_control.arm.law.resolved_rate import ArmState, Demand, ResolvedRate
from lti_control.arm.targets.paths import Path
from lti_control.arrays import Array

OFF_LINE = 0.005  # m: further than this from its line, the tool takes a new line from there
STEER = 0.01  # rad: the most that the return to the line turns the motion to offset joint limits
LEASH = (0.02, 0.1)  # m, rad: the most drift from a twist's line that is made good


class Goal(Protocol):
    mode: str
    target: Pose  # where the tool should be now

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand | None:
        """What to do for the next step, `elapsed` seconds after the last; None to stop."""


class PoseGoal:
    """Go to a pose in a straight line and hold it. Below the speed limits, x = K e."""

    mode = "pose"

    def __init__(self, target: Pose, may_slide: bool = True) -> None:
        self.target, self._may_slide = target, may_slide
        self._line = (0.0, 0.0, 0.0)

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        x, y, z, rx, ry, rz = law.task.error(arm.tool, self.target)
        ux, uy, uz = self._line
        along = x * ux + y * uy + z * uz
        distance = math.hypot(x, y, z)
        aside = math.sqrt(abs(distance * distance - along * along))
        if not law.exact or aside > OFF_LINE or aside > along:
            along, aside = distance, 0.0
            ux, uy, uz = self._line = (x / along, y / along, z / along) if along else (0, 0, 0)
        # The speed limits slow the approach, but not the return to the line.
        lateral = K = law.gain
        rate = 1 / max(
            1 / K,
            along / law.tuning.max_linear_speed,
            math.hypot(rx, ry, rz) / law.tuning.max_angular_speed,
        )
        if law.binding.scale < 1 and aside:
            lateral = max(K, min(K / (law.binding.scale + 1e-9), STEER * rate * along / aside))
        spared = (lateral - rate) * along
        twist = [lateral * x - spared * ux, lateral * y - spared * uy, lateral * z - spared * uz]
        twist += rate * rx, rate * ry, rate * rz
        return Demand(twist, rate, self._may_slide, rate < 0.999 * K)


class TwistGoal:
    """Move the tool's origin at a velocity, and make good any drift across its direction.

    The twist is in `axes`, which are given in the base frame or, if `on_tool`, in the tool's.
    """

    mode = "twist"

    def __init__(self, twist: Vector, axes: Array, on_tool: bool, start: Pose) -> None:
        require_finite(twist, "twist")
        self.target, self._on_tool = start, on_tool
        self._twist = np.reshape(twist, (2, 3)).dot(axes.T)

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        tool = arm.tool
        twist = self._twist.dot(tool.rotation.T) if self._on_tool else self._twist
        velocity = law.task.select(twist.ravel().tolist(), tool)
        # What a joint stop has withheld is no drift: it would push into the stop for ever.
        error = law.task.error(tool, tool if law.binding.limit == "position" else self.target)
        drift = _across(error[:3], velocity[:3], LEASH[0])
        drift += _across(error[3:], velocity[3:], LEASH[1])
        xd, e = np.array(velocity), np.array(drift)
        self.target = tool.moved(e + law.period * xd)
        return Demand((xd + law.gain * e).tolist())


def _across(error: Vector, direction: Vector, most: float) -> Vector:
    """The part of `error` at right angles to `direction`, no longer than `most`."""
    (x, y, z), (dx, dy, dz) = error, direction
    square = dx * dx + dy * dy + dz * dz
    along = (x * dx + y * dy + z * dz) / square if square > 1e-18 else 0.0
    x, y, z = x - along * dx, y - along * dy, z - along * dz
    share = most / max(most, math.hypot(x, y, z))
    return [share * x, share * y, share * z]


class PathGoal:
    """Track a timed path, x = xd' + K e, and hold its end."""

    mode = "trajectory"

    def __init__(self, path: Path) -> None:
        self._path, self._time = path, math.nan
        self.target = path.pose(0.0)
        self._next = (0.0, self.target)

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        time = self._time = 0.0 if math.isnan(self._time) else self._time + elapsed
        K, period, (due, target) = law.gain, law.period, self._next
        self.target = target if abs(time - due) < 1e-9 else self._path.pose(time)
        self._next = time + period, self._path.pose(time + period)
        # xd' is the path's mean velocity over the step to come.
        ahead = law.task.select(displacement(self.target, self._next[1]), arm.tool)
        error = law.task.error(arm.tool, self.target)
        twist = [step / period + K * error[axis] for axis, step in enumerate(ahead)]
        return Demand(twist, 0.0 if math.hypot(*ahead) > 1e-12 else K)
