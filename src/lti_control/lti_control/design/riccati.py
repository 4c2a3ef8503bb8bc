"""LQR and steady-state Kalman gains: their preconditions, by name. The sign is u = -K x."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
from scipy.linalg import block_diag, expm

from lti_control.arrays import Array, ComplexArray
from lti_control.design.controllability import Modes, controllability
from lti_control.design.model import (
    Model,
    checked_pair,
    default_states,
    real_array,
    refusing_overflow,
)
from lti_control.design.riccati_solver import Riccati, stabilising_solution
from lti_control.design.sampled_modes import require_unaliased
from lti_control.design.sampling import held_input_dynamics, sampled, to_s
from lti_control.design.structure import balanced
from lti_control.design.wording import CONTROLLER, OBSERVER, Wording, modes_text
from lti_control.errors import ControlError


class WeightError(ControlError):
    """A weight that cannot be used; `weight` is its name, such as Q or R."""

    def __init__(self, weight: str, message: str) -> None:
        super().__init__(message)
        self.weight = weight


@refusing_overflow()
def lqr(
    A: npt.ArrayLike, B: npt.ArrayLike, Q: npt.ArrayLike, R: npt.ArrayLike, discrete: bool = False
) -> Array:
    """Return the stabilising K that minimises the integral, or the sum, of x' Q x + u' R u.

    A scalar weight means that multiple of I, and a vector the diagonal. `ControlError` names the
    precondition that fails: Q symmetric and positive semidefinite, R symmetric and positive
    definite, (A, B) stabilisable, and no mode on the stability boundary left out of the cost.
    The Riccati residual and the stability of A - B K are verified.
    """
    A, B = checked_pair(A, B)
    Q, R = (
        checked_weight("Q", Q, len(A), definite=False),
        checked_weight("R", R, B.shape[1], definite=True),
    )
    problem = _Problem(A, B, Q, bool(discrete), default_states(len(A)))
    return problem.solve(Riccati(A, B, Q, R, np.zeros(B.shape), bool(discrete)))[1]


def lqr_sampled(model: Model, Q: Array, R: Array, dt: float) -> Array:
    """Return the LQR gain for an input held for dt.

    A continuous model keeps its continuous cost, integrated exactly over each sample, so the gain
    tends to the continuous one as dt shrinks. A discrete model's cost is the sum as typed.
    """
    n, m = model.B.shape
    Q, R = checked_weight("Q", Q, n, definite=False), checked_weight("R", R, m, definite=True)
    require_unaliased(model, dt, observer=False, decaying_too=False)
    plant = sampled(model, dt)
    W = block_diag(Q, R) if model.discrete else _sampled_cost(model, Q, R, dt)
    problem = _Problem(model.A, model.B, Q, model.discrete, model.states, dt)
    return problem.solve(Riccati(plant.A, plant.B, W[:n, :n], W[n:, n:], W[:n, n:], True))[1]


def kalman_gain(
    model: Model, process_covariance: Array, sensor_covariance: Array, dt: float
) -> Array:
    """Return the current estimator's steady-state L, from the covariances of one sample's noise."""
    p, n = model.C.shape
    W = checked_weight("the process noise covariance", process_covariance, n, definite=False)
    V = checked_weight("the sensor noise covariance", sensor_covariance, p, definite=True)
    require_unaliased(model, dt, observer=True, decaying_too=False)
    Ad, C = sampled(model, dt).A, model.C
    problem = _Problem(Ad.T, C.T, W, True, model.states, dt, OBSERVER)
    P = problem.solve(Riccati(Ad.T, C.T, W, V, np.zeros((n, p)), True))[0]
    # L = P C' inv(C P C' + V), with P the covariance of the prediction
    return np.asarray(np.linalg.solve(C @ P @ C.T + V, C @ P).T, dtype=float)


def checked_weight(name: str, value: npt.ArrayLike, size: int, definite: bool) -> Array:
    """Return a weight or a covariance as a symmetric matrix, or raise `WeightError`."""
    try:
        W = real_array(name, value)
    except ControlError as error:
        raise WeightError(name, str(error)) from None
    if W.shape in ((), (1,), (size,)):
        W = W * np.eye(size)
    if W.shape != (size, size):
        raise WeightError(
            name,
            f"{name} must be a scalar, {size} diagonal values or {size} x {size}, "
            f"got {' x '.join(map(str, W.shape))}",
        )
    # With a unit diagonal, the tests do not depend on the units of the states.
    diagonal = np.abs(W.diagonal())
    units = np.sqrt(np.where(diagonal > 0, diagonal, diagonal.max() or 1.0))
    unit = W / units / units[:, None]
    residue = 1e-14 * np.abs(W).max()
    if ((np.abs(unit - unit.T) > 1e-9) & (np.abs(W - W.T) > residue)).any():
        raise WeightError(name, f"{name} must be symmetric")
    W = W / 2 + W.T / 2
    lowest = np.linalg.eigvalsh(unit)[0]
    if lowest > 1e-14 * size or (not definite and lowest > -1e-10):
        return W
    lowest = np.linalg.eigvalsh(W)[0]
    if not definite and lowest >= -residue and W.diagonal().min() >= -residue / 100:
        return W
    kind = "positive definite" if definite else "positive semidefinite"
    fault = f"has the negative eigenvalue {lowest:.3g}" if lowest < -residue else "is singular"
    raise WeightError(name, f"{name} must be {kind}, but {fault}")


def _sampled_cost(model: Model, Q: Array, R: Array, dt: float) -> Array:
    """Return the mean of exp(F' t) [Q 0; 0 R] exp(F t) over a sample, F = [A B; 0 0]."""
    F, scale = balanced(held_input_dynamics(model.A, model.B) * dt)
    units = scale * scale[:, None]
    W = block_diag(Q, R) * units
    size, weight = len(F), np.abs(W).max()
    # Van Loan's block exponential holds exp(-F'), which overflows for a stiff model. So it covers
    # a short piece of the sample, which is then doubled.
    doublings = max(0, int(np.frexp(np.abs(F).sum(axis=0).max())[1]))
    F = F / 2.0**doublings
    E = expm(np.block([[-F.T, W / weight], [np.zeros_like(F), F]]))
    step = E[size:, size:]
    W = step.T @ E[:size, size:]
    with np.errstate(all="ignore"):
        for _ in range(doublings):
            W, step = (W + step.T @ W @ step) / 2, step @ step
        return (W + W.T) * (weight / 2) / units


@dataclass(frozen=True)
class _Problem:
    """The system as its user knows it, for saying why an equation has no stabilising solution."""

    A: Array
    B: Array
    Q: Array
    discrete: bool
    names: Sequence[str]
    dt: float | None = None
    wording: Wording = CONTROLLER

    def solve(self, equation: Riccati) -> tuple[Array, Array]:
        """Return the verified X and K."""
        self._require_boundary_modes_weighted()
        # A stable closed loop proves stabilisability, so that is only looked at after a failure.
        solution = stabilising_solution(equation)
        if solution is not None:
            return solution
        self._require_stabilisable()
        raise ControlError(
            "the Riccati equation has no stabilising solution that passes the residual check: the "
            f"system is close to {self.wording.fault}, or the weights are too far apart in size"
        )

    def _require_boundary_modes_weighted(self) -> None:
        if np.count_nonzero(self.Q) == np.count_nonzero(self.Q.diagonal()) == len(self.Q):
            return
        unseen = controllability(self.A.T, self.Q)
        boundary = np.abs(self._growth(unseen)) <= 1e-12
        if not boundary.any():
            return
        self._require_stabilisable()
        modes = modes_text(self._shown(unseen)[boundary], self._states(unseen))
        if self.wording is OBSERVER:
            raise ControlError(
                f"no process noise drives {modes}, on the stability boundary, so the Kalman gain "
                "would never correct it; give those states some process noise"
            )
        raise ControlError(
            f"(A, Q) is not detectable: Q puts no cost on {modes}, on the stability boundary, so "
            "LQR would leave it there; give those states a weight in Q"
        )

    def _require_stabilisable(self) -> None:
        fixed = controllability(self.A, self.B)
        unstable = self._growth(fixed) >= -1e-12
        if unstable.any():
            words = self.wording
            raise ControlError(
                f"the system is not {words.weaker_quality}: "
                f"{words.modes(self._shown(fixed)[unstable], self._states(fixed))} "
                f"({words.fault}) and does not decay. Check the model, or {words.remedy}"
            )

    def _growth(self, modes: Modes) -> Array:
        poles = modes.fixed_modes
        return np.abs(poles) - 1 if self.discrete else poles.real

    def _shown(self, modes: Modes) -> ComplexArray:
        return to_s(modes.fixed_modes, self.dt) if self.discrete and self.dt else modes.fixed_modes

    def _states(self, modes: Modes) -> list[str]:
        return [self.names[index] for index in modes.states]
