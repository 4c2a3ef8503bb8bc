"""The offline simulation beside python-control, and how a step's cost grows."""

from collections.abc import Callable, Iterator
from functools import partial

import control
import numpy as np

from bench.harness import Row, alternate
from lti_control.loop.simulation import simulate
from lti_control.settings.config import Config
from lti_control.settings.loop import controller, observer, plant
from lti_control.settings.loop.whole import LoopSettings, read_loop
from lti_control.settings.parameters import Values

LIMIT = 0.5


def rows(quick: bool) -> Iterator[Row]:
    rounds, samples = (3 if quick else 9), 2000
    loop = read_loop(Config("point_mass", [f"input_min={-LIMIT}", f"input_max={LIMIT}"]))
    ours, (theirs, fused) = partial(_simulate, loop, samples), _with_python_control(loop, samples)
    inputs = ours()[:, loop.columns().index("input.force")]
    if np.abs(inputs - [theirs(), fused()]).max() > 1e-9 or np.abs(inputs).max() != LIMIT:
        raise RuntimeError("the two simulations are not the same saturated loop")
    short, peer, fused_peer, long = alternate(
        ours, theirs, fused, partial(_simulate, loop, 10 * samples), rounds=rounds
    )
    work, name = "`simulate`, a saturated observer loop", "python-control `input_output_response`"
    yield Row(
        f"{work}: one sample", 1e6 * short / samples, "us", name, 1e6 * peer / samples, 1 / 20
    )
    name = "The same, with the whole loop written as one `nlsys`"
    yield Row(f"{work}: one sample", 1e6 * short / samples, "us", name, 1e6 * fused_peer / samples)
    yield Row("`simulate`, ten times as long", 1e3 * long, "ms", "The short run", 1e3 * short, 11)
    yield from _growth(rounds)


def _simulate(loop: LoopSettings, samples: int) -> np.ndarray:
    return np.vstack(list(simulate(*loop.step_objects(), samples)))


def _with_python_control(loop: LoopSettings, samples: int) -> list[Callable[[], np.ndarray]]:
    """The plant and a compensator with the same gains, joined by `interconnect` and by hand."""
    system, K, L = loop.controller.system, loop.controller.law.K, loop.observer.design.gain
    A, B, C, dt = system.sampled.A, system.sampled.B, system.sampled.C, system.dt

    def output(_time, prior, y, _parameters):
        return np.clip(-K @ (prior + L @ (y - C @ prior)), -LIMIT, LIMIT)

    def update(_time, prior, y, _parameters):
        estimate = prior + L @ (y - C @ prior)
        return A @ estimate + B @ np.clip(-K @ estimate, -LIMIT, LIMIT)

    parts = [
        control.ss(A, B, C, 0, dt, inputs="u", outputs="y"),
        control.nlsys(update, output, inputs="y", outputs="u", states=2, dt=dt),
    ]
    closed = control.interconnect(parts, inputs=[], outlist=["u"])

    def whole_output(time, state, _input, parameters):
        return output(time, state[2:], C @ state[:2], parameters)

    def whole_update(time, state, _input, parameters):
        x, prior = state[:2], state[2:]
        estimate = prior + L @ (C @ (x - prior))
        push = B @ np.clip(-K @ estimate, -LIMIT, LIMIT)
        return np.concatenate([A @ x + push, A @ estimate + push])

    whole = control.nlsys(whole_update, whole_output, inputs=0, outputs=1, states=4, dt=dt)
    times, start = np.arange(samples) * dt, [*loop.plant.setup.initial_state, 0, 0]

    def respond(system: control.NonlinearIOSystem) -> np.ndarray:
        return np.ravel(control.input_output_response(system, times, 0, start).outputs)

    return [partial(respond, closed), partial(respond, whole)]


def _growth(rounds: int) -> Iterator[Row]:
    """Our overhead may not grow with the size: the ratio to the bare products must not rise."""
    first = None
    for n in (2, 20, 200):
        ours, bare = alternate(*_steps(n), rounds=5 * rounds, calls=200)
        work, peer = f"Observer and controller step, {n} states", "The bare matrix products"
        yield Row(work, 1e6 * ours, "us", peer, 1e6 * bare, first and 1.2 * first)
        first = first or ours / bare


def _steps(n: int) -> tuple[Callable[[], object], Callable[[], object]]:
    rng, m = np.random.default_rng(n), max(1, n // 10)
    A = rng.normal(size=(n, n)) / np.sqrt(n) - 1.5 * np.eye(n)
    B, C = rng.normal(size=(n, m)), rng.normal(size=(m, n))
    model = {"dt": 0.01, "model.A": A, "model.B": B, "model.C": C, "input_max": 1}
    noise = {"kalman_process_noise": 1, "kalman_sensor_noise": 1}
    built = [
        module.build(Values(module.PARAMETERS, model | extra))
        for module, extra in ((plant, {}), (observer, noise), (controller, {"q": 1}))
    ]
    _, estimator, law = LoopSettings(*built).step_objects()
    Ad, Bd, L, K = built[2].system.sampled.A, B, estimator.design.gain, law.law.K
    x, u, y = np.ones(n), np.ones(m), np.ones(m)

    def bare() -> object:
        prior = Ad.dot(x) + Bd.dot(u)
        return K.dot(prior + L.dot(y - C.dot(prior)))

    return lambda: law.step(estimator.step(u, y)), bare
