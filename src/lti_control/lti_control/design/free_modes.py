"""Modes at s = 0 that a design leaves alone on purpose, and the model that remains without them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import qr

from lti_control.arrays import Array
from lti_control.design.model import Model
from lti_control.design.structure import equilibration

_NULL = 1e-12


@dataclass(frozen=True, eq=False)
class FreeModes:
    """A position that may come to rest anywhere, and a constant such as a bias or a load.

    The model rests anywhere along each column of `directions`. Each has a state of its own, its
    pivot, in which it is 1 and the others are 0.
    """

    directions: Array
    pivots: tuple[int, ...] = ()
    constants: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.pivots or self.constants)

    @cached_property
    def kept(self) -> list[int]:
        """The other states."""
        gone = {*self.pivots, *self.constants}
        return [state for state in range(len(self.directions)) if state not in gone]

    @cached_property
    def projection(self) -> Array:
        """Takes a state to the kept ones, each counted from where the pivots put it."""
        pick = np.eye(len(self.directions))
        return (pick - self.directions @ pick[list(self.pivots)])[self.kept]

    def remainder(self, A: Array) -> Array:
        """The dynamics of the kept states, while the constants are zero."""
        return self.projection @ A[:, self.kept]

    def reduced(self, model: Model) -> Model:
        """The model of the kept states."""
        if not self:
            return model
        return replace(
            model,
            A=self.remainder(model.A),
            B=self.projection @ model.B,
            C=model.C[:, self.kept],
            states=tuple(model.states[state] for state in self.kept),
        )

    def extended(self, size: int) -> "FreeModes":
        """The same modes in a model that has further states after these."""
        added = size - len(self.directions)
        return replace(self, directions=np.pad(self.directions, ((0, added), (0, 0))))

    def drifts(self, A: Array) -> bool:
        """Whether a constant keeps a free position moving, once x[k+1] = A x[k] has settled."""
        if not (self.pivots and self.constants):
            return False
        change = A - np.eye(len(A))
        x = np.eye(len(A))[:, list(self.constants)]
        x[self.kept] = -np.linalg.solve(self.remainder(change), self.projection @ change @ x)
        moving = change[list(self.pivots)]
        return bool((np.abs(moving @ x) > 1e-8 * np.outer(_largest(moving), _largest(x.T))).any())


def constant_states(model: Model) -> tuple[int, ...]:
    """The states that nothing changes, and that push another state or add to its reading.

    One that does neither is no load or bias. It is more likely to lack its actuator.
    """
    still = ~_rates(model).any(axis=1) & ~model.B.any(axis=1)
    readings = model.C[model.C[:, ~still].any(axis=1)]
    felt = model.A[~still].any(axis=0) | readings.any(axis=0)
    return tuple(np.flatnonzero(still & felt).tolist())


def free_modes(model: Model, cares: Array) -> FreeModes:
    """The model's constants, and the directions x in which it rests with `cares` x = 0."""
    n, constants = len(model.A), constant_states(model)
    M = np.vstack([_rates(model), cares, np.eye(n)[list(constants)]])
    rows, columns = equilibration(M)
    _, strengths, right = np.linalg.svd(M / rows[:, None] / columns, full_matrices=False)
    null = right[strengths <= _NULL * strengths[0]]
    if len(null) == 0:
        return FreeModes(np.zeros((n, 0)), (), constants)
    pivots = np.sort(qr(null, mode="r", pivoting=True)[1][: len(null)])
    null = np.linalg.solve(null[:, pivots], null)
    null[np.abs(null) < 1e-9] = 0.0
    null[:, pivots] = np.eye(len(null))
    return FreeModes((null / columns).T * columns[pivots], tuple(pivots.tolist()), constants)


def _rates(model: Model) -> Array:
    return model.A - np.eye(len(model.A)) if model.discrete else model.A


def _largest(M: Array) -> Array:
    return np.abs(M).max(axis=1)
