"""A balancer that has fallen gets no more power."""

import math

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from sensor_msgs.msg import Imu
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from support.diagnostics import values_of, wait_for_status
from support.probe import vector

MODEL = {"dt": 0.02, "model.A": "0 1; 5 0", "model.B": "0; 9", "model.outputs": ["pitch", "rate"]}
MODEL |= {"sensors": ["imu Imu pitch", "imu Imu angular_velocity.y"], "command_topic": "wheels"}
CONTROLLER = {"q": [20, 50], "r": 2, "input_min": -3, "input_max": 3, "timeout": 2.0}
CONTROLLER |= {"output_min": "-0.785, -inf", "output_max": "0.785, inf"}


@pytest.mark.parametrize("observed", [False, True], ids=["measured", "behind_a_slow_observer"])
def test_it_trips_within_a_sample_and_waits_to_be_enabled(observed, probe, processes, write_config):
    sections = {"observer": {"observer_poles": "-3, -4"}} if observed else {}
    processes.run(write_config(MODEL, controller=CONTROLLER, **sections))
    commands, sensor = probe.listen("wheels", Float64MultiArray), probe.publisher("imu", Imu)
    imu = Imu()

    def lean(pitch):
        imu.orientation.y, imu.orientation.w = math.sin(pitch / 2), math.cos(pitch / 2)

    def driven():
        return len(commands) > 20 and all(command.data[0] for command in commands[-20:])

    lean(0.1)
    timer = probe.node.create_timer(0.02, lambda: sensor.publish(imu))
    probe.wait(driven)
    timer.cancel()
    probe.spin(0.2)
    commands.clear()
    lean(1.5)
    sensor.publish(imu)
    probe.wait(lambda: len(commands) > 3, seconds=1.5)
    assert [command.data[0] for command in commands[1:4]] == [0, 0, 0]

    timer.reset()
    status = values_of(wait_for_status(probe, "controller", "tripped: pitch is 1.5"))
    assert (status["state"], "output_max" in status["cause"]) == ("tripped", True)
    answer = probe.call("controller/enable", SetBool, data=True)
    assert (answer.success, "pitch is 1.5" in answer.message) == (False, True)
    lean(0.1)
    probe.spin(0.5)
    assert not any(command.data[0] for command in commands[1:])
    assert probe.call("controller/enable", SetBool, data=True).success
    probe.wait(driven)


def test_the_estimate_is_judged_once_measurements_cease_for_the_timeout_in_force(
    probe, processes, write_config
):
    settings = {"poles": "-1, -1", "feedback": "estimate", "output_max": 1.0, "timeout": 100.0}
    processes.run(write_config(controller=settings))
    controls, estimate = probe.listen("control"), [0.5, 0.0]
    estimates = probe.publisher("state_estimate")
    measurements = probe.publisher("measurement", readers=1)
    probe.node.create_timer(0.01, lambda: estimates.publish(vector(estimate)))
    measuring = probe.node.create_timer(0.01, lambda: measurements.publish(vector([0.5])))
    probe.wait(lambda: sum(control.data[0] < 0 for control in controls) > 50)

    assert probe.set("controller", {"timeout": 1.0}).successful
    measuring.cancel()
    estimate[0] = 2.0
    assert "is 2, above output_max" in wait_for_status(probe, "controller", "tripped").message
