"""A speed as the reference of a plant whose position then never rests."""

import numpy as np
import pytest

from lti_control.loop.references import Constant
from lti_control.reports.loop.check import analyse
from lti_control.settings.config import Config
from support.chains import held
from support.configs import simulated

A = np.array([[0, 1, 0, 0], [0, -0.2, -3, 0], [0, 0, 0, 1], [0, 0.5, 40, 0.0]])
B = np.array([[0], [2], [0], [-9.0]])
NAMES = ["travel", "speed", "tilt", "rate"]
MODEL = {"dt": 0.01, "model.A": A.tolist(), "model.B": B.tolist(), "model.outputs": NAMES}
DRIVING = {"poles": "-2, -3, -8, -9", "tracked_outputs": "speed", "setpoint": 0.5}
CART = {"dt": 0.01, "model.A": "0 1; 0 -1", "model.B": "0; 1", "model.outputs": NAMES[:2]}


class Robot:
    """A plant of the test's own under the product's controller."""

    def __init__(self, path, x, A=A, B=B):
        self.controller, self.x = Config(path).build("controller").make(), np.array(x, float)
        self._A, self._B = held(np.array(A, float), np.array(B, float))

    def drive(self, seconds, load=0.0, blocked=False):
        """Rows of the state and the input."""
        rows = []
        for _ in range(round(seconds * 100)):
            u = self.controller.step(self.x)
            rows.append([*self.x, *u])
            self.x = self.x if blocked else self._A @ self.x + self._B @ (u + load)
        return np.array(rows)


@pytest.mark.parametrize(
    "extra",
    [
        (),
        ("input_delay=0.035",),
        ("true_model.B=0; 1.7; 0; -8", "disturbance=0.3"),
        ("integral_action=true", "disturbance=0.3"),
        ("poles=", "q=0 1 10 1"),
        ("poles=", "q=1", "integral_action=true", "disturbance=0.3"),
    ],
)
def test_the_speed_is_held(write_config, extra):
    run = simulated(write_config(MODEL, plant={}, controller=DRIVING), 40, *extra)
    assert run["output.speed"][-1] == pytest.approx(0.5, abs=1e-6)
    assert run["output.travel"][-1] > 15


@pytest.mark.parametrize("extra", [(), ("input_delay=0.035",), ("integral_action=true",)])
def test_the_reported_step_is_the_run(write_config, extra):
    path = write_config(
        MODEL, observer={"observer_poles": "-20, -21, -22, -23"}, controller=DRIVING
    )
    step, run = analyse(Config(path, extra)).steps["speed"], simulated(path, 3, *extra)
    assert 0.5 * step.values[:301] == pytest.approx(run["output.speed"], abs=1e-9)
    assert step.overshoot == 0


def test_a_ramp_in_speed_is_followed_without_lag(write_config):
    ramp = {"reference.type": "ramp", "reference.slope": 0.1}
    run = simulated(write_config(MODEL, controller=DRIVING | ramp), 15)
    assert run["output.speed"][-1] == pytest.approx(2.0, abs=1e-6)


def test_neither_a_far_start_nor_a_new_speed_kicks(write_config):
    robot = Robot(write_config(MODEL, controller=DRIVING), [1000, 0, 0, 0])
    first = robot.drive(10)
    robot.controller.follow(Constant(np.array([-0.5])))
    second = robot.drive(10)
    assert first[0, -1] == pytest.approx(0, abs=1e-9)
    assert second[0, -1] == pytest.approx(first[-1, -1], abs=1e-6)
    assert second[-1, 1] == pytest.approx(-0.5, abs=1e-6)


def test_a_robot_that_was_stopped_and_carried_off_starts_as_from_rest(write_config):
    robot = Robot(write_config(MODEL, controller=DRIVING), [0, 0, 0, 0])
    first = robot.drive(5)
    robot.controller.hold(np.zeros(1))
    robot.x = np.array([-30.0, 0, 0, 0])
    assert robot.drive(5)[:, 1:] == pytest.approx(first[:, 1:], abs=1e-9)


def test_staying_is_at_no_speed(write_config):
    robot = Robot(write_config(MODEL, controller=DRIVING), [0, 0, 0, 0])
    robot.drive(5)
    robot.controller.follow(None)
    assert robot.drive(10)[-1, 1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("blocked", [False, True])
def test_no_distance_is_owed_after_a_long_time_at_the_limit(write_config, blocked):
    limited = {"poles": "-3, -4", "setpoint": 2, "input_min": -1, "input_max": 1}
    path = write_config(CART, controller=DRIVING | limited)
    robot = Robot(path, [0, 0], [[0, 1], [0, -1]], [[0], [1]])
    assert robot.drive(30, blocked=blocked)[-1, -1] == 1
    robot.controller.follow(Constant(np.array([0.0])))
    after = robot.drive(5)
    assert after[-1, 0] - after[0, 0] < 1
    assert after[-1, 1] == pytest.approx(0, abs=1e-3)


def test_retuning_on_a_slope_leaves_the_input_where_it_was(write_config):
    path = write_config(MODEL, controller=DRIVING)
    robot = Robot(path, [0, 0, 0, 0])
    before = robot.drive(15, load=0.4)
    robot.controller.retune(Config(path, ["poles=-4, -5, -9, -10"]).build("controller").law)
    assert robot.drive(1, load=0.4)[:, -1] == pytest.approx(before[-1, -1], abs=1e-6)


@pytest.mark.parametrize(("tracked", "setpoint"), [("speed, turn", [1, 2]), ("speed", [1])])
def test_a_wrapping_heading_turns_only_as_asked(write_config, tracked, setpoint):
    model = {
        "dt": 0.01,
        "model.A": "0 1 0 0; 0 -1 0 0; 0 0 0 1; 0 0 0 -2",
        "model.B": "0 0; 1 0.7; 0 0; 3 -2",
        "model.outputs": ["travel", "speed", "heading", "turn"],
        "angle_outputs": "heading",
    }
    controller = {"q": 10, "tracked_outputs": tracked, "setpoint": setpoint, "input_max": 50}
    run = simulated(write_config(model, controller=controller), 30)
    assert run["output.speed"][-1000:] == pytest.approx(1, abs=1e-6)
    assert run["output.turn"][-1000:] == pytest.approx([*setpoint, 0][1], abs=1e-6)
