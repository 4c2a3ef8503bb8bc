"""The response of a stable linear loop to a unit step in one reference."""

from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array
from lti_control.loop.linear import LinearLoop

_BAND = 0.02
_STEPS_A_STRIDE = 512


@dataclass(frozen=True, eq=False)
class StepResponse:
    """One tracked quantity, and every input, after that quantity's reference steps by 1."""

    times: Array
    values: Array
    inputs: Array
    final: float

    @property
    def settles(self) -> bool:
        """False if the step has no lasting effect, or rounding swamped an ill-conditioned loop."""
        return bool(1e-9 + abs(self.values[-1] - self.final) < _BAND * abs(self.final))

    @property
    def settling_time(self) -> float:
        """When the value enters a band of 2 % about the final one for good."""
        outside = np.flatnonzero(np.abs(self.values - self.final) > _BAND * abs(self.final))
        return float(self.times[min(outside.max(initial=-1) + 1, len(self.times) - 1)])

    @property
    def overshoot(self) -> float:
        """In percent of the final value."""
        excess = 100 * float((self.values / self.final).max() - 1)
        return excess if excess > 1e-6 else 0.0

    @property
    def peak_input(self) -> Array:
        """The largest magnitude of each input."""
        return np.abs(self.inputs).max(axis=0)


def step_responses(
    loop: LinearLoop, references: list[int], dt: float, duration: float
) -> list[StepResponse]:
    """Step each of these references in turn.

    Every sample is taken at first, then every second, fourth and so on, so that the cost hardly
    grows with duration / dt.
    """
    M = loop.closed
    final = np.linalg.solve(np.eye(len(M)) - M, (loop.E + loop.B @ loop.F)[:, references])
    # s[k] - final = M^k (0 - final)
    gap, sample, stride = -final, 0, 1
    times, values, inputs = [], [], []
    while sample * dt <= duration or sample < _STEPS_A_STRIDE:
        state = final + gap
        times.append(sample * dt)
        values.append((loop.C[references].T * state).sum(axis=0))
        inputs.append(loop.F[:, references] - loop.K @ state)
        gap, sample = M @ gap, sample + stride
        if sample == 2 * stride * _STEPS_A_STRIDE:
            M, stride = M @ M, 2 * stride
    finals = (loop.C[references].T * final).sum(axis=0)
    time, value, control = np.array(times), np.array(values), np.array(inputs)
    return [
        StepResponse(time, value[:, index], control[:, :, index], float(finals[index]))
        for index in range(len(references))
    ]
