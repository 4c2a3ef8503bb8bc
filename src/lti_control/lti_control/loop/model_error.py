"""The smallest error in a model's entries that is found to make its loop unstable.

Each entry of A, B, C and D is off by the same share, up or down. The frequency response suggests
the directions and a least size. The poles of the loop around the changed plant then decide.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.sampling import sample, sampled
from lti_control.errors import ControlError
from lti_control.loop.error_response import ErrorResponse, Estimator, amplification
from lti_control.loop.laws import Law
from lti_control.loop.linear import linear_loop, too_large
from lti_control.loop.system import System

LARGEST_ERROR = 0.1
"""No larger error is looked for."""
_PRECISION = 1.1
# A loop of more states than this gets one direction, and a figure within a factor of two.
_SMALL = 60


def destabilising_error(
    system: System, law: Law, observer: Estimator | None, response: ErrorResponse
) -> float:
    """The share, or inf. For a loop too large to have its poles found, it is the least size."""
    model, n = system.model, len(system.x0)
    # A discrete model's entries are close to those of I, and it is the difference that is known.
    A = model.A - np.eye(n) if model.discrete else model.A
    sizes = np.abs(np.block([[A, model.B], [model.C, model.D]]))
    gains = _across_the_plant(system, response)
    strength = amplification(gains, sizes)
    least = 1 / max(float(strength.max()), 1e-300)
    if least >= LARGEST_ERROR:
        return np.inf
    if too_large(system, system):
        return least

    def unstable(change: Array) -> bool:
        try:
            loop = linear_loop(_changed(system, law, change), system, law, observer).controlled()
            return bool(np.abs(np.linalg.eigvals(loop.closed)).max() >= 1)
        except (ControlError, np.linalg.LinAlgError):
            return True

    found, precision = np.inf, _PRECISION if n <= _SMALL else 2.0
    for signs in _directions(gains, strength):
        low, high = least, min(found / precision, LARGEST_ERROR)
        if high > low and unstable(high * signs * sizes):
            while high > precision * low:
                middle = (low * high) ** 0.5
                low, high = (low, middle) if unstable(middle * signs * sizes) else (middle, high)
            found = high
        if n > _SMALL:
            break
    return found


def _across_the_plant(system: System, response: ErrorResponse) -> ComplexArray:
    """From errors in [x'; y] to the [x; u] that cause them, for each frequency."""
    places, model = response.places, system.model
    back = np.exp(-1j * response.angles)[:, None, None]
    x = response.gains[:, places["state"]]
    u = response.gains[:, places["control"]] * back**system.delay
    caused = np.concatenate([x, u], axis=1)
    by_rate = caused[:, :, places["state"]] * back
    if not model.discrete:
        by_rate = by_rate @ sample(model.A, np.eye(len(model.A)), system.dt)[1]
    return np.concatenate([by_rate, caused[:, :, places["output"]]], axis=2)


def _directions(gains: ComplexArray, strength: Array) -> Iterator[Array]:
    """Signs with which the entries' errors add up around the loop: at its peak, and at rest."""
    peak = gains[strength.argmax()].T
    for turned in (peak, peak * np.exp(1j), peak * np.exp(-1j), gains[0].T):
        yield np.sign(turned.real)


def _changed(system: System, law: Law, change: Array) -> System:
    model, n = system.model, len(system.x0)
    if law.free:  # A free position stays one: no error makes anything depend on it.
        change[:, list(law.free.pivots)] -= change[:, :n] @ law.free.directions
    (A, B), (C, D) = (np.hsplit(rows, [n]) for rows in np.vsplit(change, [n]))
    model = replace(model, A=model.A + A, B=model.B + B, C=model.C + C, D=model.D + D)
    return replace(system, model=model, sampled=sampled(model, system.dt))
