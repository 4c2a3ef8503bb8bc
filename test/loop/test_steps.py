"""The step objects, through the offline simulation."""

import numpy as np
import pytest

from lti_control import ControlError
from lti_control.settings.config import Config
from lti_control.settings.loop.controller import retune
from lti_control.settings.loop.whole import read_loop
from support.configs import MEASURED_POINT_MASS, POINT_MASS, simulated

OBSERVER = {"observer_poles": "-15, -16"}
INTEGRATING = {"poles": "-2, -2, -2", "integral_action": True}


def test_a_known_delay_only_shifts_the_response(write_config):
    config = write_config(
        plant={}, observer=OBSERVER, controller={"poles": "-4, -5", "setpoint": 1}
    )
    prompt, late = simulated(config, 4), simulated(config, 4.5, "input_delay=0.5")
    assert late["state.x0"][50:] == pytest.approx(prompt["state.x0"], abs=1e-9)


def test_an_unknown_delay_destabilises_the_same_loop(write_config):
    config = write_config(
        plant={"input_delay": 0.5}, observer=OBSERVER, controller={"poles": "-4, -5", "setpoint": 1}
    )
    assert np.abs(simulated(config, 10)["state.x0"]).max() > 10


@pytest.mark.parametrize("extra", [(), ("input_delay=0.1",), ("model.D=0.2",)])
def test_integral_action_removes_a_load_that_biases_the_estimate(write_config, extra):
    plant = {"disturbance": 1.0, "disturbance_time": 1.0, "true_model.B": "0; 0.8"}
    config = write_config(plant=plant, observer=OBSERVER, controller=INTEGRATING | {"setpoint": 2})
    run = simulated(config, 30, *extra)
    assert run["output.y0"][-1] == pytest.approx(2, abs=1e-7)
    assert abs(run["estimate.x0"][-1] - run["state.x0"][-1]) > 1e-3


def test_a_saturated_integrator_does_not_wind_up(write_config):
    model = {"dt": 0.01, "model.A": -1, "model.B": 1}
    controller = {"poles": "-4, -4", "integral_action": True, "setpoint": 0.95, "input_max": 1}
    run = simulated(write_config(model, plant={}, controller=controller), 12)
    assert (run["input.u0"] == 1).sum() > 100
    assert run["output.y0"].max() < 0.951
    assert run["output.y0"][-1] == pytest.approx(0.95)


def test_retuning_under_load_leaves_the_input_where_it_was(write_config):
    controller = INTEGRATING | {"setpoint": 1}
    config = Config(
        write_config(plant={"disturbance": 3}, observer=OBSERVER, controller=controller)
    )
    loop = read_loop(config)
    plant, observer, controller = loop.step_objects()
    inputs = [controller.step(observer.start(plant.output))]
    for k in range(2100):
        if k == 2000:
            values = config.values("controller").updated({"method": "place", "poles": "-6, -7, -8"})
            controller.retune(retune(loop.controller, values, {"poles"}).law)
        controller.measured(plant.output)
        plant.step(inputs[-1])
        inputs.append(controller.step(observer.step(inputs[-1], plant.output)))
    assert controller.law.poles.real.max() == pytest.approx(-6)
    assert np.ravel(inputs[1990:]) == pytest.approx(-3, abs=1e-6)


def test_the_loop_rests_at_its_operating_point_and_moves_about_it(write_config):
    point = {"state": [2, 0], "input": 9.81, "output": 50}
    model = POINT_MASS | {f"operating_point.{name}": value for name, value in point.items()}
    config = write_config(model, plant={}, observer=OBSERVER, controller={"poles": "-3, -3"})
    resting, moved = simulated(config, 1), simulated(config, 12, "setpoint=51")
    assert resting["input.u0"] == pytest.approx(9.81)
    assert resting["output.y0"] == pytest.approx(50)
    assert [moved["state.x0"][-1], moved["input.u0"][-1]] == pytest.approx([3, 9.81])


@pytest.mark.parametrize("controller", [{"poles": "-3, -3"}, INTEGRATING])
@pytest.mark.parametrize("observed", [True, False])
def test_an_angle_goes_the_short_way_across_pi(write_config, controller, observed):
    model = (POINT_MASS if observed else MEASURED_POINT_MASS) | {"angle_outputs": "y0"}
    observer = {"observer": OBSERVER | {"initial_estimate": [3, 0]}} if observed else {}
    sections = {"plant": {"initial_state": [3, 0]}, "controller": controller | {"setpoint": -3}}
    run = simulated(write_config(model, **sections, **observer), 15)
    assert run["state.x0"].min() > 3 - 1e-9
    assert run["state.x0"][-1] == pytest.approx(2 * np.pi - 3)
    assert run["output.y0"][-1] == pytest.approx(-3)


