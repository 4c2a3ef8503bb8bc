"""Whatever fails, a robot that keeps its last command gets the stop in time."""

import signal

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from support.diagnostics import wait_for_status
from support.robots import DT, six_axis_arm, slider, slider_model

TIMEOUT, MARGIN = 0.3, 0.1


@pytest.fixture(params=["controller", "arm_controller"])
def system(request, probe, processes, write_config):
    """The robot, and a function that starts its controller and, if asked, the guard."""
    name, guard = request.param, {"guard_timeout": TIMEOUT}
    if name == "controller":
        robot = slider(probe)
        controller = {"poles": "-4, -4", "setpoint": 1.0, "timeout": TIMEOUT}
        observer = {"observer_poles": "-12, -13"}
        config = write_config(slider_model(), observer=observer, controller=controller, guard=guard)
        processes.node("observer", config)
    else:
        robot = six_axis_arm(probe)
        arm = {"dt": DT, "urdf": "urdf/six_axis.urdf", "base_link": "base_link"}
        controller = {"tip_link": "tool0", "path.type": "circle", "timeout": TIMEOUT}
        config = write_config(arm, arm_controller=controller, guard=guard)

    def start(guarded):
        if guarded:
            processes.node("guard", config)
        process = processes.node(name, config)
        robot.wait_until_driven()
        if guarded:
            wait_for_status(probe, "guard", "watching")
        return process

    yield robot, start
    robot.assert_commands_were_usable()


def test_a_silent_sensor_stops_the_robot(system):
    robot, start = system
    start(guarded=False)
    delay = robot.time_to_stop(lambda: setattr(robot, "silent", True))
    assert TIMEOUT / 2 < delay < TIMEOUT + MARGIN


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda s: s.name)
def test_the_controller_stops_the_robot_as_it_exits(system, number):
    robot, start = system
    controller = start(guarded=False)
    assert robot.time_to_stop(lambda: controller.signal(number)) < TIMEOUT + MARGIN
    assert controller.wait() == 0
    assert "Traceback" not in controller.output


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=lambda s: s.name)
def test_the_guard_stops_the_robot_of_a_dead_or_frozen_controller(system, number):
    robot, start = system
    controller = start(guarded=True)
    delay = robot.time_to_stop(lambda: controller.signal(number))
    assert TIMEOUT / 2 < delay < TIMEOUT + MARGIN


def test_without_the_guard_a_killed_controller_leaves_the_robot_moving(system, probe):
    robot, start = system
    start(guarded=False).signal(signal.SIGKILL)
    probe.spin(3 * TIMEOUT)
    assert robot.command.any()
