"""State feedback from its parameters: a typed gain, LQR weights or poles."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.free_modes import FreeModes, constant_states, free_modes
from lti_control.design.missed_poles import missed_poles
from lti_control.design.model import Model
from lti_control.design.placement import movable_modes, place, place_sampled
from lti_control.design.poles import settling_poles
from lti_control.design.riccati import WeightError, checked_weight, lqr, lqr_sampled
from lti_control.design.sampling import sampled
from lti_control.design.structure import column_sizes
from lti_control.design.wording import plural
from lti_control.errors import ControlError
from lti_control.loop import laws
from lti_control.loop.laws import Law
from lti_control.loop.system import System
from lti_control.loop.tracking import balancing, following, tracked_outputs
from lti_control.settings.parameters import ParameterError, Values, blame


def read_state_feedback(system: System, values: Values, rows: tuple[int, ...], method: str) -> Law:
    """The law of `place`, `lqr` or `gain`, whether or not it is stable."""
    model = textbook = system.model
    if values["integral_action"]:
        model, textbook = _integrating_models(system, rows)
    size, m = model.B.shape
    missed: list[tuple[complex, complex]] = []
    continuous: Callable[[], Array]
    if method == "gain":
        gain = values.gain("gain", m, size)
        free, continuous = _left_free(system, values, rows, gain), gain.copy
        law = laws.state_feedback(system, method, rows, gain, free)
        return replace(law, textbook_gain=None if system.model.discrete else continuous)

    Q = np.eye(size)
    if method == "lqr":
        with blame("q"):
            Q = checked_weight("Q", values.gain("q", size, size), size, definite=False)
    if values["integral_action"] and (drift := following(system, rows).drift):
        # A speed's integrator is its position over again, and takes that one's place.
        moving = drift.positions.extended(size)
        Q = moving.projection.T @ Q[moving.kept][:, moving.kept] @ moving.projection
    free = _left_free(system, values, rows, Q)
    whole = free.extended(size)
    model, textbook = whole.reduced(model), whole.reduced(textbook)
    if method == "lqr":
        Q, R = Q[whole.kept][:, whole.kept], values.gain("r", m, m)
        gain, continuous = _lqr(model, Q, R, system.dt), lambda: lqr(textbook.A, textbook.B, Q, R)
    else:
        poles = _poles(model, values, system, free)
        gain = place_sampled(model, poles, system.dt)
        plant, continuous = sampled(model, system.dt), lambda: place(textbook.A, textbook.B, poles)
        missed = missed_poles(plant.A - plant.B @ gain, poles, system.dt)
    law = laws.state_feedback(system, method, rows, _on_all(system, rows, whole, gain), free)
    if not system.model.discrete:
        law = replace(law, textbook_gain=lambda: _on_all(system, rows, whole, continuous()))
    return replace(law, missed=tuple(missed))


def _left_free(system: System, values: Values, rows: tuple[int, ...], cares: Array) -> FreeModes:
    """The constants, and the positions that neither these weights nor the reference ask about."""
    model, n = system.model, len(system.x0)
    nothing = FreeModes(np.zeros((n, 0)), (), constant_states(model))
    every_state = np.count_nonzero(cares) == np.count_nonzero(cares.diagonal()) == cares.shape[1]
    if every_state or not cares.any():
        return nothing
    cares = cares[:, :n]
    if values.given("tracked_outputs") or values["integral_action"]:
        cares = np.vstack([cares, model.C[list(rows)]])
    free = free_modes(model, cares)
    return free if free.kept else nothing


def _on_all(system: System, rows: tuple[int, ...], free: FreeModes, gain: Array) -> Array:
    """A gain on the kept states as one on all: 0 on a free position, and a load is cancelled."""
    if not free:
        return gain
    gain = gain @ free.projection
    if free.constants:
        X, U = balancing(system, rows)
        gain[:, list(free.constants)] = -U - gain[:, : len(X)] @ X
    return gain + 0.0


def _lqr(model: Model, Q: Array, R: Array, dt: float) -> Array:
    try:
        return lqr_sampled(model, Q, R, dt)
    except ControlError as error:
        weight = error.weight if isinstance(error, WeightError) else "Q"
        raise ParameterError(weight.lower(), str(error)) from None


def _integrating_models(system: System, rows: tuple[int, ...]) -> tuple[Model, Model]:
    tracked = tracked_outputs(system, rows)
    if following(system, rows).misfit.any():
        raise ParameterError(
            "integral_action",
            f"the inputs cannot hold {', '.join(tracked.names)} at any chosen value, so an "
            "integrator would wind up; choose other or fewer tracked_outputs",
        )
    return (
        laws.with_integrators(system.sampled, tracked, system.dt),
        laws.with_integrators(system.model, tracked, system.dt),
    )


def _poles(model: Model, values: Values, system: System, free: FreeModes) -> ComplexArray:
    """One for each of the kept states in `model`. A full list has a 0 for each of the others."""
    if values["settling_time"]:
        if values["poles"]:
            raise ParameterError("settling_time", "is given together with poles; give one of them")
        inputs = int(np.linalg.matrix_rank(model.B / column_sizes(np.abs(model.B))))
        count = movable_modes(model, system.dt).rank
        return settling_poles(count, values["settling_time"], inputs)
    poles, idle = values.poles("poles"), sorted([*free.pivots, *free.constants])
    poles = np.delete(poles, np.flatnonzero(poles == 0)[: len(idle)])
    if idle and len(poles) > len(model.A):
        names = ", ".join(system.model.states[state] for state in idle)
        raise ControlError(
            f"expected {len(model.A)} {plural(len(model.A), 'pole')}, got {len(poles)}: there is "
            f"none for {names}, as a constant cannot be moved and the integrator of a speed takes "
            "the place of its position"
        )
    return poles
