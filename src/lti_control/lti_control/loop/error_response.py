"""How the joined loop answers a small error put into any of its signals, frequency by frequency.

The loop is written as links between signals, with the very matrices that the step objects multiply
by. A delay is then a power of z, and costs nothing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.sampling import to_z
from lti_control.design.structure import balanced
from lti_control.loop.controller import determines_state
from lti_control.loop.law_matrix import law_matrix
from lti_control.loop.laws import Law
from lti_control.loop.observer import Observer, ObserverDesign
from lti_control.loop.system import Limits, System

Estimator = tuple[System, ObserverDesign]


class _Link(NamedTuple):
    """target[k] has the term gain source[k - age]."""

    target: str
    source: str
    age: int
    gain: Array


class ErrorResponse:
    """`gains[i]` takes errors added to the signals to the signals, at z = exp(j `angles[i]`).

    `places` says where the state, the output and the control are among the signals. `sizes` has the
    magnitudes of all links.
    """

    def __init__(self, system: System, law: Law, observer: Estimator | None) -> None:
        source = _source(system, law, observer)
        made = _signal(system, observer) if source == "signal" else ()
        links = [*_plant(system), *made, *_law(system, law, source)]
        lengths = {link.target: len(link.gain) for link in links}
        ends = np.cumsum(list(lengths.values())).tolist()
        self.places = {
            name: slice(end - lengths[name], end) for name, end in zip(lengths, ends, strict=True)
        }
        poles = law.judged.poles
        if observer:
            poles = np.append(poles, to_z(observer[1].poles, system.dt))
        self.angles = _angles(poles, int(np.clip(2e9 / ends[-1] ** 3, 10, 48)))
        self.sizes = np.zeros((ends[-1], ends[-1]))
        H = np.zeros((len(self.angles), *self.sizes.shape), dtype=complex)
        for target, source, age, gain in links:
            rows, columns = self.places[target], self.places[source]
            self.sizes[rows, columns] += np.abs(gain)
            H[:, rows, columns] += np.exp(-1j * age * self.angles)[:, None, None] * gain
        scale = balanced(self.sizes)[1]
        units = scale / scale[:, None]
        # signals = H signals + errors
        self.gains = np.linalg.inv(np.eye(len(units)) - H * units) / units


def amplification(gains: ComplexArray, sizes: Array) -> Array:
    """At each frequency, the spectral radius of |gains| sizes, by the power method.

    Errors of at most d `sizes`, entry by entry, cannot put a pole there while d times this is
    below 1. Unlike a norm, it does not depend on anyone's units.
    """
    magnitudes, x = np.abs(gains), np.ones((len(gains), gains.shape[1], 1))
    growth = []
    for _ in range(8):
        x = magnitudes @ (sizes @ x)
        growth.append(np.maximum(x.max(axis=(1, 2)), 1e-300))
        x /= growth[-1][:, None, None]
    return np.exp(np.log(growth[4:]).mean(axis=0))


def _plant(plant: System) -> Iterator[_Link]:
    yield _Link("state", "state", 1, plant.sampled.A)
    for age, B in plant.input_gains.items():
        yield _Link("state", "control", age + 1, B)
    yield _Link("output", "state", 0, plant.model.C)
    yield _Link("output", "control", plant.delay + 1, plant.model.D)


def _source(system: System, law: Law, observer: Estimator | None) -> str:
    """What the law acts on: a signal that is made from the outputs, or one of the plant's own."""
    C, D = system.model.C, system.model.D
    if not law.uses_state:
        return "output"
    if observer:
        return "signal"
    if not determines_state(C):
        return "state"
    return "output" if np.array_equal(C, np.eye(len(C))) and not D.any() else "signal"


def _signal(system: System, observer: Estimator | None) -> Iterator[_Link]:
    C, (n, m) = system.model.C, system.model.B.shape
    if observer:
        model, design = observer
        matrix = Observer(model, design, model.x0, Limits.none(m)).matrix
        yield _Link("signal", "signal", 1, matrix[:, :n])
        for index, age in enumerate(model.input_gains):
            yield _Link("signal", "control", age + 1, matrix[:, n + index * m :][:, :m])
        yield _Link("signal", "output", 0, design.gain)
    else:
        to_state = np.linalg.pinv(C, 1e-14).astype(float)
        yield _Link("signal", "output", 0, to_state)
        yield _Link("signal", "control", system.delay + 1, -to_state @ system.model.D)


def _law(system: System, law: Law, source: str) -> Iterator[_Link]:
    matrix, (m, width) = law_matrix(system, law), law.K.shape
    yield _Link("control", source, 0, matrix[:, :width])
    for index, age in enumerate(range(system.in_flight, 0, -1)):
        yield _Link("control", "control", age, matrix[:, width + index * m :][:, :m])
    if law.Ki.size:
        gain, tracked = -system.dt * law.Ki, law.tracked
        yield _Link("control", "integral", 0, np.eye(m))
        yield _Link("integral", "integral", 1, np.eye(m))
        pick = np.eye(len(system.y0))[list(tracked.outputs or ())]
        yield _Link("integral", "output", 1, gain @ pick)
        yield _Link("integral", "control", system.delay + 1, gain @ tracked.D)
        yield _Link("integral", "control", system.delay + 2, -gain @ tracked.D)


def _angles(poles: ComplexArray, count: int) -> Array:
    """The angles of the least damped poles, and a grid from below the slowest up to pi."""
    swinging = poles[poles.imag > 0]
    damping = (1 - np.abs(swinging)) / np.abs(1 - swinging)
    peaks = np.angle(swinging[np.argsort(damping)][: count // 2])
    lowest = 0.1 * np.abs(1 - poles).min(initial=1.0)
    return np.append(np.geomspace(lowest, np.pi, count // 2), peaks)
