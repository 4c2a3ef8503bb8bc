"""Outputs that are read less often than every sample."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from lti_control.loop.slow_outputs import ReadingPeriods, slowest_pole
from lti_control.settings.config import Config
from support.chains import as_model, held
from support.systems import random_model, random_poles

A, B, C = np.array([[0, 1], [0, -0.5]]), np.array([[0], [1.0]]), np.array([[0, 1], [1, 0.0]])
KALMAN = {"kalman_process_noise": [0.001, 0.01], "kalman_sensor_noise": [0.02, 0.01]}


def observer_of(write_config, design, model=(A, B, C)):
    return Config(write_config(as_model(*model), observer=design)).build("observer")


def test_a_kalman_design_becomes_the_textbook_filter_that_varies_in_time(write_config):
    observer, rng = observer_of(write_config, KALMAN).make(), np.random.default_rng(0)
    (Ad, Bd), W, V = held(A, B), np.diag([0.001, 0.01]) ** 2, np.diag([0.02, 0.01]) ** 2
    x, P = np.zeros(2), solve_discrete_are(Ad.T, C.T, W, V)
    for k in range(600):
        u, y = rng.normal(size=1), rng.normal(size=2)
        old = [row for row in range(2) if k < 200 and rng.random() < (0.2, 0.9)[row]]
        new = [row for row in range(2) if row not in old]
        x = Ad @ x + Bd @ u
        G = P @ C[new].T @ np.linalg.inv((C @ P @ C.T + V)[new][:, new])
        x, P = x + G @ (y - C @ x)[new], Ad @ (P - G @ C[new] @ P) @ Ad.T + W
        slow = old or observer.slow.behind
        estimate = observer.step_without(old, u, y) if slow else observer.step(u, y)
        assert estimate == pytest.approx(x, abs=1e-8)
    assert not observer.slow.behind


@pytest.mark.parametrize("seed", range(8))
def test_placed_poles_converge_at_the_rate_that_is_verified(write_config, seed):
    rng, every = np.random.default_rng(seed), (2, 7, 20, 40)[seed % 4]
    model = random_model(rng, 4, 1, 2)
    poles = [str(pole).strip("()") for pole in 8 * random_poles(rng, 4)]
    settings = observer_of(write_config, {"observer_poles": poles}, (model.A, model.B, model.C))
    observer, errors = settings.make(), []
    observer.estimate[:] = 1.0  # and the plant rests at zero
    for k in range(1600):
        y = np.array([0.0, 123.0 if k % every else 0.0])
        errors.append(
            np.abs(observer.step_without((1,) if k % every else (), np.zeros(1), y)).max()
        )
    pole = slowest_pole(settings.system, settings.design.gain, None, (1, every))
    assert pole < -0.3
    assert np.log(max(errors[-280:]) / max(errors[200:480])) / 11.2 == pytest.approx(pole, rel=0.15)


def test_a_swing_that_is_read_once_a_half_period_does_not_converge(write_config):
    swing = np.array([[0, 1, 0], [-((5 * np.pi) ** 2), 0, 0], [0, 0, -1]])
    model = swing, np.ones((3, 1)), np.array([[0, 0, 1.0], [1, 0, 0]])
    settings = observer_of(write_config, {"observer_poles": "-20, -21, -22"}, model)
    at = {n: slowest_pole(settings.system, settings.design.gain, None, (1, n)) for n in (13, 20)}
    assert at[13] < -1
    assert at[20] == 0


def test_periods_follow_the_readings_and_not_a_lost_one():
    readings = ReadingPeriods(3)
    for k in range(100):
        readings.note([row for row, old in enumerate((False, k == 95, k % 10)) if old])
    assert readings.periods() == (1, 1, 10)
    for _ in range(6):
        readings.note(())
    assert readings.periods() == (1, 1, 1)


def integrating_run(write_config, every, load):
    controller = {"poles": "-5, -6, -7", "integral_action": True, "tracked_outputs": "y1"}
    path = write_config(as_model(A, B, C), observer=KALMAN, controller=controller | {"setpoint": 1})
    observer, controller = (Config(path).build(node).make() for node in ("observer", "controller"))
    (Ad, Bd), x, y, u, positions = held(A, B), np.zeros(2), np.zeros(2), np.zeros(1), []
    for k in range(1500):
        old = (1,) if k % every else ()
        y = np.array([x[1], y[1] if old else x[0]])
        u = controller.step(observer.step_without(old, u, y))
        controller.measured(y, old)
        x = Ad @ x + Bd @ (u + load)
        positions.append(x[0])
    return np.array(positions)


def test_integrators_keep_their_poles_and_still_remove_a_load(write_config):
    assert integrating_run(write_config, 50, 0) == pytest.approx(
        integrating_run(write_config, 1, 0)
    )
    assert integrating_run(write_config, 20, 2)[-100:] == pytest.approx(1, abs=2e-3)


def test_a_sensor_of_the_same_rate_that_arrives_in_any_order_is_not_slow():
    readings, rng, was_late = ReadingPeriods(2), np.random.default_rng(0), False
    for is_late in rng.random(5000) < 0.5:
        readings.note([1] if is_late and not was_late else [])
        was_late = is_late
        assert readings.periods() == (1, 1)
    for k in range(60):
        readings.note([1] if k % 2 else [])
    assert readings.periods() == (1, 2)
