"""Pose targets that come in quick succession, as from a teleoperation device."""

import math

import numpy as np

from lti_control.arm.kinematics.poses import Pose, displacement, sizes
from lti_control.arm.law.resolved_rate import ArmState, Demand, ResolvedRate
from lti_control.arm.targets.goals import Goal, PoseGoal

LONGEST_GAP = 0.25  # s between two poses of a stream
LEAST_DELAY = 0.03  # s, over which noise and uneven arrival are smoothed
SLACK = 1.2  # intervals: the next pose should come before this one is reached


class StreamGoal(PoseGoal):
    """A reference glides to the newest pose in about one interval, and x = its velocity + K e.

    Nothing is extrapolated, so the reference never passes a pose that was sent.
    """

    def __init__(self, target: Pose, last: Goal, interval: float) -> None:
        super().__init__(target)
        self._reference, self._interval = last.target, interval
        if isinstance(last, StreamGoal):
            self._reference = last._reference
            self._interval = last._interval + (interval - last._interval) / 4
        self._left = max(SLACK * self._interval, LEAST_DELAY)

    def demand(self, arm: ArmState, law: ResolvedRate, elapsed: float) -> Demand:
        if self._left <= 0:
            return super().demand(arm, law, elapsed)
        reference, time = self._reference, max(self._left, law.period)
        glide = np.array(displacement(reference, self.target)) / time
        self._reference, self._left = reference.moved(glide * law.period), time - law.period
        pull = self.toward(reference, arm, law)
        ahead = law.task.select(glide.tolist(), arm.tool)
        twist = [a + b for a, b in zip(pull.twist, ahead, strict=True)]
        # The stream may end at this pose, so the arm must be able to stop there.
        length = law.chain.length
        (speed, spin), (shift, turn) = sizes(twist), sizes(law.task.error(arm.tool, self.target))
        rate = math.hypot(speed / length, spin) / (math.hypot(shift / length, turn) + 1e-9)
        return Demand(twist, min(rate, 1 / LEAST_DELAY), True, pull.capped)
