"""A fitted model as matrices: its simulation, its predictions and its equilibrium."""

from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array
from lti_control.identify.fitting.refine import Fit
from lti_control.identify.fitting.response import forward_radius, response, states
from lti_control.identify.fitting.sections import joined
from lti_control.identify.record import Record

SLOW = 6.0
"""A record shows a mode in full only if it lasts for this many of its time constants."""
_SAMPLE = 40_000


@dataclass(frozen=True, eq=False)
class Comparison:
    """A model's outputs beside a record's, to be judged on the record's known rows."""

    record: Record
    outputs: Array

    @property
    def residuals(self) -> Array:
        """Measured less modelled, on the known rows."""
        return (self.record.y - self.outputs)[self.record.known]

    @property
    def errors(self) -> Array:
        """The root mean square of each output's residuals."""
        return np.sqrt((self.residuals**2).mean(axis=0))

    @property
    def fit(self) -> Array:
        """100 (1 - |residuals| / |y - mean y|) for each output."""
        spread = self.record.y[self.record.known].std(axis=0)
        return 100 * (1 - self.errors / np.maximum(spread, 1e-3 * self.errors + 1e-300))

    @property
    def colour(self) -> Array:
        """Each output's correlation of one residual with the next; near 0 if they are white."""
        e = self.residuals
        return (e[1:] * e[:-1]).sum(axis=0) / ((e**2).sum(axis=0) + 1e-300)

    @property
    def independent_rows(self) -> float:
        """How many independent errors the residuals are worth."""
        alike = max(float(self.colour.mean()), 0.0)
        return max(int(self.record.known.sum()) * (1 - alike) / (1 + alike), 2.0)


@dataclass(frozen=True, eq=False)
class Dynamics:
    """x[k+1] = A x + B (u - u0) + K e and y = C x + y0 + e, with each input delayed."""

    A: Array
    B: Array
    C: Array
    K: Array
    """Zero for a fit on the output error."""
    delays: tuple[int, ...]
    u0: Array
    y0: Array

    def growing_modes(self, samples: int) -> int:
        """How many modes grow so fast that they cannot be run forward for that long."""
        return int((np.abs(np.linalg.eigvals(self.A)) > forward_radius(samples)).sum())

    def transfer(self, z: np.ndarray) -> np.ndarray:
        """C inv(z I - A) B at each z, without the dead time."""
        return self.C @ np.linalg.solve(
            z[:, None, None] * np.eye(len(self.A)) - self.A, self.B[None]
        )

    def invents_gain(self, samples: int) -> bool:
        """Whether the steady gain rests on a slow mode that hardly shows in so long a record."""
        steps = SLOW / samples * np.array([1, 1 / 2, 1e-4])
        shown, slower, steady = np.linalg.norm(self.transfer(1 + steps), axis=(1, 2))
        return bool(steady > 3 * shown and slower < 1.15 * shown)

    def simulated(self, record: Record, since: float = -np.inf) -> Comparison:
        """The outputs from the time `since` on, from the inputs and the best initial state alone.

        Growing modes are run backward from the best final state: that is their one bounded motion.
        """
        record = record.delayed(self.delays)
        record = record.rows(record.times >= since)
        return self._compared(record, self.A, (record.u - self.u0) @ self.B.T)

    def predicted(self, record: Record) -> Comparison:
        """Each output from the inputs and outputs before it."""
        record = record.delayed(self.delays)
        drive = (record.u - self.u0) @ self.B.T + (record.y - self.y0) @ self.K.T
        return self._compared(record, self.A - self.K @ self.C, drive)

    def _compared(self, record: Record, A: Array, drive: Array) -> Comparison:
        outputs = [
            response(A, drive[rows], self.C, record.y[rows] - self.y0, record.known[rows])
            for rows in record.stretches()
        ]
        return Comparison(record, np.vstack(outputs) + self.y0)


def dynamics_of(fit: Fit) -> Dynamics:
    """The model behind a fit, about its equilibrium nearest to the record's mean."""
    F, C = joined(fit.sections)
    record, (p, n) = fit.problem.record, C.shape
    m = record.u.shape[1]
    B, rest = fit.B[:, :m], fit.B[:, m:]
    K, constant = (rest[:, :p], rest[:, p]) if fit.problem.predicts else (0 * C.T, rest[:, 0])
    # In these units every state moves about as much as the outputs do.
    sizes = states(F, fit.problem.feeds.T[:_SAMPLE] @ fit.B.T)
    sizes = np.sqrt((sizes**2).mean(axis=0)) + 1e-30
    A = (F + K @ C) * sizes / sizes[:, None]
    B, K, C, constant = B / sizes[:, None], K / sizes[:, None], C * sizes, constant / sizes
    # 0 = (A - I) x + B u + constant + K offset, with [u; C x + offset] nearest to the means
    balance = np.hstack([A - np.eye(n), B])
    balance_sizes = np.linalg.norm(balance, axis=1) + 1e-300
    wanted = -(constant + K @ fit.offset) / balance_sizes
    seen = np.block([[np.zeros((m, n)), np.eye(m)], [C, np.zeros((p, m))]])
    means = np.append(record.u.mean(axis=0), record.y.mean(axis=0) - fit.offset)
    matrix = np.vstack([1e7 * balance / balance_sizes[:, None], seen])
    point = np.linalg.lstsq(matrix, np.append(1e7 * wanted, means), rcond=1e-14)[0]
    return Dynamics(A, B, C, K, fit.problem.delays, point[n:], C @ point[:n] + fit.offset)
