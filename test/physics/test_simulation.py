import numpy as np
import pytest
from numpy.testing import assert_allclose

from lti_control.errors import ControlError
from lti_control.physics.mechanism import Mechanism
from support.arms import ARMS
from support.mechanisms import load_mechanism, pendulum_urdf

Simulation = pytest.importorskip("lti_control.physics.simulation").Simulation


def run(robot, seconds):
    for _ in range(round(seconds / 0.01)):
        robot.step()
    return robot


def cart_pole(angle=0.0):
    return Simulation(load_mechanism("cart_pole"), ["slider"], "effort", 0.01, {"hinge": angle})


def arm(name, interface):
    mechanism = load_mechanism(name)
    start = dict(zip(mechanism.joints, ARMS[name].bent, strict=False))
    return Simulation(mechanism, list(start), interface, 0.01, start), np.array(ARMS[name].bent)


def momentum(robot):
    speed, turn = robot.velocities
    return 1.3 * speed + 0.3 * 0.5 * np.cos(robot.positions[1]) * turn


def test_a_pendulum_released_level_swings_with_the_nonlinear_period():
    mechanism = Mechanism(pendulum_urdf("a").replace('damping="0.1"', 'damping="0"'))
    robot = Simulation(mechanism, ["a"], "effort", 0.001, {"a": np.pi / 2})
    steps = 0
    while robot.positions[0] > 0 and steps < 1000:
        robot.step()
        steps += 1
    assert steps * 0.001 == pytest.approx(1.85407 * np.sqrt(0.5 / 9.81), abs=0.002)


def test_an_effort_is_kept_and_limited():
    robot = cart_pole(np.pi)
    robot.command([1000.0])
    run(robot, 0.1)
    assert robot.efforts.tolist() == [30.0, 0.0]
    assert momentum(robot) == pytest.approx(30 * 0.1, rel=0.02)


def test_a_push_gives_its_impulse_and_ends():
    robot = cart_pole(np.pi)
    robot.push("pole", [2, 0, 0, 0, 0, 0], 0.05)
    assert momentum(run(robot, 0.2)) == pytest.approx(2 * 0.05, rel=0.02)


@pytest.mark.parametrize("name", ["six_axis", "ur5e", "panda", "gen3"])
def test_a_position_step_settles_with_a_small_sag(name):
    robot, start = arm(name, "position")
    robot.command(start + 0.3)
    assert 1e-4 < abs(run(robot, 3).positions[: len(start)] - start - 0.3).max() < 0.01


def test_a_velocity_is_kept_up_to_the_stop_and_does_not_wind_up():
    robot, start = arm("six_axis", "velocity")
    robot.command([0, 0, 1.0, 0, 0, 0])
    assert_allclose(run(robot, 1).positions, start + np.eye(6)[2], atol=0.01)
    assert run(robot, 2).positions[2] == pytest.approx(2.7, abs=0.1)
    robot.command([0, 0, -1.0, 0, 0, 0])
    assert run(robot, 0.5).positions[2] == pytest.approx(2.2, abs=0.1)


@pytest.mark.parametrize("values", [[], [1.0, 2.0], [np.nan], [np.inf]])
def test_a_bad_command_is_refused_and_the_last_goes_on(values):
    robot = cart_pole()
    robot.command([3.0])
    with pytest.raises(ControlError, match="expected 1 values|NaN"):
        robot.command(values)
    assert run(robot, 0.01).efforts[0] == 3.0


def test_an_absurd_push_resets_the_robot_and_says_so(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    robot = run(cart_pole(0.1), 0.1)
    robot.push("pole", [1e30, 0, 0, 0, 0, 0], 1.0)
    with pytest.raises(ControlError, match="diverged"):
        robot.step()
    assert robot.positions.tolist() == [0.0, 0.1]
    assert not list(tmp_path.iterdir())


def test_refusals_name_the_cause():
    with pytest.raises(ControlError, match="no moving link 'rail'; there are cart, pole"):
        cart_pole().push("rail", [0.0] * 6, 0.1)
    massless = Mechanism(pendulum_urdf("a").replace("inertial", "other"))
    with pytest.raises(ControlError, match="'l1'.*<inertial>"):
        Simulation(massless, ["a"], "effort", 0.01, {})
