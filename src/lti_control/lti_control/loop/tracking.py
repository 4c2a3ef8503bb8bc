"""What a reference refers to, and the state and input that follow it without error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lti_control.arrays import Array
from lti_control.design.structure import column_sizes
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

    def same_as(self, other: "Tracked") -> bool:
        """Whether a reference means the same for both, though one be a state and one an output."""
        pairs = (self.C, other.C), (self.D, other.D), (self.r0, other.r0)
        return all(np.array_equal(*pair) for pair in pairs)


@dataclass(frozen=True, eq=False)
class Following:
    """x - x0 = X [r - r0; r'; r''] and u - u0 = U [r - r0; r'; r''] follow the reference.

    A constant r can be held only if `misfit` (r - r0) is zero.
    """

    X: Array
    U: Array
    misfit: Array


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
        if len(chosen) < m and not following(system, (*chosen, row)).misfit.any():
            chosen = (*chosen, row)
    return chosen or tuple(range(m))


@lru_cache(maxsize=32)
def following(system: System, rows: tuple[int, ...]) -> Following:
    """Solve the sampled model for a reference of constant acceleration on these outputs."""
    plant, dt, tracked = system.sampled, system.dt, tracked_outputs(system, rows)
    n, q = len(plant.A), len(rows)
    M = np.block([[(plant.A - np.eye(n)) / dt, plant.B / dt], [tracked.C, tracked.D]])
    M[:n, :n][np.abs(M[:n, :n]) < 1e-15 / dt * np.eye(n)] = 0.0
    row_scale, column_scale = _equilibration(M)
    scaled = M / row_scale[:, None] / column_scale
    inverse = np.linalg.pinv(scaled, 1e-11)
    solver = inverse / column_scale[:, None] / row_scale
    # (Ad - I) X0 + Bd U0 = 0 and C X0 + D U0 = I hold the value. Over a sample the value grows by
    # dt r' + dt^2 r'' / 2 and r' by dt r'', which gives the right sides for the derivatives.
    value = solver[:, n:]
    velocity = solver[:, :n] @ value[:n]
    acceleration = solver[:, :n] @ (velocity[:n] + dt / 2 * value[:n])
    solution = np.hstack([value, velocity, acceleration])
    misfit = (scaled @ inverse - np.eye(n + q))[:, n:]
    misfit = np.where(np.abs(misfit) > _TOLERANCE, misfit, 0.0) / row_scale[n:]
    return Following(solution[:n], solution[n:], misfit)


def check_holdable(tracked: Tracked, misfit: Array, r: Array) -> None:
    """Refuse a constant reference at which the model has no equilibrium."""
    offset = r - tracked.r0
    if (np.abs(misfit @ offset) > 1e-6 * (np.abs(misfit) @ np.abs(offset))).any():
        values = ", ".join(f"{n} = {v:g}" for n, v in zip(tracked.names, r, strict=True))
        raise ControlError(
            f"no constant input holds the model at {values}; choose a value at which it can "
            "rest, or other tracked_outputs"
        )


def _equilibration(M: Array) -> tuple[Array, Array]:
    """Row and column sizes, so that the rank does not depend on anyone's units."""
    rows, columns = np.ones(len(M)), np.ones(M.shape[1])
    for _ in range(8):
        sizes = np.abs(M) / rows[:, None] / columns
        rows, columns = rows * column_sizes(sizes.T) ** 0.5, columns * column_sizes(sizes) ** 0.5
    return rows, columns
