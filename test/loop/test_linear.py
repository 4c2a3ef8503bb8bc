"""The loop as matrices against the step objects, and the two theorems that it rests on."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lti_control.design.controllability import controllability, observability
from lti_control.design.placement import place_observer, place_sampled
from lti_control.design.riccati import kalman_gain, lqr_sampled
from lti_control.design.sampling import sampled, to_z
from lti_control.reports.loop.check import analyse
from lti_control.settings.config import Config
from support.configs import simulated
from support.systems import assert_poles, model_of, random_model, random_poles

DT = 0.05


def as_text(matrix):
    rows = np.atleast_2d(matrix).tolist()
    return "; ".join(", ".join(repr(entry).strip("()") for entry in row) for row in rows)


def random_loop(seed, write_config, delay, feedthrough, integral):
    """Return a configuration, and the poles that it asks for."""
    rng = np.random.default_rng(seed)
    width = 1 + seed % 2
    states = width + int(rng.integers(1, 3))
    model = random_model(rng, states, width, width)
    poles = random_poles(rng, states + width * integral, 2)
    observer_poles = 2 * random_poles(rng, states)
    shared = {
        "dt": DT,
        "model.A": as_text(model.A),
        "model.B": as_text(model.B),
        "model.C": as_text(model.C),
        "model.D": as_text(feedthrough * rng.normal(size=(width, width))),
        "input_delay": delay * DT,
    }
    setpoint = as_text(np.eye(width)[0])
    controller = {"poles": as_text(poles), "integral_action": integral, "setpoint": setpoint}
    observer = {"observer_poles": as_text(observer_poles)}
    config = Config(write_config(shared, observer=observer, controller=controller))
    return config, np.concatenate([poles, observer_poles])


every_kind_of_loop = pytest.mark.parametrize(
    ("seed", "delay", "feedthrough", "integral"),
    [(s, d, f, i) for s in range(4) for d in (0, 3) for f in (0, 1) for i in (False, True)],
)


@every_kind_of_loop
def test_separation(write_config, seed, delay, feedthrough, integral):
    config, poles = random_loop(seed, write_config, delay, feedthrough, integral)
    closed = analyse(config).linear.closed
    wanted = np.append(to_z(poles, DT), np.zeros(len(closed) - len(poles)))
    assert_poles(closed, wanted, 1e-8)


@every_kind_of_loop
def test_the_step_response_is_what_the_loop_does(write_config, seed, delay, feedthrough, integral):
    config, _ = random_loop(seed, write_config, delay, feedthrough, integral)
    step, run = analyse(config).steps["y0"], simulated(config.path, 200 * DT)
    assert step.final == pytest.approx(1)
    assert_allclose(step.values[:201], run["output.y0"], atol=1e-6)
    assert_allclose(step.inputs[:201, 0], run["input.u0"], atol=1e-6 * step.peak_input.max())


@pytest.mark.parametrize("seed", range(8))
def test_duality(seed):
    rng = np.random.default_rng(seed)
    model, poles = sampled(random_model(rng, 4, 1, 1 + seed % 2), DT), random_poles(rng, 4, 2)
    dual = model_of(model.A.T, model.C.T, discrete=True)
    assert observability(model.A, model.C).rank == controllability(dual.A, dual.B).rank == 4
    # Ad L is the predictor's gain, which is the dual's state feedback.
    W, V = np.diag(rng.uniform(0.1, 1, 4)), np.eye(len(model.C))
    assert_allclose(model.A @ kalman_gain(model, W, V, DT), lqr_sampled(dual, W, V, DT).T, 1e-7)
    L, K = place_observer(model, poles, DT), place_sampled(dual, poles, DT)
    assert_poles(model.A - model.A @ L @ model.C, np.linalg.eigvals(dual.A - dual.B @ K), 1e-9)
    if len(model.C) == 1:
        assert_allclose(model.A @ L, K.T, 1e-7)
