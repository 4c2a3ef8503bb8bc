"""Gain, phase and delay margins of a stable sampled loop, one input at a time.

They are read from the closed loop T = L / (1 + L), which is finite on the whole unit circle even
where the open loop L has integrators or undamped modes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import schur

from lti_control.arrays import Array, ComplexArray
from lti_control.design.structure import balanced
from lti_control.errors import ControlError

# Past this factor, or its inverse, a gain margin is rounding error and counts as unlimited.
_UNLIMITED = 1e8


@dataclass(frozen=True)
class Margins:
    """How far one input's path may change, the other loops closed, before stability is lost."""

    gain_up: float  # factor above 1; inf if there is no limit
    gain_down: float  # factor below 1; 0 if there is no limit
    phase: float  # degrees of lag or lead; inf if the loop gain never crosses 1
    delay: float  # seconds
    crossover: float  # rad/s at which the phase margin is taken; nan if there is none


def margins(A: Array, B: Array, C: Array, dt: float) -> Iterator[Margins]:
    """Yield the margins of L(z) = C inv(z I - A) B in negative feedback, input by input."""
    M, scale = balanced(A - B @ C - np.eye(len(A)))
    U, Z = schur(M, output="complex")
    if np.abs(U.diagonal() + 1).max() >= 1:
        raise ControlError("the loop is not stable, so it has no stability margins")
    b, c = Z.conj().T @ (B / scale[:, None]), (C * scale) @ Z
    angles = _angles(U.diagonal() + 1)
    return (_of_one_loop(_response(U, b[:, i], c[i]), angles, dt) for i in range(len(C)))


def _response(U: ComplexArray, b: ComplexArray, c: ComplexArray) -> Callable[[Array], ComplexArray]:
    def T(angles: Array) -> ComplexArray:
        # T = c inv((z - 1) I - U) b, by back substitution for every z = exp(j angle) at once
        offsets = np.expm1(1j * angles)
        x = np.zeros((len(U), len(angles)), dtype=complex)
        for row in reversed(range(len(U))):
            x[row] = (b[row] + U[row, row + 1 :] @ x[row + 1 :]) / (offsets - U[row, row])
        return c @ x

    return T


def _angles(poles: ComplexArray) -> Array:
    """Return a grid over (0, pi), dense around each pole by that pole's own width."""
    upper = poles[poles.imag >= 0]
    widths = np.linspace(-4.0, 4.0, 17)
    near = np.abs(np.angle(upper))[:, None] + (1 - np.abs(upper))[:, None] * widths
    lowest = 1e-4 * np.abs(poles - 1).min()
    grid = [np.geomspace(lowest, np.pi, 1500), np.linspace(0, np.pi, 500), near.ravel()]
    angles = np.unique(np.concatenate(grid))
    return angles[(angles >= lowest) & (angles < np.pi - 1e-6)]


def _of_one_loop(T: Callable[[Array], ComplexArray], angles: Array, dt: float) -> Margins:
    on_grid = T(angles)
    # A factor k puts a pole on the unit circle where 1 + (k - 1) T = 0, so where T is real.
    real_at = _roots(lambda at: T(at).imag, angles, on_grid.imag)
    with np.errstate(divide="ignore"):
        factors = 1 - 1 / T(np.concatenate([[0.0, np.pi], real_at])).real
    up = factors[(factors > 1) & (factors < _UNLIMITED)].min(initial=np.inf)
    down = factors[(factors < 1) & (factors > 1 / _UNLIMITED)].max(initial=0.0)

    # |L| = 1 where Re T = 1/2
    crossings = _roots(lambda at: T(at).real - 0.5, angles, on_grid.real - 0.5)
    if len(crossings) == 0:
        return Margins(float(up), float(down), np.inf, np.inf, np.nan)
    closed = T(crossings)
    lag = np.angle(-closed / (1 - closed))
    nearest = np.abs(lag).argmin()
    return Margins(
        gain_up=float(up),
        gain_down=float(down),
        phase=float(np.degrees(abs(lag[nearest]))),
        delay=float((lag % (2 * np.pi) / crossings).min() * dt),
        crossover=float(crossings[nearest] / dt),
    )


def _roots(function: Callable[[Array], Array], grid: Array, values: Array) -> Array:
    """Bisect every interval of the grid in which the function changes sign."""
    changes = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
    low, high, positive = grid[changes], grid[changes + 1], values[changes] > 0
    for _ in range(32 if len(changes) else 0):
        middle = (low + high) / 2
        left_of_root = (function(middle) > 0) == positive
        low, high = np.where(left_of_root, middle, low), np.where(left_of_root, high, middle)
    return (low + high) / 2
