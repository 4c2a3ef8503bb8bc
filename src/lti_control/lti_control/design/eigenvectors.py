"""Pole placement with several inputs, spending the freedom on well-conditioned eigenvectors.

The problem is that of Kautsky, Nichols and Van Dooren (1985): each pole's eigenvector may lie
anywhere in a subspace. Here a quasi-Newton descent moves all of them at once to minimise a smooth
stand-in for the condition number of the eigenvector matrix X.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.linalg import block_diag
from scipy.linalg.lapack import dgesdd

from lti_control.arrays import Array, ComplexArray
from lti_control.design.structure import null_space

_STARTS = 48
_MEMORY = 5
_ORDER = 6


def robust_gain(A: Array, B: Array, poles: ComplexArray) -> Array:
    """Return the gain for B of full column rank, and no pole repeated more often than that."""
    n, m = B.shape
    upper = poles[poles.imag >= 0] if poles.imag.any() else poles.real
    if m == n:
        # Any closed loop can be had, so take a block diagonal one: its eigenvectors are orthogonal.
        blocks = ([[p.real, p.imag], [-p.imag, p.real]] if p.imag else p.real for p in upper)
        return np.asarray(np.linalg.solve(B, A - block_diag(*blocks)), dtype=float)
    Q, R = np.linalg.qr(B, mode="complete")
    paired = upper.imag > 0
    # x can be the eigenvector of p if (A - p I) x lies in the range of B.
    outside = Q[:, m:].T
    outside_A = outside @ A
    subspaces = np.array([null_space(outside_A - pole * outside) for pole in upper])
    X = _best_conditioned(subspaces, paired)
    values = np.concatenate([upper, upper[paired].conj()])
    # B K X = A X - X diag(poles)
    KX = np.linalg.solve(R[:m], Q[:, :m].T @ (A @ X - X * values))
    return np.linalg.solve(X.T, KX.T).T.real


def _best_conditioned(subspaces: np.ndarray, paired: np.ndarray) -> np.ndarray:
    """Return unit columns, one from each subspace, followed by the conjugates of paired ones."""
    count, n, _ = subspaces.shape
    row_sum = np.ones((subspaces[0, 0].nbytes // 8, 1))
    adjoints = subspaces.conj().transpose(0, 2, 1)
    pairs, kind = np.flatnonzero(paired), subspaces.dtype
    # x and its conjugate have the singular values of sqrt(2) Re x and sqrt(2) Im x.
    stretch = np.where(paired, np.sqrt(2), 1.0)[:, None]

    def real_rows(weights: np.ndarray) -> Array:
        V = (subspaces @ (stretch * weights)[..., None])[..., 0]
        return np.concatenate([V.real, V.imag[..., pairs, :]], axis=-2) if len(pairs) else V

    def cost(point: Array) -> tuple[float, Array]:
        weights = point.view(kind).reshape(count, -1)
        lengths = np.sqrt(np.square(point).reshape(count, -1) @ row_sum)
        weights = weights / lengths
        value, by_row = _smooth_condition(real_rows(weights))
        by_vector = by_row[:count].astype(kind)
        if len(pairs):
            by_vector.imag[pairs] = by_row[count:]
        slope = stretch * (adjoints @ by_vector[..., None])[..., 0]
        slope -= weights * ((weights.view(float) * slope.view(float)) @ row_sum)
        return value, (slope / lengths).ravel().view(float)

    guesses = _guesses(count, n)
    starts = np.where(paired[:, None], guesses, guesses.real) if len(pairs) else guesses.real
    starts = (adjoints @ starts[..., None])[..., 0]
    starts /= np.linalg.norm(starts, axis=-1, keepdims=True)
    start = starts[np.argmax(np.linalg.slogdet(real_rows(starts))[1])]
    found = _descend(cost, start.ravel().view(float), steps=min(max(n * n // 2, 8), 100))
    V = (subspaces @ found.view(kind).reshape(count, -1, 1))[..., 0]
    V /= np.linalg.norm(V, axis=1, keepdims=True)
    return np.concatenate([V, V[pairs].conj()]).T


def _smooth_condition(X: Array) -> tuple[float, Array]:
    """Return log(|X| |inv(X)|) in a Schatten norm, and its gradient."""
    U, sizes, Vt, _ = dgesdd(X)
    large, small = (sizes / sizes[0]) ** _ORDER, (sizes[-1] / sizes) ** _ORDER
    large_sum, small_sum = sum(large.tolist()), sum(small.tolist())
    value = np.log(sizes[0] / sizes[-1] * (large_sum * small_sum) ** (1 / _ORDER))
    return value, (U * ((large / large_sum - small / small_sum) / sizes)) @ Vt


@lru_cache(maxsize=4)
def _guesses(count: int, n: int) -> ComplexArray:
    """Return the same scattered vectors every time, so that a design can be repeated."""
    shape = (_STARTS, count, 2 * n)
    return np.random.default_rng(0).standard_normal(shape).view(complex)


def _descend(cost: Callable[[Array], tuple[float, Array]], point: Array, steps: int) -> Array:
    """Minimise by L-BFGS. SciPy's would do, but takes longer to import than a node to start."""
    value, slope = cost(point)
    history: list[tuple[Array, Array, float]] = []
    for _ in range(steps):
        step = -_newton_direction(slope, history)
        for _ in range(20):
            new_value, new_slope = cost(point + step)
            if new_value <= value + 1e-4 * (slope @ step):
                break
            step *= 0.3
        else:
            break
        change, gained = new_slope - slope, value - new_value
        point, value, slope = point + step, new_value, new_slope
        if gained < 2e-3:
            break
        if (curvature := float(step @ change)) > 0:
            history = [*history[1 - _MEMORY :], (step, change, curvature)]
    return point


def _newton_direction(slope: Array, history: list[tuple[Array, Array, float]]) -> Array:
    if not history:
        return slope * (0.5 / max(float(np.linalg.norm(slope)), 0.5))
    shares = []
    for step, change, curvature in reversed(history):
        shares.append(step.dot(slope) / curvature)
        slope = slope - shares[-1] * change
    _, change, curvature = history[-1]
    direction = slope * (curvature / change.dot(change))
    for step, change, curvature in history:
        direction += (shares.pop() - change.dot(direction) / curvature) * step
    return direction
