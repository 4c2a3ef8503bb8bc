"""One sample of a control law, with its limits, integrators, delay predictor and reference."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np

from lti_control.arrays import Array, Doubles
from lti_control.loop.held_readings import HeldReadings
from lti_control.loop.law_matrix import angle_errors, law_matrix
from lti_control.loop.laws import Law
from lti_control.loop.references import Constant, Reference
from lti_control.loop.system import Limits, System, stacked, whole_turns
from lti_control.loop.travel import travel_for


class Controller:
    """`input` and `reference` belong to the latest sample; `time` counts from the first."""

    reference: Array
    at_rest: Mapping[int, float] = MappingProxyType({})
    """Tracked quantities that staying puts at these values, such as a commanded speed at 0."""

    def __init__(self, system: System, law: Law, reference: Reference, limits: Limits) -> None:
        self._system = system
        self._angles = np.array(system.angles, dtype=int)
        self._to_state = np.linalg.pinv(system.model.C, 1e-14)
        self.limit(limits)
        self._load(law)
        self.follow(reference)
        self.restart()

    def restart(self) -> None:
        """Forget the past; the next step is sample 0."""
        self._sample, self.time, self._reference_start = -1, 0.0, 0.0
        self.input = self._acting = self._acted = self._system.u0
        self._in_flight[:] = self._system.u0
        self.clear_integrators()

    def clear_integrators(self) -> None:
        """Let the next step start them from where the plant then is."""
        self._integral[:] = 0.0
        self._bias = np.zeros(len(self.law.tracked.names))
        self._error: Array | None = None
        self._motion: Array | None = None
        self._held: HeldReadings | None = None
        if self._travel:
            self._travel.anchor()

    def limit(self, limits: Limits) -> None:
        """Saturate at these limits from the next step on."""
        self._limits = limits if limits.finite else None

    def follow(self, reference: Reference | None, from_start: bool = False) -> None:
        """Follow a reference, or with None stay where the next step finds the plant.

        `from_start` starts the reference's own time at the next step.
        """
        self._reference = reference
        if from_start:
            self._reference_start = (self._sample + 1) * self._system.dt

    def retune(self, law: Law) -> None:
        """Swap the law. Integrators take up the difference, so that the input does not jump."""
        old, vector, demand = self.law, self._vector, self._matrix.dot(self._vector)
        in_flight, error, bias = self._in_flight, self._error, self._bias
        reference, under_way = self.reference, self._travel and self._travel.anchored
        self._load(law)
        self._in_flight[:] = in_flight
        self.clear_integrators()
        alike = old.tracked.names == law.tracked.names and old.uses_state == law.uses_state
        if self._travel and alike and (under_way or error is not None):
            self._travel.anchor(keeping=self.input)
        if law.Ki.size and alike and self._sample >= 0:
            self._vector[:], self.reference = vector, reference
            self._demand = demand if old.Ki.size else self.input
            self._integral += self._demand - self._matrix.dot(self._vector)
            self._error, self._bias = (error, bias) if old.Ki.size else (0 * bias, self._bias)

    def signal_from(self, y: Array) -> Array:
        """What `step` takes when there is no observer: the state, or y for output feedback."""
        if not self.law.uses_state:
            return y
        system = self._system
        deviation = y - system.y0 - system.model.D.dot(self._acting - system.u0)
        return system.x0 + self._to_state.dot(deviation)

    def measured(self, y: Array, held: Sequence[int] = ()) -> None:
        """Give the integrators the latest sample's measurement, before the next step.

        Under a load the estimate is biased, and integrating it would leave a steady error. The
        `held` outputs are old readings.
        """
        if self._error is not None and self._integrating:
            old = self._bias
            self._bias = y[self._outputs] - self._tracked_value(self._signal, self._acted)
            self._bias -= np.where(self._tracked_angles, whole_turns(self._bias), 0.0)
            if held or self._held:
                self._bridge(y, held, old)

    def hold(self, u: Array) -> None:
        """Note that u was sent in place of a control. The integrators wait."""
        self.input = self._acting = u
        self._in_flight[:] = u
        if self._error is not None:
            self._error, self._held = -self._bias, None
        if self._travel:
            self._travel.anchor()

    def step(self, signal: Doubles, samples: int = 1) -> Array:
        """The control for the state or output `signal`, `samples` after the last one."""
        if self._delayed:
            self._in_flight[:-samples] = self._in_flight[samples:]
            self._in_flight[-samples:] = self.input
        if self._integrating and self._error is not None:
            self._integrate(self._error + self._bias, samples)
        self._sample += samples
        self.time = self._sample * self._system.dt
        self._signal_memory[:] = signal
        if self._reference is None:
            self._reference = Constant(self._staying())
        motion = self._reference.at(self.time - self._reference_start)
        if motion is not self._motion or self._delayed:
            self._take_reference(self._reference, motion, samples)
        if self._shifted:
            self._shift_signal(samples)
        u = self._demand = self._matrix.dot(self._vector)
        if self._limits and not self._limits.admit(u):
            u = self._limits.clip(u)
        self.input, self._acted = u, self._acting
        self._acting = self._in_flight[-self._delay].copy() if self._delay else u
        if self._integrating:
            self._error = self._tracked_value(self._signal, self._acting) - self.reference
        return u

    @property
    def saturated(self) -> bool:
        """Whether a limit cut the latest control."""
        return bool(self._limits and not self._limits.admit(self._demand))

    def _load(self, law: Law) -> None:
        system, tracked = self._system, law.tracked
        m, q = len(law.K), len(tracked.names)
        self.law, self._matrix = law, law_matrix(system, law)
        self._vector, parts = stacked(law.K.shape[1], m * system.in_flight, 3 * q, m)
        self._signal, self._integral = parts[0], parts[3]
        self._signal_memory = self._signal.data
        self._in_flight, self._ahead = parts[1].reshape(-1, m), parts[2].reshape(3, q)
        self._reference_gain = self._matrix[:, -1 - m - 3 * q :][:, :q]
        self._integrating, self._delayed = bool(law.Ki.size), bool(system.in_flight)
        self._delay, self._travel = system.delay, travel_for(system, law)
        self._shifted = bool(self._travel or system.angles)
        self._outputs = list(tracked.outputs or ())
        self._demand, self.reference = np.zeros(m), tracked.r0
        self._angle_errors = angle_errors(system, law, len(self._vector))
        to_signal = self._to_state if law.uses_state else np.eye(q)
        self._signal_per_angle = to_signal[:, self._angles]
        self._tracked_angles = np.isin(self._outputs or [-1] * q, self._angles)

    def _tracked_value(self, signal: Array, u: Array) -> Array:
        system, tracked = self._system, self.law.tracked
        if not self.law.uses_state:
            return signal.copy()
        return tracked.r0 + tracked.C.dot(signal - system.x0) + tracked.D.dot(u - system.u0)

    def _staying(self) -> Array:
        """The reference that keeps the plant where it is, and so at no speed."""
        value, drift = self._tracked_value(self._signal, self._acting), self.law.drift
        if drift:
            value[drift.speeds] = self.law.tracked.r0[drift.speeds]
        value[list(self.at_rest)] = list(self.at_rest.values())
        return value

    def _integrate(self, error: Array, samples: int) -> None:
        change = self.law.Ki.dot(error) * (-self._system.dt * samples)
        if self._limits and self.saturated:
            # Anti-windup: an input that is at its limit is not pushed further.
            change[change * (self._demand - self._limits.clip(self._demand)) > 0] = 0.0
        self._integral += change

    def _bridge(self, y: Array, held: Sequence[int], old_bias: Array) -> None:
        system, readings = self._system, self._held
        readings = readings or HeldReadings(self._outputs, self._tracked_angles)
        inputs = [self._in_flight[-age] if age else self.input for age in system.input_gains]
        predicted = system.transition() @ np.concatenate([self._signal, *inputs, [1.0]])
        expected = self._tracked_value(predicted, self._acting)
        self._bias, missed = readings.take(y[self._outputs], held, old_bias, self._bias, expected)
        self._integrate(missed, 1)
        self._held = readings if readings.waiting else None

    def _take_reference(self, reference: Reference, now: Array, samples: int) -> None:
        dt, ahead = self._system.dt, now
        if self._delayed and self.law.uses_state:
            ahead = reference.at(self.time - self._reference_start + self._system.dead_time)
        if self._integrating:
            # A jump in the reference goes through the integrators alone, so that the response has
            # the poles that were asked for and no zero to make it overshoot.
            if self._error is None:
                jump = ahead[0] - self._tracked_value(self._signal, self._acting)
            else:
                jump = ahead[0] - self._ahead[0] - samples * dt / 2 * (ahead[1] + self._ahead[1])
            jump -= np.where(self._tracked_angles, whole_turns(jump), 0.0)
            self._integral -= self._reference_gain.dot(jump)
        self._ahead[:], self.reference, self._motion = ahead, now[0], now

    def _shift_signal(self, samples: int) -> None:
        """Count positions from where the reference has travelled, and angles within a turn."""
        travel, signal = self._travel, self._signal
        if travel:
            if not travel.anchored:
                travel.start(signal, self._tracked_value(signal, self._acting))
            travel.shift(signal, self._ahead, samples)
        if self._system.angles:
            self._take_the_short_way()
        if travel:
            cut = self._demand - self.input if self.saturated else None
            travel.settle(signal, self._matrix.dot(self._vector), cut)

    def _take_the_short_way(self) -> None:
        errors = self._angle_errors.dot(self._vector)
        if math.hypot(*errors.tolist()) > math.pi:
            self._signal -= self._signal_per_angle.dot(whole_turns(errors))


def determines_state(C: Array) -> bool:
    """Whether the outputs give the whole state, so that no observer is needed."""
    sizes = np.abs(C).max(axis=0)
    return bool(sizes.all()) and np.linalg.matrix_rank(C / sizes) == C.shape[1]
