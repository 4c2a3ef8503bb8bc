"""A dead time that is no whole number of samples."""

import numpy as np
import pytest

from lti_control import ControlError
from lti_control.reports.loop.check import analyse
from lti_control.settings.config import Config
from support.chains import held
from support.configs import simulated
from support.systems import assert_poles

A, B = np.array([[0, 1], [2, -1.0]]), np.array([[0.3], [1.0]])
MODEL = {"dt": 0.1, "model.A": A.tolist(), "model.B": B.tolist(), "model.C": "1 0"}
OBSERVER = {"observer_poles": "-5, -6"}


@pytest.mark.parametrize("tenths", [3, 27])
def test_the_plant_is_one_that_is_sampled_ten_times_as_often(write_config, tenths):
    model = MODEL | {"input_delay": tenths / 100, "model.D": 0.5}
    path = write_config(model, observer=OBSERVER, controller={"poles": "-2, -3", "setpoint": 1})
    run, (Ad, Bd), x = simulated(path, 8), held(A, B, 0.01), np.zeros(2)
    outputs = [0.0]
    for u in np.append(np.zeros(tenths), np.repeat(run["input.u0"], 10)):
        x = Ad @ x + Bd[:, 0] * u
        outputs.append(x[0] + 0.5 * u)
    assert run["output.y0"] == pytest.approx(outputs[:801:10], abs=1e-8)
    assert run["estimate.x1"] == pytest.approx(run["state.x1"], abs=1e-9)


@pytest.mark.parametrize("delay", [0.03, 0.27])
@pytest.mark.parametrize("D", [0, 0.5])
@pytest.mark.parametrize("poles", [[-2, -3], [-2, -3, -4]])
def test_the_poles_stay_as_designed(write_config, delay, D, poles):
    controller = {"poles": poles, "integral_action": len(poles) == 3, "setpoint": 1}
    path = write_config(
        MODEL | {"input_delay": delay, "model.D": D}, observer=OBSERVER, controller=controller
    )
    analysis, run = analyse(Config(path)), simulated(path, 12)
    closed, wanted = analysis.linear.closed, np.exp(0.1 * np.array([*poles, -5, -6]))
    assert_poles(closed, np.append(wanted, np.zeros(len(closed) - len(wanted))), 1e-9)
    assert run["output.y0"] == pytest.approx(analysis.steps["y0"].values[:121], abs=1e-8)
    assert run["output.y0"][-1] == pytest.approx(1, abs=1e-6)


def test_output_feedback_fails_at_the_dead_time_that_theory_gives(write_config):
    # x[k+1] = x[k] - g ((1 - f) x[k] + f x[k-1]) is on the boundary at g f = 1.
    path = write_config({"dt": 1, "model.A": 0, "model.B": 1}, controller={"output_gain": 1.6})
    Config(path, ["input_delay=0.62"]).check()
    with pytest.raises(ControlError, match="unstable"):
        Config(path, ["input_delay=0.63"]).check()


def test_a_discrete_model_has_no_time_between_samples(write_config):
    path = write_config(MODEL | {"model.discrete": True, "input_delay": 0.17}, plant={})
    with pytest.raises(ControlError, match="whole number of samples.*nearest is 0.2 s"):
        Config(path).check()
