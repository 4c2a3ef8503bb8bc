"""Positions that are left free on purpose, and constant biases and loads."""

import numpy as np
import pytest
from scipy.linalg import solve_continuous_are

from lti_control import ControlError
from lti_control.reports.loop.check import analyse
from lti_control.reports.loop.warnings import notes_for, warnings_for
from lti_control.settings.config import Config
from support.chains import as_model
from support.configs import simulated

A = np.array([[0, 1, 0, 0], [0, -0.5, -3, 0], [0, 0, 0, 1], [0, 1, 40, 0.0]])
B = np.array([[0], [2], [0], [-9.0]])
BALANCER = as_model(A, B, np.eye(4)) | {"model.states": ["travel", "speed", "tilt", "rate"]}
TILTED = {"initial_state": [5, 0, 0.1, 0]}
UNWEIGHTED = {"q": [0, 1, 10, 1], "r": 1}
KALMAN = {"kalman_process_noise": 0.01, "kalman_sensor_noise": 0.01}
LOADED = {"dt": 0.01, "model.A": "0 1 0; -2 -1 3; 0 0 0", "model.B": "0; 2; 0", "model.C": "1 0 0"}


@pytest.mark.parametrize("observer", [{}, {"observer": KALMAN}])
def test_an_unweighted_position_is_left_free(write_config, observer):
    path = write_config(BALANCER, plant=TILTED, controller=UNWEIGHTED, **observer)
    analysis, run = analyse(Config(path)), simulated(path, 40)
    X = solve_continuous_are(A[1:, 1:], B[1:], np.diag([1, 10, 1]), np.eye(1))
    assert analysis.continuous_gain[0] == pytest.approx([0, *(B[1:].T @ X)[0]])
    assert analysis.stability.kind == "marginal"
    assert analysis.margins["u0"].phase > 10
    assert notes_for(analysis)[0].startswith("travel is left free")
    assert "allow_unstable" not in " ".join(warnings_for(analysis))
    assert abs(run["state.tilt"][-1]) + abs(run["state.speed"][-1]) < 1e-6
    assert abs(run["state.travel"][-1]) > 1


def test_a_typed_gain_may_leave_it_free_too(write_config):
    gain = Config(write_config(BALANCER, controller=UNWEIGHTED)).build("controller").law.K
    law = Config(write_config(BALANCER, controller={"gain": gain.tolist()})).build("controller").law
    assert law.free.pivots == (0,)


def test_two_masses_may_rest_anywhere_together(write_config):
    model = {"dt": 0.01, "model.A": "0 0 1 0; 0 0 0 1; -9 9 0 0; 3 -3 0 0", "model.B": "0; 0; 1; 0"}
    q = "1 -1 0 0; -1 1 0 0; 0 0 1 0; 0 0 0 1"
    path = write_config(model, plant={"initial_state": [3, 2, 0, 0]}, controller={"q": q})
    run = simulated(path, 90)
    assert run["state.x0"][-1] == pytest.approx(run["state.x1"][-1], abs=1e-6)
    assert run["state.x0"][-1] > 1
    assert analyse(Config(path)).joined.model_error > 0.02


@pytest.mark.parametrize(
    ("model", "controller", "message"),
    [
        ({}, UNWEIGHTED | {"setpoint": 1}, "y0 is left free, so nothing would take it to 1"),
        ({}, UNWEIGHTED | {"tracked_outputs": "y0"}, "Q puts no cost on the mode at 0"),
        ({}, {"gain": [0, 0, -1, 0]}, "would be unstable"),
        ({}, {"poles": "0, -2, -3, -4"}, "would be marginal"),
        (
            {"model.A": (A * [1, 0, 1, 1] + np.diag([1, 0, 0], 1)).tolist()},
            {"q": [0, 0, 1, 1]},
            "no cost",
        ),
        (LOADED | {"model.A": "0 1 0; -2 -1 3; 0 0 0.1"}, {"q": 1}, "not stabilisable"),
        (LOADED | {"model.A": "0 1 0; -2 -1 0; 0 0 0"}, {"q": 1}, "add an actuator"),
        (LOADED | {"model.A": "0 1 0; 0 -1 3; 0 0 0"}, {"gain": [0, 1, 0]}, "would be unstable"),
        (LOADED, {"poles": "-1, -2, -3"}, "expected 2 poles, got 3: there is none for x2"),
    ],
)
def test_a_mode_that_matters_is_still_refused(write_config, model, controller, message):
    model = model if "dt" in model else BALANCER | model
    with pytest.raises(ControlError, match=message):
        Config(write_config(model, controller=controller)).check()


def test_a_sensors_bias_is_estimated_and_gets_no_gain(write_config):
    model = {"dt": 0.01, "model.A": "0 1 0; 9 0 0; 0 0 0", "model.B": "0; 1; 0"}
    path = write_config(
        model | {"model.C": "0 1 1; 1 0 0"},
        plant={"initial_state": [0.1, 0, 0.05]},
        observer=KALMAN,
        controller={"q": [10, 1, 0]},
    )
    analysis, run = analyse(Config(path)), simulated(path, 30)
    X = solve_continuous_are([[0, 1], [9, 0]], [[0], [1]], np.diag([10, 1]), np.eye(1))
    assert analysis.continuous_gain[0] == pytest.approx([*X[1], 0])
    assert analysis.law.tracked.names == ("y1",)
    assert notes_for(analysis)[0].startswith("x2 is a constant")
    assert (run["state.x0"][-1], run["estimate.x2"][-1]) == pytest.approx((0, 0.05), abs=1e-6)


@pytest.mark.parametrize(
    "design",
    [
        {"q": 1},
        {"poles": "-2, -3"},
        {"poles": "-2, 0, -3", "input_delay": 0.055},
        {"settling_time": 2},
        {"poles": "-2, -3, -4", "integral_action": True},
    ],
)
def test_an_estimated_load_leaves_no_steady_error(write_config, design):
    path = write_config(
        LOADED | {"input_delay": design.get("input_delay", 0)},
        plant={"initial_state": [0, 0, 4]},
        observer={"observer_poles": "-8, -9, -10"},
        controller=design | {"setpoint": 1},
    )
    run = simulated(path, 20)
    assert run["output.y0"][-1] == pytest.approx(1, abs=1e-6)
    assert run["input.u0"][-1] == pytest.approx((2 * 1 - 3 * 4) / 2)
    assert analyse(Config(path)).steps["y0"].final == pytest.approx(1)
