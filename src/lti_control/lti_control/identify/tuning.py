"""A cautious LQR design with integral action: as fast as the record and wide margins allow."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.linalg import block_diag

from lti_control.arrays import Array
from lti_control.design.riccati import lqr
from lti_control.errors import ControlError
from lti_control.identify.fitting.dynamics import Dynamics
from lti_control.identify.noise import Noise, fitted_noise
from lti_control.identify.record import Record

# With |S - T| below this at all frequencies, the inputs may all turn by 60 degrees at once, or
# change by a factor of 3.7.
_GOOD_PEAK = np.sqrt(3)
_FASTEST = 0.2  # radians a sample
_SLOWINGS = 0.7 ** np.arange(12)
_INTEGRAL_SHARES = (1.0, 0.5, 0.25)
_FILTER_SPEEDS = (1.0, 4.0, 16.0)


@dataclass(frozen=True, eq=False)
class Tuning:
    """The weights of `q` and `r`, and the filter that goes with them."""

    Q: Array
    R: Array
    noise: Noise
    tracked: tuple[int, ...]
    integral_action: bool
    peak: float
    """The largest |S - T| at the plant's inputs."""

    @property
    def phase_margin(self) -> float:
        """The degrees by which all inputs may turn at once; each alone may turn by more."""
        return float(np.degrees(2 * np.arctan(1 / self.peak)))

    @property
    def is_robust(self) -> bool:
        """Whether the margins are as wide as was aimed at."""
        return self.peak <= _GOOD_PEAK


def cautious_tuning(d: Dynamics, record: Record) -> Tuning:
    """The fastest design with wide margins, or else one with nearly the widest."""
    tried = []
    for tuning in _Tuner(d, record).designs():
        if tuning.is_robust:
            return tuning
        tried.append(tuning)
    if not tried:
        raise ControlError("no controller was found: the inputs hardly reach a mode that grows")
    least = min(tuning.peak for tuning in tried)
    return next(tuning for tuning in tried if tuning.peak <= 1.08 * least)


