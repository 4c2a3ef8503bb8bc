"""The reference systems and their right answers, from the shipped files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lti_control import ControlError
from lti_control.design.controllability import observability
from lti_control.design.stability import verdict
from lti_control.reports.loop.check import analyse
from lti_control.settings.config import Config
from support.configs import MEASURED_POINT_MASS, simulated
from support.systems import assert_poles, published


@pytest.fixture
def point_mass(write_config):
    """The point mass with its true state fed back."""
    plant = {"initial_state": [1, 0]}
    return lambda **law: Config(write_config(MEASURED_POINT_MASS, plant=plant, controller=law))


def errors(run, *states):
    return np.array([run[f"reference.{name}"] - run[f"state.{name}"] for name in states]).T


def test_coffee_cools():
    assert simulated("coffee", 10)["state.temperature"][-1] == pytest.approx(45.7516, abs=5e-5)


def test_point_mass_gains():
    analysis = analyse(Config("point_mass"))
    assert_allclose(analysis.continuous_gain, [[1, 2]])
    assert_allclose(analysis.law.gain, [[0.990058, 1.985083]], atol=5e-7)
    assert_allclose(analysis.continuous_observer_gain, [[11], [30]])
    assert_poles(analysis.linear.closed, np.exp(0.01 * np.array([-1, -1, -5, -6])), 1e-13)
    assert_allclose(analysis.poles, [-1, -1, -5, -6])


def test_point_mass_with_its_true_state_fed_back(point_mass):
    position = simulated(point_mass(poles="-1, -1").path, 5)["state.x0"]
    assert_allclose(position[[100, 500]], [0.735765, 0.040428], atol=5e-7)


def test_point_mass_without_feedback_drifts():
    found = analyse(Config("point_mass")).open_loop
    assert (found.kind, found.drifts, list(found.poles)) == ("unstable", True, [0, 0])


@pytest.mark.parametrize(
    ("gain", "poles", "oscillates"),
    [([1, 1], [-0.5 + 0.866j, -0.5 - 0.866j], True), ([0.1, 1], [-0.1127, -0.8873], False)],
)
def test_point_mass_with_a_typed_gain(point_mass, gain, poles, oscillates):
    analysis = analyse(point_mass(gain=gain))
    assert_allclose(analysis.continuous_loop.poles, poles, atol=5e-5)
    assert (analysis.stability.kind, analysis.oscillates) == ("stable", oscillates)


def test_output_feedback_on_the_point_mass_grows_slowly():
    analysis = analyse(Config("point_mass_output_feedback"))
    assert analysis.continuous_loop.kind == "marginal"
    assert_allclose(analysis.continuous_loop.poles, [1j, -1j])
    assert_allclose(np.abs(analysis.stability.poles), 1.000025, atol=1e-9)
    with pytest.raises(ControlError, match="allow_unstable"):
        Config("point_mass_output_feedback", ["allow_unstable=false"]).check()


@pytest.mark.parametrize(
    ("assignments", "speed"),
    [
        ([], 58.333),
        (["method=place", "poles=-6"], 70),
        (
            ["method=place", "poles=-6", "disturbance=-10"],
            70 - 10 * np.expm1(-0.01) / np.expm1(-0.06),
        ),
        (["method=place", "poles=-6,-2", "integral_action=true", "disturbance=-10"], 70),
    ],
)
def test_car_velocity(assignments, speed):
    final = simulated("car_velocity", 15, *assignments)["state.velocity"][-1]
    assert final == pytest.approx(speed, abs=5e-4)


def test_car_position():
    assert_allclose(analyse(Config("car_position")).continuous_gain, [[6, 4]])
    assert simulated("car_position", 10)["state.position"][-1] == pytest.approx(1)


def test_the_unstable_plant_is_detectable_and_regulated():
    analysis = analyse(Config("unstable_plant"))
    assert_allclose(analysis.continuous_gain, [[2.625, -0.625]])
    assert (list(analysis.observability.fixed_modes), analysis.observability.decays) == ([-1], True)
    run = simulated("unstable_plant", 30)
    assert_allclose([run["state.x0"][-1], run["state.x1"][-1]], 0, atol=1e-5)


def test_the_uncontrollable_plant_is_refused():
    with pytest.raises(ControlError, match=r"controllability rank 1 of 2.*mode at 1 .*be moved"):
        Config("unstable_plant", ["model.A=2 0; 1 1"]).build("controller")


def test_a_fully_measured_plant_is_observable():
    assert observability(np.array([[1.0, 1], [4, -2]]), np.eye(2)).rank == 2


@pytest.mark.parametrize("inputs", [[], ["model.B=1 0 1; 0 2 1", "model.inputs=[a, b, c]"]])
def test_the_first_order_error_decays_as_its_gain_says(inputs):
    run = simulated("first_order_tracking", 3, "dt=0.001", *inputs)
    error = errors(run, "px", "py")
    assert_allclose(error, np.outer(np.exp(-2 * run["time"]), error[0]), atol=1e-3)


def test_the_first_order_law_with_a_tall_b(point_mass):
    with pytest.raises(ControlError, match=r"marginal, with poles 0, -2\.0"):
        point_mass(error_gain=2).check()
    analysis = analyse(point_mass(error_gain="0 0; 1 2"))
    assert_allclose(analysis.continuous_loop.poles, [-1, -1])


def test_the_planar_robot_obeys_its_error_equation_and_has_no_lag():
    run = simulated("planar_robot", 8, "dt=0.001")
    time, error = run["time"][:, None], errors(run, "px", "py")
    start, start_rate = np.array([1, 0]), np.array([0, 2 * np.pi / 8])
    assert_allclose(error, (start + (start_rate + 3 * start) * time) * np.exp(-3 * time), atol=2e-3)
    assert np.abs(error[-2000:]).max() < 5e-5


def test_the_cart_pole_balances_and_moves_within_its_force_limit():
    run = simulated("cart_pole", 12)
    assert_allclose([run["state.position"][-1], run["state.angle"][-1]], [1, 0], atol=1e-5)
    assert np.abs(run["state.angle"]).max() < 0.2
    assert np.abs(run["input.force"]).max() == 8


def test_the_motor_has_no_steady_error_under_load():
    run = simulated("dc_motor", 1.5)
    assert run["state.angle"][500:].min() < 0.9
    assert run["state.angle"][-1] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("case", published("textbook", lambda c: c["name"] == "motor_position"))
def test_the_motor_is_the_published_one_and_is_controllable(case):
    analysis = analyse(Config("dc_motor"))
    assert_allclose(analysis.model.A, case["A"], rtol=1e-9)
    assert_allclose(analysis.model.B, case["B"], rtol=1e-9)
    assert analysis.controllability.full
    assert verdict(analysis.model.A, discrete=False).kind == "marginal"
