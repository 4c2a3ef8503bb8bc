"""What linear regressions tell: a guess at the dead time, and starts for the fit.

The starts are by predictor-based subspace identification, which holds in closed loop too.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lti_control.arrays import Array, ComplexArray
from lti_control.identify.fitting.sections import modes
from lti_control.identify.record import Record

Modes = tuple[ComplexArray, ComplexArray]
_MOST_ROWS = 20_000
_PAST = 24


class Subspace:
    """The states that the past gives, strongest first, on every `stride`th sample."""

    def __init__(self, record: Record, delays: tuple[int, ...], stride: int, order: int) -> None:
        record = record.delayed(delays)
        count = min(len(record) // stride, _MOST_ROWS)
        u = record.u[: count * stride].reshape(count, stride, -1).mean(axis=1)
        y = record.y[::stride][:count]
        z, p = np.hstack([u, y]), y.shape[1]
        width, self._stride = z.shape[1], stride
        past = max(min(_PAST, count // (4 * width)), -(-order // p) + 1)
        Z = lagged(z, past)
        Z, self._now, self._y = (each - each.mean(axis=0) for each in (Z, z[past:], y[past:]))
        markov = regress(Z, self._y).T
        # Row block i predicts y[k + i] from the same past, which is then i samples older.
        ahead = np.zeros((past, p, past * width))
        for i in range(past):
            ahead[i, :, i * width :] = markov[:, : (past - i) * width]
        predictions = Z @ ahead.reshape(past * p, -1).T
        self._states = np.linalg.svd(predictions, full_matrices=False)[0]

    def start(self, order: int, predicts: bool) -> Modes:
        """The modes of the model of this order, or of its predictor."""
        x, p = self._states[:, :order], self._y.shape[1]
        C = regress(x, self._y).T
        driven = np.hstack([x, self._now[:, :-p], self._y - x @ C.T])
        gains = regress(driven[:-1], x[1:]).T
        A, K = gains[:, :order], gains[:, -p:]
        poles, directions = modes(A - K @ C if predicts else A, C)
        if self._stride > 1:
            poles[poles.imag == 0] = np.abs(poles[poles.imag == 0])
            poles **= 1 / self._stride
        return poles, directions


def strides(record: Record) -> list[int]:
    """1, and for outputs that hardly move within the past that a regression sees, a longer one."""
    y = record.y[: 5 * _MOST_ROWS]
    stride = 1
    while len(y) // stride > 400 and (y[4 * stride :] - y[: -4 * stride]).var(axis=0).min() < 0.25:
        stride *= 2
    return sorted({1, stride, *([round(stride**0.5)] if stride > 8 else [])})


def likely_delays(record: Record, longest: int) -> tuple[int, ...]:
    """For each input, the lag at which it adds most to a prediction from the outputs' past."""
    record = record.part(0, _MOST_ROWS)
    past = min(8, max(len(record) // (10 * record.y.shape[1]), 1))
    own = np.linalg.qr(np.column_stack([lagged(record.y, past), np.ones(len(record) - past)]))[0]
    surprise = record.y[past:] - own @ (own.T @ record.y[past:])
    total = (surprise**2).sum(axis=0) + 1e-20
    lags = np.unique(np.minimum([*range(40), *np.geomspace(40, 1000, 80).astype(int)], longest))
    delays = []
    for u in record.u.T:
        padded, costs = np.append(np.full(longest + 2, u[0]), u), []
        for lag in lags:
            first = longest + past - lag
            U = sliding_window_view(padded, 2)[first : first + len(surprise)]
            shared, right = own.T @ U, U.T @ surprise
            gram = U.T @ U - shared.T @ shared + 1e-9 * len(U) * np.eye(2)
            explained = (right * np.linalg.solve(gram, right)).sum(axis=0)
            costs.append(np.log(np.maximum(1 - explained / total, 1e-9)).sum())
        # A periodic input explains as much half a period later, so take the first good lag.
        delays.append(int(lags[np.argmax(np.array(costs) <= 0.9 * min(costs))]))
    return tuple(delays)


def lagged(z: Array, past: int) -> Array:
    """Row k holds z[k], ..., z[k + past - 1]: the past of sample k + past, oldest first."""
    return sliding_window_view(z[:-1], past, axis=0).transpose(0, 2, 1).reshape(len(z) - past, -1)


def regress(X: Array, Y: Array) -> Array:
    """The least-squares coefficients of Y on X, whose columns may be dependent."""
    gram = X.T @ X
    ridge = 1e-12 * gram.diagonal() + 1e-30
    return np.asarray(np.linalg.solve(gram + np.diag(ridge), X.T @ Y), dtype=float)
