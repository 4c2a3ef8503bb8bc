"""One sample of a Luenberger observer, in the current-estimator form."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array, ComplexArray, Doubles
from lti_control.design.poles import poles_text
from lti_control.design.sampling import to_s
from lti_control.design.stability import verdict
from lti_control.errors import ControlError
from lti_control.loop.slow_outputs import SlowGains
from lti_control.loop.system import Actuator, Limits, System, stacked, whole_turns


@dataclass(frozen=True, eq=False)
class ObserverDesign:
    """A sampled gain whose error dynamics (I - L C) Ad have these stable s-plane poles."""

    method: str
    gain: Array
    poles: ComplexArray
    textbook_gain: Callable[[], Array] | None = None
    """Computes the continuous L of the same design, for reports."""
    missed: tuple[tuple[complex, complex], ...] = ()
    """Each pole that was asked for and not reached, with the pole that came instead."""
    innovations: Array | None = None
    """The covariance of y less its prediction, where the design knows of noise."""


def verified_observer(
    system: System, method: str, L: Array, textbook_gain: Callable[[], Array] | None = None
) -> ObserverDesign:
    """Accept L only if the estimate converges."""
    A, C = system.sampled.A, system.sampled.C
    error_dynamics = A - L @ (C @ A)
    if not np.isfinite(error_dynamics).all():
        raise ControlError("the gain is so large that the error dynamics overflow")
    found = verdict(error_dynamics, discrete=True)
    poles = to_s(found.poles, system.dt)
    if found.kind != "stable":
        raise ControlError(
            f"the estimate would not converge: its error is {found.kind}, with poles "
            f"{poles_text(poles[:8])}; every pole needs a negative real part"
        )
    return ObserverDesign(method, L, poles, textbook_gain)


class Observer:
    """`estimate` belongs to the latest measurement, and is overwritten by the next."""

    def __init__(
        self, system: System, design: ObserverDesign, initial_estimate: Array, limits: Limits
    ) -> None:
        self._system, self._initial_estimate, self._limits = system, initial_estimate, limits
        n, m, p = len(system.x0), len(system.resting_inputs), len(system.y0)
        self._vector, (self.estimate, self._input, self._output) = stacked(n, m, p)
        # Copying through these costs a fraction of an array assignment when the cache is cold.
        self._x, self._u, self._y = self.estimate.data, self._input.data, self._output.data
        self._angles = np.array(system.angles, dtype=int)
        self._result = np.zeros(n + len(self._angles))
        self._corrected, self._angle_innovations = self._result[:n].data, self._result[n:].data
        # Every matrix here acts on [estimate; u; y; 1].
        self._stay, *rest = np.split(np.eye(n + m + p + 1), [n, n + m, n + m + p])
        self._pick_output, self._input_and_one = rest[1], np.vstack([rest[0], rest[2]])
        self._prediction = system.transition() @ np.vstack([self._stay, self._input_and_one])
        self._innovation = self._innovation_from(self._prediction)
        self.retune(design)
        self.restart()

    def retune(self, design: ObserverDesign) -> None:
        """Use another gain from the next measurement on; the estimate stays."""
        self.design = design
        self.slow = SlowGains(self._system, design.gain, design.innovations)
        self._first_update = self._update_from(self._stay)
        self._update = self._update_from(self._prediction)

    @property
    def matrix(self) -> Array:
        """Takes [estimate; held inputs; y; 1] to the next estimate."""
        return self._update[: len(self.estimate)]

    def limit(self, limits: Limits) -> None:
        """Take the plant to cut its input at these limits."""
        self._limits = limits
        self._actuator.limit(limits)

    def restart(self) -> None:
        """Forget everything; the next call is `start`."""
        self.estimate[:], self._input[:] = self._initial_estimate, self._system.resting_inputs
        self._actuator = Actuator(self._system, self._limits)
        self.slow.restart()

    def start(self, y: Doubles) -> Array:
        """Correct the initial estimate with the first measurement."""
        return self._correct(y, self._first_update)

    def resume(self, y: Doubles) -> Array:
        """Start from the state nearest the operating point that explains y."""
        self.restart()
        system = self._system
        self.estimate[:] = system.x0 + np.linalg.pinv(system.model.C) @ (y - system.y0)
        return self.start(y)

    def predict(self, u: Doubles) -> None:
        """Pass a sample whose measurement is missing; u is the control that preceded it."""
        self._u[:] = self._actuator.apply(u)
        self._x[:] = self._prediction.dot(self._vector)
        if self.slow.behind:
            self.slow.next(range(len(self._output)))

    def step(self, u: Doubles, y: Doubles) -> Array:
        """Estimate x[k] from the control u[k-1] and the measurement y[k]."""
        self._u[:] = self._actuator.apply(u)
        return self._correct(y, self._update)

    def step_without(self, held: Sequence[int], u: Doubles, y: Doubles) -> Array:
        """`step` without the `held` outputs, which are old readings.

        After one such sample, use this for as long as `slow.behind` is true.
        """
        self._u[:], self._y[:] = self._actuator.apply(u), y
        innovation = self._innovation.dot(self._vector)
        if self._system.angles:
            innovation[self._angles] -= whole_turns(innovation[self._angles])
        self._x[:] = self._prediction.dot(self._vector) + self.slow.next(held).dot(innovation)
        return self.estimate

    def _innovation_from(self, prior: Array) -> Array:
        expected = self._system.observation() @ np.vstack([prior, self._input_and_one])
        return self._pick_output - expected

    def _update_from(self, prior: Array) -> Array:
        """The rows of the new estimate, and under them those of the angles' innovations."""
        # estimate = prior + L (y - C prior - D u)
        innovation = self._innovation_from(prior)
        update = np.vstack([prior + self.design.gain @ innovation, innovation[self._angles]])
        return np.asfortranarray(update)  # BLAS multiplies a large one a tenth faster so

    def _correct(self, y: Doubles, update: Array) -> Array:
        self._y[:] = y
        update.dot(self._vector, self._result)
        if self._system.angles and math.hypot(*self._angle_innovations) > math.pi:
            self._output[self._angles] -= whole_turns(np.array(self._angle_innovations))
            update.dot(self._vector, self._result)
        self._x[:] = self._corrected
        return self.estimate
