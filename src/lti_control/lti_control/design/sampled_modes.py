"""What sampling does to the modes that a gain can move: some alias, and some die in a sample.

Sampled designs work on the delta form (Ad - I) / dt, Bd / dt with poles (z - 1) / dt. It has the
same gain as Ad, Bd and z, but tends to the continuous problem as dt shrinks, not to I.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import schur

from lti_control.arrays import Array
from lti_control.design.controllability import Modes, Staircase, staircase
from lti_control.design.model import Model
from lti_control.design.poles import pole_text
from lti_control.design.sampling import sample, sampled, to_s
from lti_control.design.structure import balanced, column_sizes
from lti_control.design.wording import CONTROLLER, OBSERVER
from lti_control.errors import ControlError

# A mode that shrinks by this factor in one sample is dead: only an enormous gain would revive it.
_DEAD = 1e-5
_RESONANT = 1e-6


def delta_pair(model: Model, dt: float, observer: bool) -> tuple[Array, Array]:
    """Return the delta form for a controller, or the dual one for a current estimator."""
    plant = sampled(model, dt)
    A = (plant.A - np.eye(len(plant.A))) / dt
    # ((I - L C) Ad)' = Ad' - (C Ad)' L'
    return (A.T, (plant.C @ plant.A).T / dt) if observer else (A, plant.B / dt)


def require_unaliased(model: Model, dt: float, observer: bool, decaying_too: bool = True) -> None:
    """Refuse a dt at which two modes share one z, and so can no longer be told apart."""
    if model.discrete or np.abs(model.A).sum(axis=0).max() * dt < 3:
        return
    A, scale = balanced(model.A.T if observer else model.A)
    B = (model.C.T if observer else model.B) / scale[:, None]
    B = B / column_sizes(B)
    poles = np.linalg.eigvals(A)
    # A held input is one more mode, at zero.
    turns = (poles[:, None] - np.append(poles, [] if observer else [0])) * dt / (2j * np.pi)
    whole = np.round(turns.real)
    resonant = ((whole > 0) & (np.abs(turns - whole) < _RESONANT)).any(axis=1)
    slowest = np.log(_DEAD) if decaying_too else -_RESONANT
    for pole in poles[resonant & (poles.real * dt > slowest)]:
        Ad, Bd = sample(A, B, dt)
        after = _pbh(Ad, B if observer else Bd / dt, np.exp(pole * dt))
        if after < 100 * _RESONANT * _pbh(A * dt, B, pole * dt):
            raise ControlError(
                f"sampling at dt = {dt:g} s makes the mode at {pole_text(pole)} "
                f"{(OBSERVER if observer else CONTROLLER).fault}: it aliases, as when dt is a "
                "multiple of half an oscillation's period. Choose another dt"
            )


def live_staircase(A: Array, B: Array, dt: float, rate: float = 0.0) -> Staircase:
    """Return the staircase of a delta pair, in which dead modes out of reach count as fixed."""
    form = staircase(A, B, 1 / dt, rate)
    if len(form.A) and _pbh(np.eye(len(form.A)) + dt * form.A, form.B, 0.0) < _DEAD:
        form = _without_dead_modes(form, dt, rate)
    dead = int((np.abs(1 + dt * form.modes.fixed_modes) < _DEAD).sum())
    return _blind_to_dead_modes(form, A, dt, dead) if dead else form


def in_s_plane(modes: Modes, dt: float) -> Modes:
    """Return the modes of a delta pair in the s-plane, dead ones at -inf."""
    z = 1 + dt * modes.fixed_modes
    return replace(modes, fixed_modes=to_s(np.where(np.abs(z) < _DEAD, 0, z), dt))


def _pbh(A: Array, B: Array, mode: complex) -> float:
    """Return how far the pair is from losing this mode."""
    return float(np.linalg.svd(np.hstack([A - mode * np.eye(len(A)), B]), compute_uv=False)[-1])


def _dead_first(A: Array, dt: float) -> tuple[Array, Array, int]:
    return schur(A, sort=lambda re, im: abs(1 + dt * complex(re, im)) < _DEAD)


def _without_dead_modes(form: Staircase, dt: float, rate: float) -> Staircase:
    T, Z, count = _dead_first(form.A, dt)
    if count == 0:
        return form
    # A gain that is zero on the leading Schur vectors leaves their modes where they are.
    live = Z[:, count:].T
    fixed = np.append(form.modes.fixed_modes, np.linalg.eigvals(T[:count, :count]))
    if len(live) == 0:
        return replace(form, modes=Modes(0, fixed, form.modes.states))
    _, strengths, directions = np.linalg.svd(live @ form.B, full_matrices=False)
    inputs = directions[strengths >= _DEAD * strengths[0]].T
    inner = staircase(T[count:, count:], live @ form.B @ inputs, 1 / dt, rate)
    return replace(
        inner,
        from_states=inner.from_states @ live @ form.from_states,
        to_inputs=form.to_inputs @ inputs @ inner.to_inputs,
        modes=Modes(inner.modes.rank, np.append(fixed, inner.modes.fixed_modes), form.modes.states),
    )


def _blind_to_dead_modes(form: Staircase, A: Array, dt: float, dead: int) -> Staircase:
    """Make the gain zero along fixed dead modes, where it moves no pole but amplifies noise."""
    A, scale = balanced(A)
    (_, right, count), (_, left, left_count) = _dead_first(A, dt), _dead_first(A.T, dt)
    if not count == left_count == dead:  # A chain of delays, whose other links can be moved.
        return form
    V, W = right[:, :count] * scale[:, None], left[:, :count].T / scale
    along_dead = form.from_states @ V @ np.linalg.solve(W @ V, W)
    return replace(form, from_states=form.from_states - along_dead)
