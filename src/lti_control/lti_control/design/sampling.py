"""Exact zero-order-hold sampling, and the maps between the s-plane and the z-plane."""

from dataclasses import replace

import numpy as np
import numpy.typing as npt
from scipy.linalg import expm

from lti_control.arrays import Array, ComplexArray
from lti_control.design.model import Model
from lti_control.design.structure import balanced, paths
from lti_control.errors import ControlError


def sample(A: Array, B: Array, dt: float) -> tuple[Array, Array]:
    """Return Ad and Bd for an input that is held for dt seconds."""
    n = len(A)
    # exp([A B; 0 0] dt) = [Ad Bd; 0 I]
    E = exponential(held_input_dynamics(A, B), dt)
    return E[:n, :n].copy(), E[:n, n:].copy()


def held_input_dynamics(A: Array, B: Array) -> Array:
    """Return [A B; 0 0], which moves [x; u] while u is held."""
    n, m = B.shape
    F = np.zeros((n + m, n + m))
    F[:n, :n], F[:n, n:] = A, B
    return F


def exponential(F: Array, dt: float) -> Array:
    """Return exp(F dt), exactly zero wherever one state cannot influence another."""
    with np.errstate(all="ignore"):
        E = F * dt
        if np.abs(E).max() < 1e30:
            E, scale = balanced(E)
            E = expm(E) * scale[:, None] / scale
        else:
            E = np.full_like(F, np.inf)
    if not np.isfinite(E).all():
        raise ControlError(
            f"sampling the model at dt = {dt:g} s overflows; use a smaller dt, or check A and B"
        )
    reach = paths(F != 0)
    # A state in no feedback cycle, such as an integrator, keeps its own pole to the last digit.
    alone = np.flatnonzero((reach & reach.T).sum(axis=1) == 1)
    E[alone, alone] = np.exp(F[alone, alone] * dt)
    return np.where(reach, E, 0.0)


def sampled(model: Model, dt: float) -> Model:
    """Return the model as the loop sees it; a discrete model is returned as it is."""
    if model.discrete:
        return model
    Ad, Bd = sample(model.A, model.B, dt)
    return replace(model, A=Ad, B=Bd, discrete=True)


def to_z(poles: npt.ArrayLike, dt: float) -> ComplexArray:
    """Return z = exp(s dt); s = -inf gives 0."""
    s = np.asarray(poles, dtype=complex)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.exp(s.real * dt) * np.exp(1j * (s.imag * dt))


def to_s(poles: npt.ArrayLike, dt: float) -> ComplexArray:
    """Return s = log(z) / dt; z = 0 gives -inf, and a negative z has the Nyquist frequency."""
    z = np.asarray(poles, dtype=complex) + 0j
    with np.errstate(divide="ignore"):
        return np.log(np.abs(z)) / dt + 1j * np.where(z == 0, 0.0, np.angle(z) / dt)