@pytest.mark.parametrize("controller", [{"poles": "-4, -5"}, INTEGRATING])
@pytest.mark.parametrize("delay", [0, 0.1])
@pytest.mark.parametrize(
    "reference",
    [
        {"type": "step", "start_time": 1},
        {"type": "ramp", "slope": 0.5},
        {"type": "sine", "period": 6},
        {"type": "waypoints", "waypoints": [1, -1, 2], "times": [5, 11, 17]},
    ],
    ids=lambda reference: reference["type"],
)
def test_moving_references_are_followed_without_lag(write_config, controller, delay, reference):
    controller = controller | {f"reference.{name}": value for name, value in reference.items()}
    config = write_config(plant={}, observer=OBSERVER, controller=controller)
    run = simulated(config, 16, f"input_delay={delay}")
    assert np.abs(run["reference.y0"]).max() > 0.99
    assert run["output.y0"][-500:] == pytest.approx(run["reference.y0"][-500:], abs=3e-3)


def test_a_setpoint_that_is_no_equilibrium_is_refused(write_config):
    config = write_config(MEASURED_POINT_MASS, plant={}, controller={"poles": "-3, -3"})
    assert simulated(config, 10, "setpoint=2, 0")["state.x0"][-1] == pytest.approx(2)
    with pytest.raises(ControlError, match="no constant input holds the model at y0 = 2, y1 = 1"):
        simulated(config, 10, "setpoint=2, 1")


@pytest.mark.parametrize("seed", range(20))
def test_setpoints_are_reached_whatever_the_units(write_config, seed):
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(2, 6)), int(rng.integers(1, 3))
    units = 10.0 ** rng.uniform(-3, 3, n)
    A, B = (
        rng.normal(size=(n, n)) * units[:, None] / units,
        rng.normal(size=(n, m)) * units[:, None],
    )
    C, D = rng.normal(size=(m, n)) / units, rng.normal(size=(m, m)) * (seed % 2)
    model = {"dt": 0.02} | {
        f"model.{k}": M.tolist() for k, M in zip("ABCD", (A, B, C, D), strict=True)
    }
    setpoint = rng.normal(size=m)
    config = write_config(
        model,
        plant={},
        observer={"observer_poles": (-4.0 - np.arange(n)).tolist()},
        controller={"settling_time": 3, "setpoint": setpoint.tolist()},
    )
    run = simulated(config, 20)
    assert [run[f"output.y{i}"][-1] for i in range(m)] == pytest.approx(setpoint, abs=1e-6)


def test_noise_is_seeded_and_has_the_level_given(write_config):
    plant = {"sensor_noise": 0.1, "process_noise": [0, 0.01], "seed": 4}
    config = write_config(plant=plant)
    run = simulated(config, 50)
    assert np.std(run["output.y0"] - run["state.x0"]) == pytest.approx(0.1, rel=0.05)
    assert np.std(np.diff(run["state.x1"])) == pytest.approx(0.01, rel=0.05)
    assert np.array_equal(run["output.y0"], simulated(config, 50)["output.y0"])
    assert not np.array_equal(run["output.y0"], simulated(config, 50, "seed=5")["output.y0"])


def test_the_true_model_may_have_more_states(write_config):
    lagging = {"true_model.A": "0 1 0; 0 0 1; 0 0 -50", "true_model.B": "0; 0; 50"}
    plant = lagging | {"true_model.C": "1 0 0"}
    controller = {"poles": "-2, -2", "setpoint": 1}
    run = simulated(write_config(plant=plant, observer=OBSERVER, controller=controller), 15)
    assert run["state.x2"].max() > 1
    assert run["state.x0"][-1] == pytest.approx(1)


def test_the_observer_knows_of_the_plants_own_limits(write_config):
    plant, controller = {"input_max": 0.5}, {"poles": "-3, -3", "setpoint": 1, "input_max": 20}
    run = simulated(write_config(plant=plant, observer=OBSERVER, controller=controller), 3)
    assert run["input.u0"].max() > 5
    assert run["estimate.x1"] == pytest.approx(run["state.x1"], abs=1e-12)


def test_a_diverging_loop_is_reported_with_its_time(write_config):
    config = write_config({"dt": 0.1, "model.A": 50}, plant={"initial_state": 1})
    with pytest.raises(ControlError, match=r"overflows at 14\.2 s"):
        simulated(config, 20)