class _Tuner:
    def __init__(self, d: Dynamics, record: Record) -> None:
        self._d, self._dt, self._noise = d, record.dt, fitted_noise(d, record)
        self._u, self._y = record.u.std(axis=0), record.y.std(axis=0)
        if record.from_rest:
            self._u, self._y = np.ptp(record.u, axis=0) / 2, np.ptp(record.y, axis=0) / 2
        self._slowest = 1 / len(record)
        resonances = np.abs(np.angle(np.linalg.eigvals(d.A)))
        grid = [np.geomspace(0.01 * self._slowest, np.pi, 300), resonances[resonances > 1e-4]]
        self._angles = np.sort(np.concatenate(grid))
        self._z = (1 + 1e-9) * np.exp(1j * self._angles)
        self._plant = d.transfer(self._z)
        self._tracked, self._integrates = self._holdable()

    def designs(self) -> Iterator[Tuning]:
        """Fastest first."""
        filters = [replace(self._noise, process=f * self._noise.process) for f in _FILTER_SPEEDS]
        estimators = [(noise, self._estimator(noise)) for noise in filters]
        shares = _INTEGRAL_SHARES if self._integrates else (1.0,)
        pairs = product(self._trusted_frequency() * _SLOWINGS, shares)
        for frequency, share in sorted(pairs, key=lambda pair: -pair[0] * pair[1]):
            Q, R = self._weights(frequency, share)
            with suppress(ControlError):
                gain = lqr(*self._with_integrators(), Q, R, discrete=True)
                for noise, estimator in estimators:
                    peak = self._peak(gain, *estimator)
                    yield Tuning(Q, R, noise, self._tracked, self._integrates, peak)

    def _reach(self, frequency: float) -> Array:
        """How far inputs of the recorded size move each output, up to about this frequency."""
        # Off the unit circle, the response has no sharp peaks or notches.
        G = self._d.transfer(np.exp(frequency * np.array([0.6 + 0.8j])))[0]
        return np.linalg.norm(G * self._u, axis=1)

    def _holdable(self) -> tuple[tuple[int, ...], bool]:
        """The outputs that steady inputs can hold independently, and whether there are any."""
        G = self._d.transfer(np.array([1 + self._slowest]))[0] * self._u / self._y[:, None]
        rows: list[int] = []
        while (strengths := np.linalg.norm(G, axis=1)).max() > 0.03:
            # The first output that is not much weaker than the strongest; then what is left.
            rows.append(int(np.argmax(strengths > max(0.2 * strengths.max(), 0.03))))
            used = G[rows[-1]] / strengths[rows[-1]]
            G = G - np.outer(G @ used, used)
        return tuple(sorted(rows or [0])), bool(rows)

    def _trusted_frequency(self) -> float:
        """Up to here the tracked outputs still answer the inputs, and well above their noise."""
        rows = list(self._tracked)
        floor = np.maximum(
            np.minimum(self._y, self._reach(self._slowest)) / 3, 5 * self._noise.sensor
        )
        floor = np.minimum(floor, 0.7 * self._reach(self._slowest))
        for frequency in np.geomspace(self._slowest, _FASTEST, 60):
            if (self._reach(frequency) < floor)[rows].any():
                break
        return float(frequency)

    def _weights(self, frequency: float, share: float) -> tuple[Array, Array]:
        """Bryson's rule, for the motion that an input of the recorded size gives at `frequency`."""
        rows, C = list(self._tracked), self._d.C
        sizes = np.maximum(self._reach(frequency), 1e-3 * self._y)
        allowed = np.maximum(sizes, 2 * self._y)
        allowed[rows] = sizes[rows]
        Q = (C.T / allowed**2) @ C
        Q += 1e-8 * np.trace(Q) * np.eye(len(Q))
        if self._integrates:
            Q = block_diag(Q, np.diag((share * frequency / self._dt / sizes[rows]) ** 2))
        return Q, np.diag(self._u**-2)

    def _integrated(self) -> Array:
        """The matrix that takes y to what the integrators add in a sample."""
        return self._dt * np.eye(len(self._y))[list(self._tracked) if self._integrates else []]

    def _with_integrators(self) -> tuple[Array, Array]:
        d, adds = self._d, self._integrated()
        A = block_diag(d.A, np.eye(len(adds)))
        A[len(d.A) :, : len(d.A)] = adds @ d.C
        return A, np.pad(d.B, ((0, len(adds)), (0, 0)))

    def _estimator(self, noise: Noise) -> tuple[np.ndarray, np.ndarray]:
        """[estimate; integrators] over the frequencies: from the control, and through the plant."""
        d, z, L = self._d, self._z[:, None, None], noise.gain(self._d)
        kept, late = np.eye(len(d.A)) - L @ d.C, z ** -d.delays[0]
        filtered = np.linalg.inv(np.eye(len(d.A)) - kept @ d.A / z)
        from_y = np.concatenate([filtered @ L, self._integrated() / (z - 1)], axis=1)
        from_u = filtered @ kept @ d.B * late / z
        unused = ((0, 0), (0, len(self._integrated())), (0, 0))
        return np.pad(from_u, unused), from_y @ self._plant * late

    def _peak(self, gain: Array, from_u: np.ndarray, through_plant: np.ndarray) -> float:
        (A, B), z = self._with_integrators(), self._z[:, None, None]
        # The gain acts on the state that is predicted past the dead time.
        own = np.eye(len(gain)) + 0 * z
        for age in range(1, self._d.delays[0] + 1):
            own, gain = own + gain @ B * z**-age, gain @ A
        own = own + gain @ from_u
        S = np.linalg.solve(own + gain @ through_plant, own) * self._u / self._u[:, None]
        return float(np.linalg.norm(2 * S - np.eye(len(gain)), 2, axis=(1, 2)).max())
