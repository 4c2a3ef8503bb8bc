"""A linear system's motion over a long record, without a loop over the samples."""

import numpy as np
from scipy.linalg import matrix_balance, schur, solve_sylvester
from scipy.signal import lfilter

from lti_control.arrays import Array
from lti_control.identify.record import Mask

_BLOCK = 32_768
_MOST_ROWS_FOR_A_STATE = 40_000
_MOST_GROWTH = 2.0  # a mode may grow by e to this power and still be run forward


def states(A: Array, drive: Array, initial: Array | None = None) -> Array:
    """The rows x[k] of x[k+1] = A x[k] + drive[k], one triangular state at a time."""
    balanced, (scale, _) = matrix_balance(A, permute=False, separate=True)
    T, Z = schur(balanced, output="complex")
    into, back = Z.conj().T / scale, (Z * scale[:, None]).T
    memory = into @ (np.zeros(len(A)) if initial is None else initial)
    x = np.empty_like(drive)
    for first in range(0, len(drive), _BLOCK):
        # The small constant keeps a decaying state out of the slow subnormal numbers.
        w = into @ drive[first : first + _BLOCK].T + 1e-100 * (1 + 1j)
        for i in reversed(range(len(A))):
            pushed = w[i] + T[i, i + 1 :] @ w[i + 1 :]
            w[i], memory[i : i + 1] = lfilter([0, 1], [1, -T[i, i]], pushed, zi=memory[i : i + 1])
        x[first : first + _BLOCK] = (w.T @ back).real
    return x


def forward_radius(samples: int) -> float:
    """The largest pole that can be run forward for this long."""
    return float(np.exp(_MOST_GROWTH / samples))


def response(A: Array, drive: Array, C: Array, y: Array, known: Mask) -> Array:
    """C x, for the motion under `drive` that is nearest to y."""
    balanced, (scale, _) = matrix_balance(A, permute=False, separate=True)
    T, Z, k = schur(balanced, sort=lambda re, im: np.hypot(re, im) <= forward_radius(len(y)))
    apart = np.eye(len(A))
    if 0 < k < len(A):
        apart[:k, k:] = solve_sylvester(T[:k, :k], -T[k:, k:], -T[:k, k:])
    basis = scale[:, None] * Z @ apart
    drive, C = drive @ np.linalg.inv(basis).T, C @ basis
    # x[k] = inv(A) (x[k+1] - drive[k]) runs the growing modes backward.
    back = np.linalg.inv(T[k:, k:])
    parts = [
        (T[:k, :k], drive[:, :k], C[:, :k], 1),
        (back, -np.roll(drive[::-1, k:], -1, axis=0) @ back.T, C[:, k:], -1),
    ]
    parts = [part for part in parts if len(part[0])]
    outputs = sum((states(F, push) @ H.T)[::way] for F, push, H, way in parts)
    rows = np.flatnonzero(known)
    if len(rows) > _MOST_ROWS_FOR_A_STATE:  # both ends, where the fast modes show, and a sample
        ends = _MOST_ROWS_FOR_A_STATE // 4
        rows = np.concatenate([rows[:ends], rows[ends : -ends : len(rows) // ends], rows[-ends:]])
    steps = {1: rows, -1: len(y) - 1 - rows}
    free = np.concatenate([_free_responses(F, H, steps[way]) for F, _, H, way in parts], axis=2)
    free = free.reshape(-1, len(A))
    sizes = np.linalg.norm(free, axis=0) + 1e-30
    start = np.linalg.lstsq(free / sizes, (y - outputs)[rows].ravel(), rcond=1e-10)[0] / sizes
    for (F, push, H, way), x in zip(parts, filter(len, np.split(start, [k])), strict=True):
        outputs += (states(F, 0 * push, x) @ H.T)[::way]
    return np.asarray(outputs)


def _free_responses(A: Array, C: Array, steps: np.ndarray) -> Array:
    """C A^step for each step, from a table of small powers and one of large ones."""
    width = int(np.sqrt(steps.max(initial=0))) + 1
    small, large = [C], [np.eye(len(A))]
    leap = np.linalg.matrix_power(A, width)
    for _ in range(width):
        small.append(small[-1] @ A)
        large.append(large[-1] @ leap)
    tables = [np.where(np.abs(table) > 1e-100, table, 0.0) for table in (small, large)]
    return tables[0][steps % width] @ tables[1][steps // width]
