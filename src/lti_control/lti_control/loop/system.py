"""What every node of a loop agrees on: the model, its sampling and its operating point."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lti_control.arrays import Array, Doubles
from lti_control.design.model import Model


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
    """Samples between a control and its effect."""
    angles: tuple[int, ...] = ()
    """The outputs that wrap at pi."""

    def transition(self) -> Array:
        """The matrix that takes [x; u; 1] to the next state."""
        A, B = self.sampled.A, self.sampled.B
        # x[k+1] - x0 = Ad (x - x0) + Bd (u - u0)
        return np.column_stack([A, B, self.x0 - A @ self.x0 - B @ self.u0])

    def observation(self) -> Array:
        """The matrix that takes [x; u; 1] to the output, where u is the input being held."""
        C, D = self.model.C, self.model.D
        # y - y0 = C (x - x0) + D (u - u0)
        return np.column_stack([C, D, self.y0 - C @ self.x0 - D @ self.u0])


@dataclass(frozen=True, eq=False)
class Limits:
    """Bounds on each input; infinite where there are none."""

    low: Array
    high: Array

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
        self._in_flight = deque([system.u0] * system.delay)
        self.limit(limits)

    def limit(self, limits: Limits) -> None:
        """Cut later controls at these limits."""
        self._limits = limits if limits.finite else None

    def apply(self, u: Doubles) -> Doubles:
        """Take this sample's control, and return the input that acts during it."""
        if self._limits and not self._limits.admit(u):
            u = self._limits.clip(u)
        if self._in_flight:
            self._in_flight.append(np.array(u))
            return self._in_flight.popleft()
        return u


def whole_turns(angle: Array) -> Array:
    """The multiple of 2 pi that, taken from an angle, leaves it between -pi and pi."""
    return 2 * np.pi * np.rint(angle / (2 * np.pi))


def stacked(*sizes: int) -> tuple[Array, list[Array]]:
    """A vector [parts; 1] and a view of each part, so that a step is one matrix product."""
    vector = np.ones(sum(sizes) + 1)
    vector[:-1] = 0.0
    return vector, np.split(vector, np.cumsum(sizes))[:-1]
