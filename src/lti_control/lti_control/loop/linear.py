"""The whole sampled loop as matrices, without its limits, for poles, margins and step responses."""

from dataclasses import dataclass, replace

import numpy as np

from lti_control.arrays import Array
from lti_control.design.free_modes import FreeModes
from lti_control.loop.controller import determines_state
from lti_control.loop.law_matrix import law_matrix
from lti_control.loop.laws import Law
from lti_control.loop.observer import ObserverDesign
from lti_control.loop.system import System
from lti_control.loop.travel import travel_for

# Past this many states, delayed samples included, the whole loop takes too long to analyse.
LARGEST_LOOP = 800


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
    free: FreeModes | None = None
    """The law's free modes among these states, if the plant has the model's states."""

    @property
    def closed(self) -> Array:
        """The state matrix with v = u."""
        return self.A - self.B @ self.K

    def controlled(self) -> "LinearLoop":
        """The loop without the modes that are left free."""
        if not (free := self.free):
            return self
        B, E = free.projection @ self.B, free.projection @ self.E
        K, C = self.K[:, free.kept], self.C[:, free.kept]
        return LinearLoop(free.remainder(self.A), B, E, K, self.F, C)


def too_large(plant: System, system: System) -> bool:
    """Whether the loop of a plant and a law for `system` is past LARGEST_LOOP."""
    n, m = plant.model.B.shape
    return 2 * n + m * (plant.in_flight + system.in_flight + 1) > LARGEST_LOOP


def linear_loop(
    plant: System, system: System, law: Law, observer: tuple[System, ObserverDesign] | None
) -> LinearLoop:
    """Connect a plant with a law and an observer, each designed for a system of its own.

    State feedback with no observer gets the true state if the outputs do not give it. Positions
    that drift with a speed reference count from where that has travelled.
    """
    observer = observer if law.uses_state else None
    systems = [system, *([observer[0]] if observer else [])]
    m, q = len(law.K), len(law.tracked.names)
    n, estimated = len(plant.x0), len(observer[0].x0) if observer else 0
    sizes = [n, m * plant.memory, m * max(s.memory for s in systems), estimated, law.Ki.shape[1]]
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

    known = np.vstack([signal, *(ago(past_u, age) for age in range(system.in_flight, 0, -1))])
    gains = law_matrix(system, law)
    # With integrators, a step in the reference acts through them alone.
    drive = -law.Ki @ z if len(z) else gains[:, len(known) : len(known) + q] @ r
    u = gains[:, : len(known)] @ known + drive + _through_travel(system, law) @ r
    travelled = _travel_a_sample(system, law) @ r if n == len(signal) else 0.0
    outputs = law.tracked.outputs
    tracked = y[list(outputs)] if outputs else law.tracked.C @ (x if n == len(signal) else signal)

    def acting(now: Array, past: Array, delay: int) -> Array:
        return ago(past, delay) if delay else now

    def advanced(by: System, state: Array, now: Array, past: Array) -> Array:
        pushed = sum(B @ acting(now, past, age) for age, B in by.input_gains.items())
        return by.sampled.A @ state + pushed - travelled

    rows = [
        advanced(plant, x, v, past_v),
        np.vstack([v, past_v])[: len(past_v)],
        np.vstack([u, past_u])[: len(past_u)],
    ]
    if observer:
        rows.append(advanced(observer[0], signal, u, past_u))
    if len(z):
        feedthrough = law.tracked.D @ (acting(u, past_u, system.delay) - acted)
        rows.append(z + system.dt * (tracked + feedthrough - r))
    A, B, E = np.hsplit(np.vstack(rows), [sum(sizes), sum(sizes) + m])
    free = None
    if law.free and n == len(signal):
        # The estimate goes wherever the plant comes to rest.
        both = x + prediction if observer else x
        free = replace(law.free, directions=both[:, : len(A)].T @ law.free.directions)
    return LinearLoop(A, B, E, -u[:, : len(A)], u[:, -q:], tracked[:, : len(A)], free)


def _travel_a_sample(system: System, law: Law) -> Array:
    """How far a constant reference moves the state's reference in one sample."""
    q = len(law.tracked.names)
    if not law.drift:
        return np.zeros((law.K.shape[1], q))
    return system.dt * law.drift.positions.directions @ law.drift.rates[:, :q]


def _through_travel(system: System, law: Law) -> Array:
    """What a step in the reference adds to the input by moving the positions' reference."""
    if law.drift and (travel := travel_for(system, law)):
        return law.K @ law.drift.positions.directions @ travel.per_jump
    return np.zeros((len(law.K), len(law.tracked.names)))
