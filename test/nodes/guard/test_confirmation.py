"""A controller drives once its guard confirms, and notices when the guard dies."""

import signal
import time

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from std_srvs.srv import SetBool

from support.diagnostics import values_of, wait_for_status
from support.storm import guarded_system

each_kind = pytest.mark.parametrize("kind", ["controller", "arm_controller"])


@each_kind
def test_a_required_guard_is_waited_for_and_its_death_stops_the_robot(
    kind, probe, processes, write_config
):
    robot, config = guarded_system(kind, probe, write_config, require_guard=True)
    processes.node(kind, config)
    status = wait_for_status(probe, kind, "waiting: no guard has answered")
    assert values_of(status)["state"] == "waiting"
    assert robot.received == []
    guard = processes.node("guard", config)
    robot.wait_until_driven()
    assert robot.time_to_stop(lambda: guard.signal(signal.SIGKILL)) < 1.0
    assert "guard has died" in values_of(wait_for_status(probe, kind, "stopped"))["cause"]


def test_an_expected_guard_that_never_comes_is_warned_of(probe, processes, write_config):
    robot, config = guarded_system("controller", probe, write_config)
    controller = processes.node("controller", config)
    wait_for_status(probe, "controller", "waiting: no guard")
    assert robot.received == []
    robot.wait_until_driven()
    wait_for_status(probe, "controller", "running without a guard")
    assert "driving without a guard" in controller.output

    guard = processes.node("guard", config)
    wait_for_status(probe, "guard", "watching")
    probe.wait(lambda: wait_for_status(probe, "controller").message == "running")
    guard.signal(signal.SIGKILL)
    killed = time.monotonic()
    probe.wait(lambda: "guard has died" in controller.output)
    assert time.monotonic() - killed < 1.0
    robot.wait_until_driven()


@each_kind
def test_the_guard_is_not_taken_for_the_robot(kind, probe, processes, write_config):
    robot, config = guarded_system(kind, probe, write_config)
    robot.stop_listening()
    for node in ("guard", kind):
        processes.node(node, config)
    wait_for_status(probe, "guard", "waiting for joint_commands")
    wait_for_status(probe, kind, "waiting: no robot listens")
    probe.spin(1.0)
    robot.listen()
    robot.wait_until_driven(samples=5)
    if kind == "arm_controller":  # the circle sets off from rest, and has not run ahead
        assert max(map(abs, robot.received[0][1])) < 0.05


@each_kind
def test_a_disabled_controller_and_its_guard_leave_the_robot_alone(
    kind, probe, processes, write_config
):
    robot, config = guarded_system(kind, probe, write_config)
    config.write_text(config.read_text().replace("guard_timeout: 0.1", "guard_timeout: 0.5"))
    for node in ("guard", kind):
        processes.node(node, config)
    robot.wait_until_driven()
    probe.call(f"{kind}/enable", SetBool, data=False)
    wait_for_status(probe, "guard", "waiting for")
    count = len(robot.received)
    probe.spin(1.0)
    assert not robot.command.any()
    assert len(robot.received) == count
