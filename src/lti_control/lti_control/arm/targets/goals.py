"""What the tool is asked to do: hold a pose, keep a velocity, or follow a timed path."""

import math
from typing import Protocol

import numpy as np

from lti_control.arm.kinematics.poses import Pose, Vector, displacement, require_finite
from lti_control.arm.law.resolved_rate import ArmState, Demand, ResolvedRate
from lti_control.arm.targets.lines import across, headway, shortened
from lti_control.arm.targets.paths import Path
from lti_control.arrays import Array

OFF_LINE = 0.005  # m: further than this from its line, the tool takes a new line from there
STEER = 0.01  # rad: the most that the return to the line turns the motion to offset joint limits
LEASH = (0.02, 0.1)  # m, rad: the most drift from a twist's line that is made good
SAME_WAY = 0.85  # the least cosine between two twists that share a line
TRAIL = 10  # how much further than beside it a hindered tool may be behind its place on a path
CATCH_UP = 0.25  # the share by which a path that was held up runs faster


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
        return self.toward(self.target, arm, law)

    def toward(self, pose: Pose, arm: ArmState, law: ResolvedRate) -> Demand:
        x, y, z, rx, ry, rz = law.task.error(arm.tool, pose)
        ux, uy, uz = self._line
        along = x * ux + y * uy + z * uz
        distance = math.hypot(x, y, z)
        aside = math.sqrt(abs(distance * distance - along * along))
        if not law.exact or aside > OFF_LINE or aside > along:
            along, aside = distance, 0.0
            ux, uy, uz = self._line = (x / along, y / along, z / along) if along else (0, 0, 0)
        # The speed limits slow the approach, but not the return to the line.
        lateral = K = law.gain
        rate = 1 / max(1 / K, along / law.tuning.max_linear_speed)
        turning = 1 / max(1 / K, math.hypot(rx, ry, rz) / law.tuning.max_angular_speed)
        if law.exact:  # both arrive together; otherwise the position does not wait
            rate = turning = min(rate, turning)
        if law.restraint.scale < 1 and aside:
            lateral = max(K, min(K / (law.restraint.scale + 1e-9), STEER * rate * along / aside))
        spared = (lateral - rate) * along
        twist = [lateral * x - spared * ux, lateral * y - spared * uy, lateral * z - spared * uz]
        turning = min(rate, turning)
        twist += turning * rx, turning * ry, turning * rz
        return Demand(twist, rate, self._may_slide, turning < 0.999 * K)


class TwistGoal:
    """Move the tool's origin at a velocity, and make good any drift across its direction.

    The twist is in `axes`, which are given in the base frame or, if `on_tool`, in the tool's.
    """

    mode = "twist"

    def __init__(self, twist: Vector, axes: Array, on_tool: bool, start: Pose) -> None:
        require_finite(twist, "twist")
        self.target, self._on_tool = start, on_tool
        self._twist = np.reshape(twist, (2, 3)).dot(axes.T)

    def continues(self, earlier: "TwistGoal") -> bool:
        """Whether this goes much the same way, so that it keeps the earlier one's line."""
        one, other = self._twist.ravel(), earlier._twist.ravel()
        product = one.dot(other)
        return bool(product > 0 and product**2 > SAME_WAY**2 * one.dot(one) * other.dot(other))

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        tool = arm.tool
        twist = self._twist.dot(tool.rotation.T) if self._on_tool else self._twist
        velocity = law.task.select(twist.ravel().tolist(), tool)
        # What a wall has withheld is no drift: it would push into the wall for ever.
        error = law.task.error(tool, tool if law.restraint.limit == "position" else self.target)
        aside, shifting = across(error, velocity), any(velocity[:3])
        if law.pair and shifting:
            aside[:3] = 0.0, 0.0, 0.0
        e = np.array(shortened(aside[:3], LEASH[0]) + shortened(aside[3:], LEASH[1]))
        xd = np.array(velocity)
        if law.damped:
            xd *= headway(aside, velocity, law.wisher.rigid)
        self.target = tool.moved(e + law.period * xd)
        return Demand((xd + law.gain * e).tolist(), may_skirt=shifting)


class PathGoal:
    """Track a timed path, x = xd' + K e, and hold its end.

    Where the arm cannot keep up, the path waits for it: the tool is late, and cuts no corner.
    `target` is where it should be by now.
    """

    mode = "trajectory"

    def __init__(self, path: Path) -> None:
        self._path, self._time = path, math.nan
        self.target = path.pose(0.0)
        self._delay, self._pace = 0.0, 1.0  # s behind the clock, and the path's s for each of its
        self._known = (0.0, self.target)

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        if math.isnan(self._time):
            self._time = 0.0
        else:
            self._time += elapsed
            self._delay = max(self._delay + (1 - self._pace * law.restraint.allowed) * elapsed, 0.0)
        K, period, time = law.gain, law.period, self._time - self._delay
        reference = self._pose(time)
        self.target = self._path.pose(self._time) if self._delay else reference
        # xd' is the path's mean velocity over the step to come.
        ahead = law.task.select(displacement(reference, self._pose(time + period)), arm.tool)
        error = law.task.error(arm.tool, reference)
        pace = 1 + min(CATCH_UP, K * self._delay)
        if law.damped or law.pair:
            pace *= headway(across(error, ahead), ahead, law.wisher.rigid)
            pace *= headway([e / TRAIL for e in error], ahead, law.wisher.rigid)
        self._pace = pace
        twist = [pace * step / period + K * error[axis] for axis, step in enumerate(ahead)]
        return Demand(twist, 0.0 if math.hypot(*ahead) > 1e-12 else K)

    def _pose(self, time: float) -> Pose:
        if abs(time - self._known[0]) > 1e-9:
            self._known = time, self._path.pose(time)
        return self._known[1]
