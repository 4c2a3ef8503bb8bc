"""Gains that give a controllable pair its poles, and the check that a gain really does."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.controllability import Staircase
from lti_control.design.eigenvectors import robust_gain
from lti_control.design.structure import OFF_AXIS, balanced, null_space
from lti_control.errors import ControlError

# Relative errors of the characteristic polynomial. The second is loose because rounding even the
# exact gain of a stiff model to 16 digits costs that much.
_EXACT = 1e-9
_USABLE = 1e-3


def verified_gain(
    A: Array, B: Array, form: Staircase, poles: ComplexArray, stable: Callable[[np.ndarray], bool]
) -> Array:
    """Return K such that A - B K has the poles, beside the modes that `form` leaves fixed.

    If those poles are `stable`, so are the eigenvalues of A - B K as rounding leaves them.
    """
    if len(poles) == 0:
        return np.zeros(B.T.shape)
    best, least = np.zeros(B.T.shape), np.inf
    fixed = form.modes.fixed_modes
    meant_stable = stable(np.concatenate([poles, fixed]))
    with np.errstate(all="ignore"):
        for K in _candidates(A, B, form, poles):
            error = polynomial_error(A, B, K, poles, fixed)
            # The error is itself rounded, so only a clear gain displaces an earlier method.
            better = error <= min(least / 100, _USABLE)
            if better and (not meant_stable or stable(np.linalg.eigvals(A - B @ K))):
                best, least = K, error
            if least <= _EXACT:
                break
    if np.isinf(least):
        raise ControlError(
            "these poles are too sensitive to place: rounding alone would move them, because the "
            "system is close to losing a mode or the poles are far from its own. Choose poles "
            "nearer the open-loop ones, or let LQR or a Kalman gain choose them"
        )
    return best


def polynomial_error(
    A: Array, B: Array, K: Array, poles: ComplexArray, fixed: ComplexArray
) -> float:
    """Return the relative error of det(s I - A + B K), at points s as large as the poles.

    Eigenvalues cannot do this job: an exact gain shows an error of 5e-4 on a fourfold pole.
    """
    A, scale = balanced(A)
    B, K = B / scale[:, None], K * scale
    s = OFF_AXIS * _test_radii(A, poles)
    M = s[:, None, None] * np.eye(len(A)) - A
    try:
        # det(s I - A + B K) = det(s I - A) det(I + K inv(s I - A) B)
        return_difference = np.eye(len(K)) + K @ np.linalg.solve(M, B[None])
    except np.linalg.LinAlgError:
        return np.inf
    logarithm = -np.log(s[:, None] - np.concatenate([poles, fixed])).sum(axis=1)
    for factor in (M, return_difference):
        phase, magnitude = np.linalg.slogdet(factor)
        logarithm = logarithm + np.log(phase) + magnitude
    error = float(np.abs(np.exp(logarithm) - 1).max())
    return error if np.isfinite(error) else np.inf


def _test_radii(A: Array, poles: ComplexArray) -> Array:
    sizes = np.abs(poles)
    sizes = sizes[sizes > 1e-9 * sizes.max()]
    if len(sizes) == 0:
        sizes = np.array([np.abs(np.diag(A)).max() or 1.0])
    low, high = 0.7 * sizes.min(), 1.4 * sizes.max()
    return low * (high / low) ** np.linspace(0.0, 1.0, min(len(poles) + 1, 12))


def _candidates(A: Array, B: Array, form: Staircase, poles: ComplexArray) -> Iterator[Array]:
    """Yield gains by one method after another, the most robust design first."""
    inputs = form.B.shape[1]
    scaled = form.A, form.B, form.from_states
    given = [(A, B @ form.to_inputs, np.eye(len(A)))] if len(poles) == len(A) else []
    attempts = [(_deflation_gain, pair) for pair in (scaled, *given)]
    if inputs == 1:
        attempts.insert(0, (_hessenberg_gain, scaled))
    elif max(Counter(poles.tolist()).values()) <= inputs:
        # Conditioning is judged in the caller's units, as long as they allow an exact gain.
        attempts[:0] = [(robust_gain, pair) for pair in (*given, scaled)]
    for method, (F, G, from_states) in attempts:
        with suppress(np.linalg.LinAlgError):
            yield form.to_inputs @ method(F, G, poles) @ from_states


def _hessenberg_gain(A: Array, B: Array, poles: ComplexArray) -> Array:
    """Ackermann's formula, which needs no inverse for a Hessenberg A and B = [b 0 ... 0]'."""
    # K = [0 ... 0 1] (A - p1 I) ... (A - pn I) / (b a21 a32 ...)
    row = np.zeros(len(A), dtype=complex)
    row[-1] = 1.0
    for pole, link in zip(poles, [*np.diag(A, -1)[::-1], B[0, 0]], strict=True):
        row = (row @ A - pole * row) / link
    return row.real[None]


def _deflation_gain(A: Array, B: Array, poles: ComplexArray) -> Array:
    """Assign eigenvectors for one pole at a time, and go on in their orthogonal complement.

    A repeated pole takes as many eigenvectors as the inputs allow, so Jordan chains stay short.
    """
    weight = np.abs(poles).max() or np.linalg.norm(A, 2) or 1.0
    K, basis = np.zeros(B.T.shape), np.eye(len(A))
    waiting = Counter(poles[poles.imag >= 0].tolist())
    while waiting:
        pole, count = waiting.most_common(1)[0]
        X, U = _eigenvectors(A, weight * B, pole, count)
        width = X.shape[1]
        Q, R = np.linalg.qr(X, mode="complete")
        # K X = U
        K += weight * np.linalg.solve(R[:width].T, U.T).T @ (basis @ Q[:, :width]).T
        rest = Q[:, width:]
        A, B, basis = rest.T @ A @ rest, rest.T @ B, basis @ rest
        waiting -= Counter({pole: width // 2 if pole.imag else width})
    return K


def _eigenvectors(A: Array, B: Array, pole: complex, most: int) -> tuple[Array, Array]:
    """Return real X and U that span solutions of (A - pole I) x = B u with little u."""
    n = len(A)
    pencil = np.hstack([A - (pole if pole.imag else pole.real) * np.eye(n), -B])
    solutions = null_space(pencil)
    _, strengths, directions = np.linalg.svd(solutions[:n], full_matrices=False)
    solutions = solutions @ directions.conj().T
    count = min(most, int((strengths >= 1e-3 * strengths[0]).sum()))
    if not pole.imag:
        return solutions[:n, :count], solutions[n:, :count]

    # The real and imaginary parts of a complex pole's vectors must all be independent.
    def independence(V: np.ndarray) -> float:
        return float(np.linalg.svd(np.hstack([V[:n].real, V[:n].imag]), compute_uv=False)[-1])

    V = solutions[:, :count]
    if count == 1 or independence(V) < 1e-3 * strengths[0]:
        first, second = solutions[:, :1], solutions[:, 1:2]
        mixes = [(first + turn * second) / np.sqrt(2) for turn in (1, 1j) if second.size]
        V = max([first, *mixes], key=independence)
    V = np.hstack([V.real, V.imag])
    return V[:n], V[n:]
