"""What a reference refers to, and the state and input that follow it without error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import null_space

from lti_control.arrays import Array
from lti_control.design.free_modes import FreeModes, constant_states, free_modes
from lti_control.design.structure import column_sizes, equilibration
from lti_control.errors import ControlError
from lti_control.loop.system import System

_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Tracked:
    """The quantities r0 + C (x - x0) + D (u - u0) that a reference gives values for."""

    names: tuple[str, ...]
    C: Array
    D: Array
    r0: Array
    outputs: tuple[int, ...] | None
    """Their places among the model's outputs, or None if they are states."""
    free: tuple[int, ...] = ()
    """The places of those among them that the law leaves to come to rest anywhere."""

    def same_as(self, other: "Tracked") -> bool:
        """Whether a reference means the same for both, though one be a state and one an output."""
        pairs = (self.C, other.C), (self.D, other.D), (self.r0, other.r0)
        return all(np.array_equal(*pair) for pair in pairs)


@dataclass(frozen=True, eq=False)
class Drift:
    """The positions that never rest while a speed is tracked.

    In a sample they move by dt `rates` [r - r0; r'; r''].
    """

    positions: FreeModes
    rates: Array

    @property
    def speeds(self) -> np.ndarray:
        """For each tracked quantity, whether holding it keeps a position moving."""
        return np.asarray(np.hsplit(self.rates, 3)[0].any(axis=0))


@dataclass(frozen=True, eq=False)
class Following:
    """x - x0 = X [r - r0; r'; r''] and u - u0 = U [r - r0; r'; r''] follow the reference.

    A constant r can be held only if `misfit` (r - r0) is zero. With a `drift`, x counts from the
    moving positions.
    """

    X: Array
    U: Array
    misfit: Array
    drift: Drift | None = None


def tracked_outputs(system: System, rows: Sequence[int]) -> Tracked:
    """Track these outputs."""
    model, index = system.model, list(rows)
    names = tuple(model.outputs[row] for row in index)
    return Tracked(names, model.C[index], model.D[index], system.y0[index], tuple(index))


def tracked_states(system: System, rows: Sequence[int]) -> Tracked:
    """Track these states."""
    model, index = system.model, list(rows)
    C, D = np.eye(len(model.A))[index], np.zeros((len(index), len(model.inputs)))
    return Tracked(tuple(model.states[row] for row in index), C, D, system.x0[index], None)


@lru_cache(maxsize=8)
def default_outputs(system: System) -> tuple[int, ...]:
    """The first outputs that the inputs can hold independently, at most one for each input."""
    p, m = system.model.D.shape
    if p <= m:
        return tuple(range(p))
    chosen: tuple[int, ...] = ()
    for row in range(p):
        if len(chosen) == m:
            break
        motion = following(system, (*chosen, row))
        if not (motion.misfit.any() or motion.drift):
            chosen = (*chosen, row)
    return chosen or tuple(range(m))


@lru_cache(maxsize=32)
def following(system: System, rows: tuple[int, ...]) -> Following:
    """Solve the sampled model for a reference of constant acceleration on these outputs."""
    M, n, dt = _at_rest(system, rows), len(system.x0), system.dt
    row_scale, column_scale = equilibration(M)
    scaled = M / row_scale[:, None] / column_scale
    inverse = np.linalg.pinv(scaled, 1e-11)
    solver = inverse / column_scale[:, None] / row_scale
    unmet = scaled @ inverse - np.eye(len(M))
    misfit = _significant(unmet[:, n:])
    moving = _moving(system, rows, unmet, row_scale) if misfit.any() else None
    if moving:
        # Positions V p that move at p' = G add V G to the right side, and G to the unknowns.
        positions, to_rates = moving
        V = positions.extended(len(M)).directions
        with_drift = np.eye(len(M)) + V @ to_rates
        solver = np.vstack([solver @ with_drift, to_rates])
        solver[:n] -= positions.directions @ solver[list(positions.pivots)]
        misfit = _significant((unmet / row_scale @ with_drift * row_scale)[:, n:])
    # (Ad - I) X0 + Bd U0 = 0 and C X0 + D U0 = I hold the value. Over a sample the value grows by
    # dt r' + dt^2 r'' / 2 and r' by dt r'', which gives the right sides for the derivatives.
    value = solver[:, n:]
    velocity = solver[:, :n] @ value[:n]
    acceleration = solver[:, :n] @ (velocity[:n] + dt / 2 * value[:n])
    X, U, G = np.split(np.hstack([value, velocity, acceleration]), [n, M.shape[1]])
    return Following(X, U, misfit / row_scale[n:], Drift(moving[0], G) if moving else None)


