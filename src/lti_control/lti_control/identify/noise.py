"""A Kalman filter's noise levels, from what the model leaves of the record."""

from dataclasses import dataclass, replace

import numpy as np

from lti_control.arrays import Array
from lti_control.design.model import Model, default_states
from lti_control.design.riccati import kalman_gain
from lti_control.identify.fitting.dynamics import Dynamics
from lti_control.identify.record import Record

_ROWS = 5000
# Noise on the inputs, as a share of their spread. The least stands for the model's own error:
# with none, the filter would not listen to the sensors.
_INPUT_NOISES = (0.05, 0.15, 0.5, 1.5, 5.0)
_LEAST_SENSOR_NOISE = 1e-3


@dataclass(frozen=True, eq=False)
class Noise:
    """Standard deviations for one sample."""

    process: Array
    sensor: Array

    def gain(self, d: Dynamics) -> Array:
        """The current estimator's L."""
        (p, n), m = d.C.shape, d.B.shape[1]
        names = default_states(n), default_states(m), default_states(p)
        model = Model(d.A, d.B, d.C, np.zeros((p, m)), True, *names)
        return kalman_gain(model, np.diag(self.process**2), np.diag(self.sensor**2), 1.0)


def fitted_noise(d: Dynamics, record: Record) -> Noise:
    """The levels with which the filter best predicts the record. Noise enters as u does."""
    pushes = np.linalg.norm(d.B * record.u.std(axis=0), axis=1)
    pushes = np.maximum(pushes, 0.02 * pushes.max())
    least = _LEAST_SENSOR_NOISE * record.y.std(axis=0)
    longest = max(record.stretches(), key=lambda rows: rows.stop - rows.start)
    first = longest.start + int(record.known[longest].argmax())
    record = record.part(first, min(longest.stop, first + _ROWS))
    left = d.predicted(record).residuals
    sensor = np.maximum(np.diff(left, axis=0).std(axis=0) / np.sqrt(2), least)

    def errors(noise: Noise) -> Array:
        return np.maximum(replace(d, K=d.A @ noise.gain(d)).predicted(record).errors, least)

    trials = [Noise(share * pushes, sensor) for share in _INPUT_NOISES]
    costs = np.array([np.log(errors(noise)).mean() for noise in trials])
    return trials[int(np.argmax(costs < costs.min() + 0.02))]
