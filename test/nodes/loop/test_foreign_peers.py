"""Plants and controllers that know only the public topics, and stamp as they please."""

import time

import numpy as np
import pytest

from support.configs import MEASURED_POINT_MASS

pytest.importorskip("rclpy", reason="rclpy is not installed")
from lti_control.nodes.runtime.topics import nanoseconds  # noqa: E402
from support.point_mass import PointMass, gains, sampled, textbook_run  # noqa: E402
from support.probe import vector  # noqa: E402

DT = 0.05
STAMPS = {
    "from 0": lambda k: round(k * DT * 1e9),
    "none": lambda _k: 0,
    "wall": lambda _k: time.time_ns(),
}


def step_on_each_control(probe, stamps, outputs, samples):
    """The inputs that a plant in lockstep gets, if it sends each measurement once."""
    (Ad, Bd), x = sampled(DT), np.array([1.0, 0.0])
    controls, measurements = probe.listen("control"), probe.publisher("measurement", readers=1)
    probe.wait(lambda: len(controls) > 10, what="for the safe input of an idle controller")

    def answers():
        return [control.data for control in controls if control.header.frame_id != "stop"]

    for k in range(samples):
        measurements.publish(vector(x[:outputs], STAMPS[stamps](k)))
        probe.wait(lambda k=k: len(answers()) > k, 10, f"for control {k}")
        x = Ad @ x + Bd @ answers()[k]
    return np.ravel(answers())


@pytest.mark.parametrize("stamps", STAMPS)
def test_a_plant_in_lockstep_gets_the_textbook_controls(stamps, write_config, processes, probe):
    model = MEASURED_POINT_MASS | {"dt": DT, "model.C": "1 0"}
    sections = {"observer": {"observer_poles": "-5, -6"}, "controller": {"poles": "-1, -2"}}
    processes.run(write_config(model, **sections))
    expected = textbook_run(40, DT, [-1, -2], [-5, -6])[:, -1]
    assert step_on_each_control(probe, stamps, 1, 40) == pytest.approx(expected, abs=1e-9)


def test_a_controller_alone_answers_a_plant_in_lockstep_with_no_stamps(
    write_config, processes, probe
):
    processes.run(write_config(MEASURED_POINT_MASS | {"dt": DT}, controller={"poles": "-1, -2"}))
    (Ad, Bd), (K, _) = sampled(DT), gains(DT, [-1, -2], [-5, -6])
    expected = [-K @ np.linalg.matrix_power(Ad - Bd @ K, k)[:, 0] for k in range(40)]
    assert step_on_each_control(probe, "none", 2, 40) == pytest.approx(np.ravel(expected))


@pytest.mark.parametrize("stamps", ["copied", "none"])
def test_our_plant_in_lockstep_takes_a_plain_controller(stamps, write_config, processes, probe):
    model = {"dt": 0.01, "model.A": 0, "model.B": 1}
    processes.run(write_config(model, plant={"lockstep": True}))
    controls, seen = probe.publisher("control", readers=1), {}

    def answer(message):
        stamp = nanoseconds(message.header.stamp)
        if stamp not in seen or not stamp:
            controls.publish(vector([1 + stamp / 1e7], stamp if stamps == "copied" else 0))
        seen[stamp] = message.data[0]

    probe.node.create_subscription(type(vector([])), "measurement", answer, 100)
    probe.wait(lambda: len(seen) > 30, 20)
    assert seen[300_000_000] == pytest.approx(0.01 * sum(range(31)))


def test_a_stamp_that_leaps_ahead_does_not_wind_the_integrator_up(write_config, processes, probe):
    controller = {"poles": "-2, -2, -2", "integral_action": True, "timeout": 5.0}
    processes.run(write_config(MEASURED_POINT_MASS, controller=controller))
    plant = PointMass(probe, full_state=True)
    plant.connect()
    before = plant.step(20)
    plant.stamp += 3600 * 10**9
    assert plant.step() == pytest.approx(before, abs=0.1)
