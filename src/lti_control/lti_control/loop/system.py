"""What every node of a loop agrees on: the model, its sampling and its operating point."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lti_control.arrays import Array, Doubles
from lti_control.design.model import Model
from lti_control.design.sampling import sample


@dataclass(frozen=True, eq=False)
class System:
    """The model holds for deviations from x0, u0 and y0; topics carry absolute values."""

    model: Model
    sampled: Model
    dt: float
    x0: Array
    u0: Array
    y0: Array
    delay: int = 0
    """Whole samples between a control and its effect."""
    angles: tuple[int, ...] = ()
    """The outputs that wrap at pi."""
    lag: float = 0.0
    """The rest of the dead time, in seconds, which is less than a sample."""

    @property
    def in_flight(self) -> int:
        """How many past controls have yet to act, wholly or in part."""
        return self.delay + 1 if self.lag else self.delay

    @property
    def memory(self) -> int:
        """How many past controls matter: those in flight, and the one that D shows."""
        return self.delay + 1 if self.model.D.any() else self.in_flight

    @property
    def dead_time(self) -> float:
        """The seconds between a control and its effect."""
        return self.delay * self.dt + self.lag

    @cached_property
    def input_gains(self) -> dict[int, Array]:
        """What the control of so many samples ago adds to the next state, the newest first."""
        if not self.lag:
            return {self.delay: self.sampled.B}
        # The older control is held for `lag`, and the newer for the rest of the sample.
        newer = sample(self.model.A, self.model.B, self.dt - self.lag)[1]
        return {self.delay: newer, self.delay + 1: self.sampled.B - newer}

    @property
    def resting_inputs(self) -> Array:
        """The held inputs at the operating point."""
        return np.tile(self.u0, len(self.input_gains))

    def transition(self) -> Array:
        """The matrix that takes [x; held inputs; 1] to the next state.

        The held inputs are those of `input_gains`: just u, unless there is a `lag`.
        """
        A, B = self.sampled.A, self.sampled.B
        # x[k+1] - x0 = Ad (x - x0) + Bd (u - u0)
        return np.column_stack([A, *self.input_gains.values(), self.x0 - A @ self.x0 - B @ self.u0])

    def observation(self) -> Array:
        """The matrix that takes [x; held inputs; 1] to the output at the end of their sample."""
        C, D = self.model.C, self.model.D
        over = np.zeros((len(D), len(self.resting_inputs) - len(self.u0)))
        # y - y0 = C (x - x0) + D (u - u0)
        return np.column_stack([C, D, over, self.y0 - C @ self.x0 - D @ self.u0])


@dataclass(frozen=True, eq=False)
class Limits:
    """Bounds on each input; infinite where there are none."""

    low: Array
    high: Array

    @classmethod
    def none(cls, inputs: int) -> "Limits":
        """No bounds at all."""
        return cls(np.full(inputs, -np.inf), np.full(inputs, np.inf))

    @property
    def finite(self) -> bool:
        """Whether any bound can bind."""
        return bool(np.isfinite(self.low).any() or np.isfinite(self.high).any())

    def clip(self, u: Array) -> Array:
        """The nearest input within the bounds."""
        return np.minimum(np.maximum(u, self.low), self.high)

    def admit(self, u: Doubles) -> bool:
        """Whether u is within the bounds. Plain floats are far quicker here than arrays."""
        values, (lowest, highest, bounds) = u.tolist(), self._as_floats
        for value in values:
            if not lowest <= value <= highest:
                return all(low <= v <= high for v, (low, high) in zip(values, bounds, strict=True))
        return True

    @cached_property
    def _as_floats(self) -> tuple[float, float, list[tuple[float, float]]]:
        """The range that suits every input, and then each one's own."""
        low, high = self.low.tolist(), self.high.tolist()
        return max(low), min(high), list(zip(low, high, strict=True))


class Actuator:
    """What happens to a control on its way to the plant: it is limited, then delayed."""

    def __init__(self, system: System, limits: Limits) -> None:
        self._in_flight, self._split = deque([system.u0] * system.in_flight), bool(system.lag)
        self.limit(limits)

    def limit(self, limits: Limits) -> None:
        """Cut later controls at these limits."""
        self._limits = limits if limits.finite else None

    def apply(self, u: Doubles) -> Doubles:
        """Take this sample's control, and return the held inputs of `System.transition`."""
        if self._limits and not self._limits.admit(u):
            u = self._limits.clip(u)
        if self._in_flight:
            self._in_flight.append(np.array(u))
            oldest = self._in_flight.popleft()
            return np.concatenate([self._in_flight[0], oldest]) if self._split else oldest
        return u


def whole_turns(angle: Array) -> Array:
    """The multiple of 2 pi that, taken from an angle, leaves it between -pi and pi."""
    return 2 * np.pi * np.rint(angle / (2 * np.pi))


def stacked(*sizes: int) -> tuple[Array, list[Array]]:
    """A vector [parts; 1] and a view of each part, so that a step is one matrix product."""
    vector = np.ones(sum(sizes) + 1)
    vector[:-1] = 0.0
    return vector, np.split(vector, np.cumsum(sizes))[:-1]
