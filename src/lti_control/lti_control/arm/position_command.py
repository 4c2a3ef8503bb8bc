"""The position command: the sum of the commanded steps, and what becomes of it with no target."""

import math

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector, advance
from lti_control.arm.law.limits import JointLimits

# A streamed point is due this many periods on. With fewer, a trajectory controller arrives early
# and waits; with more, it lags.
POINT_PERIODS = 2
# A command is dragged along by an arm that is pushed this many times `command_lead` away.
DRAG = 1.5
SPENT = 0.8  # of `command_lead`: the command waits for the arm
STILL, STILL_TIME = 0.002, 0.4  # the arm is at rest if it stays within these rad for these s
UNANSWERED = 0.01  # rad of command since the arm last moved: more than friction
MOVED = 0.03  # rad: more than a load bends an arm
REPEATS = 3  # of the position to hold, before the topic falls silent


class PositionCommand:
    """The measurement plus one step would sag under any offset, and reach only part of the speed.

    With no target nothing is sent, so the arm may be moved by other means. A robot keeps its last
    command, though. So once the arm rests somewhere else, it is told to stay there.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self.forget()

    def forget(self) -> None:
        self.value: Vector | None = None
        self._offset = self._speeds = [0.0] * len(self._chain.names)
        self.strain = self._offset
        """What counts against each joint's `command_lead`."""
        self.straining = self._offset
        """The same where the command has to wait for the arm, and otherwise 0."""
        self._measured = self._still_at = self._answered = self._offset
        self._still_for, self._repeats = 0.0, 0
        self._driving = False  # whether the last step had a goal, or was braking
        self._arriving = False  # whether the arm may yet move because of our commands
        self._nearest = math.inf  # that the arm has been to the command, since the last step

    def resume(self, measured: Vector, limits: JointLimits, period: float) -> Vector:
        """Where this step starts from."""
        if self.value is None or (not self._driving and self._was_moved(measured)):
            self.value = self._answered = advance(measured, self._offset, 1.0)
        if not self._driving:
            self._measured, self._speeds = measured, [0.0] * len(measured)
        self._driving, self._arriving, self._nearest = True, True, math.inf
        self._note_motion(measured, 0.0)
        steps, self._measured = self._chain.difference(self._measured, measured), measured
        self._speeds = [(v + s / period) / 2 for v, s in zip(self._speeds, steps, strict=True)]
        self.strain, self.straining, self.value = [], [], self.value.copy()
        for joint, ahead in enumerate(self._chain.difference(measured, self.value)):
            # An arm that is under way will go on for a while even if it brakes now.
            v, lead = self._speeds[joint], limits.lead[joint]
            strain = ahead - v * (POINT_PERIODS * period + abs(v) / limits.acceleration[joint])
            excess = min(abs(ahead), math.copysign(1, ahead) * strain)
            if excess > DRAG * lead:
                self.value[joint] -= math.copysign(excess - DRAG * lead, ahead)
            self.strain.append(strain)
            self.straining.append(strain if excess > SPENT * lead else 0.0)
        return self.value

    def advance(self, start: Vector, velocity: Vector, period: float) -> Vector:
        self.value, self._repeats, self._still_for = advance(start, velocity, period), REPEATS, 0.0
        return self.value

    def release(self) -> Vector | None:
        """Forget the command. Returns it, unless the arm was left alone and may be anywhere."""
        held = self.value if self._driving or self._repeats else None
        self.forget()
        return held

    def hold_at(self, measured: Vector) -> Vector:
        """Give up the lead, so that an arm that is released does not jump."""
        self.value = self._answered = advance(measured, self._offset, 1.0)
        self._driving, self._arriving, self._nearest, self._repeats = False, False, 0.0, REPEATS
        return self.value

    def rest(self, measured: Vector, elapsed: float) -> Vector | None:
        """What to send with no target: mostly nothing."""
        if self.value is None:
            return None
        self._driving, self.straining = False, [0.0] * len(measured)
        self._nearest = min(self._nearest, self._distance(measured))
        waited = self._still_for
        self._note_motion(measured, elapsed)
        if waited < STILL_TIME <= self._still_for:
            self._come_to_rest(measured, self.value)
        if self._repeats:
            self._repeats -= 1
            return self.value
        return None

    def _come_to_rest(self, measured: Vector, value: Vector) -> None:
        distance = self._distance(measured)
        obeyed = self._arriving and self._apart(self._answered, value) < UNANSWERED
        if obeyed and distance < 2 * MOVED:
            # What remains is sag. Following that would let the arm sink step by step.
            self._offset, self._nearest = self._chain.difference(measured, value), 0.0
            self._arriving = False
        elif self._arriving or distance > MOVED:
            self.hold_at(measured)
            self._arriving, self._still_for = True, 0.0

    def _note_motion(self, measured: Vector, elapsed: float) -> None:
        self._still_for += elapsed
        if self.value and self._apart(self._still_at, measured) > STILL:
            self._still_at, self._answered, self._still_for = measured, self.value, 0.0

    def _was_moved(self, measured: Vector) -> bool:
        return self._distance(measured) > self._nearest + STILL

    def _distance(self, measured: Vector) -> float:
        """How far the arm is from where the command would have it."""
        return self._apart(advance(measured, self._offset, 1.0), self.value or measured)

    def _apart(self, one: Vector, other: Vector) -> float:
        return max(map(abs, self._chain.difference(one, other)))
