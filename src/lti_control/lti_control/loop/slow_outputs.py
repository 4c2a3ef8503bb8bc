"""Correcting with each reading once, where some outputs are read less often than every sample.

Any observer that converges is the Kalman filter of one model, its own innovations form:

    estimate = prediction + L e,    y = C prediction + D u + e,    e white with covariance S

So the gain for a sample that lacks some readings is that model's Kalman gain. It converges for any
pattern of readings that still shows the state, and goes back to L when all come again. For a
Kalman design it is the time-varying filter of the noise levels that were given.
"""

from collections import deque
from collections.abc import Sequence
from statistics import median_low

import numpy as np

from lti_control.arrays import Array
from lti_control.design.structure import balanced
from lti_control.loop.system import System

_CAUGHT_UP = 1e-10
_MOST_SAMPLES = 4000
_GAPS_KEPT = 24
_LATEST_GAPS = 5


class SlowGains:
    """The gain for each sample in turn. `behind` is false while that is L itself."""

    def __init__(self, system: System, L: Array, S: Array | None) -> None:
        """With no S, the outputs weigh alike in the units in which they correct each other so."""
        self._A, self._C, self._L = system.sampled.A, system.model.C, L
        self._S = np.diag(balanced(self._C @ L)[1] ** 2) if S is None else S
        self._pick = np.eye(len(self._C))
        self.restart()

    def restart(self) -> None:
        """Take the estimate to be as good as if no reading had been missing."""
        # The covariance of the prediction about the one that all readings would have given
        self._P, self._largest = np.zeros_like(self._A), 0.0
        self.behind = False

    def next(self, held: Sequence[int]) -> Array:
        """This sample's gain, whose columns for the `held` outputs are zero."""
        P, S, L = self._P, self._S, self._L
        read = self._pick[[row for row in range(len(S)) if row not in held]]
        C, noise = read @ self._C, S @ read.T
        G = np.linalg.solve(C @ P @ C.T + read @ noise, C @ P + (L @ noise).T).T @ read
        # Joseph's form, which rounding cannot make indefinite
        kept, lost = self._A - self._A @ G @ self._C, self._A @ (L - G)
        self._P = kept @ P @ kept.T + lost @ S @ lost.T
        size, self.behind = self._P.trace(), True
        if held:
            self._largest = size
        elif size <= _CAUGHT_UP * self._largest:
            self.restart()
        return G


def slowest_pole(system: System, L: Array, S: Array | None, periods: Sequence[int]) -> float:
    """The real part of the estimation error's slowest s-plane pole, with readings so far apart."""
    A, C, cycle = system.sampled.A, system.model.C, max(periods)
    pattern = [[row for row, every in enumerate(periods) if k % every] for k in range(cycle)]
    gains, before = SlowGains(system, L, S), np.inf
    with np.errstate(all="ignore"):
        for _ in range(max(_MOST_SAMPLES // cycle, 3)):
            error = np.eye(len(A))
            try:
                for held in pattern:
                    error = A @ error
                    error -= gains.next(held) @ (C @ error)
                radius = np.abs(np.linalg.eigvals(error)).max()
            except np.linalg.LinAlgError:  # The error overflows between two readings.
                return np.inf
            if radius < 1 and abs(radius - before) <= 1e-4 * (1 - radius):
                break
            before = radius
        return float(np.log(radius if abs(radius - 1) > 1e-9 else 1.0) / (cycle * system.dt))


class ReadingPeriods:
    """How many samples apart each output's readings have lately come."""

    def __init__(self, outputs: int) -> None:
        self._ages = [0] * outputs
        self._gaps = [deque([1] * _GAPS_KEPT, _GAPS_KEPT) for _ in range(outputs)]
        self._to_note = 0

    def note(self, held: Sequence[int], samples: int = 1) -> None:
        """Count a sample, which comes so many after the one before."""
        if held:
            self._to_note = _GAPS_KEPT + 1
        elif self._to_note:
            self._to_note -= 1
        else:  # Every gap that is kept is 1 already.
            return
        for output, age in enumerate(self._ages):
            if output in held:
                self._ages[output] += samples
            else:
                self._gaps[output].append(age + samples if age else 1)
                self._ages[output] = 0

    def periods(self) -> tuple[int, ...]:
        """A reading that is lost now and then does not count."""
        return tuple(_period(list(gaps)) for gaps in self._gaps)


def _period(gaps: list[int]) -> int:
    usual = median_low(gaps[-_LATEST_GAPS:])
    # A sensor of the loop's own rate leaves a gap of 2 whenever it falls just behind the first.
    return min(*gaps, 2) if usual == 2 else usual
