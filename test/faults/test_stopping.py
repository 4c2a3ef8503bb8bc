"""Whatever fails, a robot that keeps its last command gets the stop in time."""

import math
import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from sensor_msgs.msg import JointState

from support.diagnostics import wait_for_status
from support.robots import ARM, CIRCLE, CONTROLLER, DT, OBSERVER, six_axis_arm, slider, slider_model

TIMEOUT, MARGIN = 0.3, 0.1


@pytest.fixture(params=["controller", "arm_controller"])
def system(request, probe, write_config):
    """A robot, the parameter file that drives it, and its nodes with the controller last."""
    timeout, guard = {"timeout": TIMEOUT}, {"guard_timeout": TIMEOUT}
    if request.param == "controller":
        robot, model = slider(probe), slider_model()
        sections = {"observer": OBSERVER, "controller": CONTROLLER | timeout}
    else:
        robot, model = six_axis_arm(probe), ARM
        sections = {"arm_controller": CIRCLE | timeout}
    yield robot, write_config(model, guard=guard, **sections), list(sections)
    robot.assert_commands_were_usable()


@pytest.fixture
def robot(system):
    return system[0]


@pytest.fixture
def start(system, probe, processes):
    """Starts the nodes, and returns the controller's process once the robot moves."""
    robot, config, nodes = system

    def start(guarded):
        if guarded:
            processes.node("guard", config)
        unguarded = () if guarded else ("-p", "expect_guard:=false")
        *_, controller = [processes.node(node, config, *unguarded) for node in nodes]
        robot.wait_until_driven()
        if guarded:
            wait_for_status(probe, "guard", "watching")
        return controller

    return start


def test_a_silent_sensor_stops_the_robot(robot, start):
    start(guarded=False)
    delay = robot.time_to_stop(robot.fall_silent)
    assert TIMEOUT / 2 < delay < TIMEOUT + MARGIN


def stuck():
    """A driver that goes on publishing the first message that it sees."""
    first = {}
    return lambda state: first.setdefault("state", state)


def not_a_number():
    return lambda state: JointState(
        header=state.header, name=state.name, position=[math.nan] * len(state.name)
    )


@pytest.mark.parametrize("fault", [stuck, not_a_number])
def test_a_sensor_with_nothing_new_to_say_counts_as_silent(robot, start, fault):
    start(guarded=False)
    assert robot.time_to_stop(lambda: setattr(robot, "report", fault())) < TIMEOUT + MARGIN + DT


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda s: s.name)
def test_the_controller_stops_the_robot_as_it_exits(robot, start, number):
    controller = start(guarded=False)
    assert robot.time_to_stop(lambda: controller.signal(number)) < TIMEOUT + MARGIN
    assert controller.wait() == 0
    assert "Traceback" not in controller.output


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=lambda s: s.name)
def test_the_guard_stops_the_robot_of_a_dead_or_frozen_controller(robot, start, number):
    controller = start(guarded=True)
    delay = robot.time_to_stop(lambda: controller.signal(number))
    assert TIMEOUT / 2 < delay < TIMEOUT + MARGIN


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=lambda s: s.name)
def test_the_run_command_keeps_its_guard_out_of_harms_way(system, number, probe, processes):
    robot, config, _ = system
    group = os.getpgid(processes.run(config).pid)
    robot.wait_until_driven()
    wait_for_status(probe, "guard", "watching")
    assert robot.time_to_stop(lambda: os.killpg(group, number)) < TIMEOUT + MARGIN
    with suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)
    probe.wait(lambda: "guard" not in probe.node.get_node_names(), what="for the guard to end")


def test_a_guard_that_was_slow_to_start_still_stops_the_robot(system, probe, processes):
    robot, config, _ = system
    run = processes.run(config)
    children = Path(f"/proc/{run.pid}/task/{run.pid}/children")

    def find_guard():
        pids = children.read_text().split()
        return [int(pid) for pid in pids if "--only" in Path(f"/proc/{pid}/cmdline").read_text()]

    (guard,) = probe.wait(find_guard)
    os.kill(guard, signal.SIGSTOP)
    try:
        robot.wait_until_driven()
        run.signal(signal.SIGKILL)
        run.wait()
    finally:
        os.kill(guard, signal.SIGCONT)
    probe.wait(lambda: not robot.command.any(), what="for the stop")
    probe.wait(lambda: "guard" not in probe.node.get_node_names(), what="for the guard to end")


def test_without_the_guard_a_killed_controller_leaves_the_robot_moving(robot, start, probe):
    start(guarded=False).signal(signal.SIGKILL)
    probe.spin(3 * TIMEOUT)
    assert robot.command.any()
