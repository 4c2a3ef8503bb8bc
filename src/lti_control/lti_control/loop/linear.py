"""The whole sampled loop as matrices, without its limits, for poles, margins and step responses."""

from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array
from lti_control.loop.controller import determines_state, law_matrix
from lti_control.loop.laws import Law
from lti_control.loop.observer import ObserverDesign
from lti_control.loop.system import System


@dataclass(frozen=True, eq=False)
class LinearLoop:
    """The loop cut open at the plant's input v, in deviations from the operating point.

    s[k+1] = A s + B v + E r; the control is u = -K s + F r, and the tracked quantities are C s.
    """

    A: Array
    B: Array
    E: Array
    K: Array
    F: Array
    C: Array

    @property
    def closed(self) -> Array:
        """The state matrix with v = u."""
        return self.A - self.B @ self.K


def linear_loop(
    plant: System, system: System, law: Law, observer: tuple[System, ObserverDesign] | None
) -> LinearLoop:
    """Connect a plant with a law and an observer, each designed for a system of its own.

    State feedback with no observer gets the true state if the outputs do not give it.
    """
    observer = observer if law.uses_state else None
    systems = [system, *([observer[0]] if observer else [])]
    m, q = len(law.K), len(law.tracked.names)
    n, estimated = len(plant.x0), len(observer[0].x0) if observer else 0
    sizes = [n, m * _memory(plant), m * max(map(_memory, systems)), estimated, law.Ki.shape[1]]
    # Each signal is a matrix that acts on [x; past v; past u; prediction; integrators; v; r].
    x, past_v, past_u, prediction, z, v, r = np.split(
        np.eye(sum(sizes) + m + q), np.cumsum([*sizes, m])
    )

    def ago(past: Array, samples: int) -> Array:
        return past[m * (samples - 1) : m * samples] if m * samples <= len(past) else 0 * v

    y = plant.model.C @ x + plant.model.D @ ago(past_v, plant.delay + 1)
    acted = ago(past_u, system.delay + 1)
    if observer:
        model, delay = observer[0].sampled, observer[0].delay
        innovation = y - model.C @ prediction - model.D @ ago(past_u, delay + 1)
        signal = prediction + observer[1].gain @ innovation
    elif not law.uses_state:
        signal = y
    elif determines_state(system.model.C):
        signal = np.linalg.pinv(system.model.C, 1e-14) @ (y - system.model.D @ acted)
    else:
        signal = x

    known = np.vstack([signal, *(ago(past_u, age) for age in range(system.delay, 0, -1))])
    gains = law_matrix(system, law)
    # With integrators, a step in the reference acts through them alone.
    drive = -law.Ki @ z if len(z) else gains[:, len(known) : len(known) + q] @ r
    u = gains[:, : len(known)] @ known + drive
    outputs = law.tracked.outputs
    tracked = y[list(outputs)] if outputs else law.tracked.C @ (x if n == len(signal) else signal)

    def acting(now: Array, past: Array, delay: int) -> Array:
        return ago(past, delay) if delay else now

    rows = [
        plant.sampled.A @ x + plant.sampled.B @ acting(v, past_v, plant.delay),
        np.vstack([v, past_v])[: len(past_v)],
        np.vstack([u, past_u])[: len(past_u)],
    ]
    if observer:
        rows.append(model.A @ signal + model.B @ acting(u, past_u, delay))
    if len(z):
        feedthrough = law.tracked.D @ (acting(u, past_u, system.delay) - acted)
        rows.append(z + system.dt * (tracked + feedthrough - r))
    A, B, E = np.hsplit(np.vstack(rows), [sum(sizes), sum(sizes) + m])
    return LinearLoop(A, B, E, -u[:, : len(A)], u[:, -q:], tracked[:, : len(A)])


def _memory(system: System) -> int:
    """How many past inputs matter: those in flight, and the one that D shows."""
    return system.delay + bool(system.model.D.any())