def balancing(system: System, rows: tuple[int, ...]) -> tuple[Array, Array]:
    """The state X c and the input U c with which the model rests under its constant states c.

    Of all such rests, it is the one that moves these outputs the least.
    """
    M, n, constants = _at_rest(system, rows), len(system.x0), list(constant_states(system.model))
    row_scale, column_scale = equilibration(M)
    dynamics, outputs = np.split(M / row_scale[:, None] / column_scale, [n])
    rest = np.linalg.pinv(dynamics, 1e-11)[:, constants]
    others = null_space(dynamics, 1e-11)
    rest -= others @ np.linalg.pinv(_significant(outputs @ others), _TOLERANCE) @ outputs @ rest
    rest[np.abs(rest) < 1e-13] = 0.0
    X, U = np.split(rest / column_scale[:, None] / row_scale[constants], [n])
    return X, U


def check_holdable(tracked: Tracked, misfit: Array, r: Array) -> None:
    """Refuse a constant reference at which the model has no equilibrium."""
    offset = r - tracked.r0
    for index in tracked.free:
        if offset[index]:
            raise ControlError(
                f"{tracked.names[index]} is left free, so nothing would take it to {r[index]:g}; "
                "give it a weight or a gain, or choose other tracked_outputs"
            )
    if (np.abs(misfit @ offset) > 1e-6 * (np.abs(misfit) @ np.abs(offset))).any():
        values = ", ".join(f"{n} = {v:g}" for n, v in zip(tracked.names, r, strict=True))
        raise ControlError(
            f"no constant input holds the model at {values}; choose a value at which it can "
            "rest, or other tracked_outputs"
        )


def _at_rest(system: System, rows: tuple[int, ...]) -> Array:
    """Takes [x; u] to the state's rate of change and these outputs.

    A constant state has no rate, so its row gives its value: it is nobody's to choose.
    """
    plant, dt, tracked = system.sampled, system.dt, tracked_outputs(system, rows)
    n, constants = len(plant.A), list(constant_states(system.model))
    M = np.block([[(plant.A - np.eye(n)) / dt, plant.B / dt], [tracked.C, tracked.D]])
    M[:n, :n][np.abs(M[:n, :n]) < 1e-15 / dt * np.eye(n)] = 0.0
    M[constants, constants] = 1.0
    return M


def _moving(
    system: System, rows: tuple[int, ...], unmet: Array, row_scale: Array
) -> tuple[FreeModes, Array] | None:
    """The positions whose motion lets more be held, and their least rates for any right side."""
    n, unseen = len(system.x0), free_modes(system.model, system.model.C[list(rows)])
    if not unseen.pivots:
        return None
    V = unseen.extended(len(unmet)).directions / row_scale[:, None]
    sizes = column_sizes(V)
    met = _significant(unmet @ V / sizes)
    rates = _significant(-np.linalg.pinv(met, _TOLERANCE) @ unmet)
    before, after = unmet[:, n:], (unmet + met @ rates)[:, n:]
    if np.linalg.matrix_rank(after, 10 * _TOLERANCE) >= np.linalg.matrix_rank(before, _TOLERANCE):
        return None
    used = rates[:, n:].any(axis=1)
    pivots = tuple(np.array(unseen.pivots)[used].tolist())
    return FreeModes(unseen.directions[:, used], pivots), (rates / sizes[:, None] / row_scale)[used]


def _significant(M: Array) -> Array:
    return np.where(np.abs(M) > _TOLERANCE, M, 0.0)
