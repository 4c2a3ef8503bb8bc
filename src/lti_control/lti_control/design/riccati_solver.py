"""The algebraic Riccati equation: a first solution, refined by Newton's method and verified."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import schur, solve_continuous_are, solve_continuous_lyapunov, solve_discrete_are

from lti_control.arrays import Array
from lti_control.design.stability import verdict
from lti_control.design.structure import balanced, column_sizes, response_scale

# Residuals, relative to the terms that cancel in them.
_EXACT = 1e-13
_USABLE = 1e-8
_NEWTON_STEPS = 60


@dataclass(frozen=True)
class Riccati:
    """The equation for the cost x' Q x + 2 x' N u + u' R u."""

    A: Array
    B: Array
    Q: Array
    R: Array
    N: Array
    discrete: bool

    def gain(self, X: Array) -> Array:
        """Return the K that is optimal for the cost-to-go x' X x."""
        BX = self.B.T @ X
        R, pull = (self.R + BX @ self.B, BX @ self.A) if self.discrete else (self.R, BX)
        return np.asarray(np.linalg.solve(R, pull + self.N.T), dtype=float)

    def motion(self, K: Array) -> Array:
        """Return the closed loop's rate of change, or its change in one sample."""
        open_loop = self.A - np.eye(len(self.A)) if self.discrete else self.A
        return open_loop - self.B @ K

    def residual(self, X: Array, K: Array) -> tuple[Array, float]:
        """Return the residual, and its size relative to its terms, state by state."""
        M = self.motion(K)
        XM, NK = X @ M, self.N @ K
        # 0 = M' X + X M + Q - N K - K' N' + K' R K, and + M' X M in discrete time
        residual = XM + XM.T + self.Q - NK - NK.T + K.T @ self.R @ K
        bound = np.abs(X) @ np.abs(M)
        terms = 2 * bound + np.abs(self.Q) + np.abs(K.T) @ np.abs(self.R) @ np.abs(K)
        if self.discrete:
            residual, terms = residual + M.T @ XM, terms + np.abs(M.T) @ bound
        sizes = np.sqrt(terms.diagonal() + 1e-20 * terms.max() + 1e-300)
        return residual, float((np.abs(residual) / (terms + sizes * sizes[:, None])).max())

    def correction(self, K: Array, residual: Array) -> Array:
        """Return the change of X that cancels the residual while K is held."""
        M, scale = balanced(self.motion(K))
        units = scale * scale[:, None]
        residual = residual * units
        if self.discrete:
            # The Cayley transform turns M' X + X M + M' X M into the continuous form.
            W = np.linalg.inv(np.eye(len(M)) + M / 2)
            M, residual = M @ W, W.T @ residual @ W
        X = solve_continuous_lyapunov(M.T, -residual)
        return (X + X.T) / 2 / units

    def stabilised_by(self, K: Array) -> bool:
        """Whether A - B K is stable beyond doubt."""
        closed = self.A - self.B @ K
        return bool(np.isfinite(closed).all()) and verdict(closed, self.discrete).kind == "stable"


def stabilising_solution(equation: Riccati) -> tuple[Array, Array] | None:
    """Return X and K with a small residual and a stable closed loop, if they can be found."""
    # SciPy warns of ill-conditioning on the way; the result is judged here instead.
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for X, K in _starts(equation):
            with suppress(ValueError, np.linalg.LinAlgError):
                X, K, error = _refined(equation, X, K)
                if error <= _USABLE and equation.stabilised_by(K):
                    return X, K
    return None


def _starts(equation: Riccati) -> Iterator[tuple[Array, Array]]:
    """Yield direct solutions, then any stabilising gain, from which Newton's method converges."""
    n, m = equation.B.shape
    if equation.Q.any() or not equation.stabilised_by(np.zeros((m, n))):
        for solve in (_schur_solution, _scipy_solution):
            with suppress(ValueError, np.linalg.LinAlgError):
                X = solve(equation)
                yield X, equation.gain(X)
    for K in _stabilising_gains(equation):
        with suppress(ValueError, np.linalg.LinAlgError):
            X = equation.correction(K, equation.residual(np.zeros((n, n)), K)[0])
            yield X, equation.gain(X)


def _stabilising_gains(equation: Riccati) -> Iterator[Array]:
    """Yield the gains of easier problems: none at all, and unit weights in well-chosen units."""
    n, m = equation.B.shape
    if equation.stabilised_by(np.zeros((m, n))):
        yield np.zeros((m, n))
    M = equation.motion(np.zeros((m, n)))
    rate = float(np.abs(np.linalg.eigvals(M)).max()) or 1.0
    for scale in (balanced(M)[1], response_scale(M, equation.B, rate)):
        A, B = equation.A * scale / scale[:, None], equation.B / scale[:, None]
        inputs = column_sizes(B) / rate
        easy = replace(equation, A=A, B=B / inputs, Q=np.eye(n), R=np.eye(m), N=np.zeros((n, m)))
        with suppress(ValueError, np.linalg.LinAlgError):
            K = easy.gain(_scipy_solution(easy)) / scale / inputs[:, None]
            if equation.stabilised_by(K):
                yield K


def _schur_solution(equation: Riccati) -> Array:
    """Laub's method (1979), several times faster than SciPy's but less tolerant of a poor R."""
    n, B, N = len(equation.A), equation.B, equation.N
    by_input, by_cross = np.hsplit(np.linalg.solve(equation.R, np.hstack([B.T, N.T])), [n])
    A, G, Q = equation.motion(by_cross), B @ by_input, equation.Q - N @ by_cross
    H = np.empty((2 * n, 2 * n))
    H[:n, :n], H[:n, n:], H[n:, :n], H[n:, n:] = A, -G, -Q, -A.T
    if equation.discrete:
        # The Cayley transform of the symplectic pencil, whose difference H is, maps the unit disc
        # onto the left half-plane.
        H = np.linalg.solve(2 * np.eye(2 * n) + H * np.repeat([1, -1], n), H)
    H, scale = balanced(H)
    # The stable subspace of H is spanned by [I; X].
    U = scale[:, None] * schur(H, sort="lhp")[1][:, :n]
    X = np.linalg.solve(U[:n].T, U[n:].T)
    return (X + X.T) / 2


def _scipy_solution(equation: Riccati) -> Array:
    solve = solve_discrete_are if equation.discrete else solve_continuous_are
    # Inputs of unit cost: SciPy takes an R whose inputs have very different units for singular.
    units = np.sqrt(equation.R.diagonal())
    R = equation.R / units / units[:, None]
    cross = equation.N / units if equation.N.any() else None
    return solve(equation.A, equation.B / units, equation.Q, R, s=cross)


def _refined(equation: Riccati, X: Array, K: Array) -> tuple[Array, Array, float]:
    """Take Newton steps (Kleinman 1968, Hewer 1971) until rounding stops the progress."""
    residual, error = equation.residual(X, K)
    for _ in range(_NEWTON_STEPS):
        if not error > _EXACT:
            break
        new_X = X + equation.correction(K, residual)
        new_K = equation.gain(new_X)
        residual, new_error = equation.residual(new_X, new_K)
        if error <= _USABLE and not new_error < error:
            break
        X, K, error = new_X, new_K, new_error
    return X, K, error
