"""Any one node can be killed and started again, and the loop recovers."""

import signal

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from support.diagnostics import wait_for_status
from support.robots import slider, slider_model

OBSERVER = {"observer_poles": "-12, -13"}
CONTROLLER = {"poles": "-4, -4", "setpoint": 1.0}


@pytest.fixture
def guarded_loop(probe, processes, write_config):
    """A slider that the loop holds at 1 against its spring; its nodes; their parameter file."""
    robot = slider(probe)
    guard = {"guard_timeout": 0.3}
    config = write_config(slider_model(), observer=OBSERVER, controller=CONTROLLER, guard=guard)
    nodes = {name: processes.node(name, config) for name in ("guard", "observer", "controller")}
    robot.wait_until_at(1.0)
    wait_for_status(probe, "guard", "watching")
    yield robot, nodes, config
    robot.assert_commands_were_usable()


@pytest.mark.parametrize("name", ["observer", "controller"])
def test_the_robot_stops_and_then_returns_to_its_setpoint(name, guarded_loop, probe, processes):
    robot, nodes, config = guarded_loop
    robot.time_to_stop(lambda: nodes[name].signal(signal.SIGKILL))
    probe.wait(lambda: robot.positions[0] < 0.7, what="for the spring to pull it away")
    processes.node(name, config)
    robot.wait_until_at(1.0)
    wait_for_status(probe, "guard", "watching")
    assert max(robot.path) < 1.5


def test_a_restarted_guard_neither_disturbs_nor_fails(guarded_loop, probe, processes):
    robot, nodes, config = guarded_loop
    nodes["guard"].signal(signal.SIGKILL)
    nodes["guard"].wait()
    probe.spin(0.1)
    processes.node("guard", config)
    status = wait_for_status(probe, "guard", "watching")
    assert {pair.key: pair.value for pair in status.values}["trips"] == "0"
    assert robot.time_to_stop(lambda: nodes["controller"].signal(signal.SIGKILL)) < 0.4


def test_a_guard_that_starts_after_the_crash_stops_the_robot(guarded_loop, probe, processes):
    robot, nodes, config = guarded_loop
    for name in ("guard", "controller"):
        nodes[name].signal(signal.SIGKILL)
    probe.spin(0.5)
    assert robot.command.any()
    processes.node("guard", config)
    probe.wait(lambda: not robot.command.any(), what="for the stop")


def test_the_guard_yields_to_a_controller_that_thaws(guarded_loop, probe):
    robot, nodes, _ = guarded_loop
    robot.time_to_stop(lambda: nodes["controller"].signal(signal.SIGSTOP))
    probe.wait(lambda: robot.positions[0] < 0.7, what="for the spring to pull it away")
    nodes["controller"].signal(signal.SIGCONT)
    robot.wait_until_at(1.0)
    wait_for_status(probe, "guard", "watching")
    robot.wait_until_driven(samples=50)


def test_the_loop_resumes_when_a_silent_sensor_is_back(guarded_loop, probe):
    robot, _, _ = guarded_loop
    robot.time_to_stop(lambda: setattr(robot, "silent", True))
    probe.wait(lambda: robot.positions[0] < 0.7, what="for the spring to pull it away")
    robot.silent = False
    robot.wait_until_at(1.0)
    assert max(robot.path) < 1.5


@pytest.mark.parametrize("lockstep", [False, True], ids=["real_time", "lockstep"])
@pytest.mark.parametrize("name", ["plant", "observer", "controller"])
def test_the_simulated_loop_recovers(name, lockstep, probe, processes, write_config):
    config = write_config(plant={"lockstep": lockstep}, observer=OBSERVER, controller=CONTROLLER)
    nodes = {node: processes.node(node, config) for node in ("plant", "observer", "controller")}
    states = probe.listen("state")

    def settle_at(position):
        states.clear()
        probe.wait(
            lambda: (
                len(states) > 30 and all(abs(s.data[0] - position) < 1e-3 for s in states[-30:])
            ),
            what=f"to reach {position}",
        )

    settle_at(1.0)
    nodes[name].signal(signal.SIGKILL)
    nodes[name].wait()
    restarted = processes.node(name, config)
    probe.wait(lambda: "poles" in restarted.output)
    assert probe.set("controller", {"setpoint": 2.0}).successful
    settle_at(2.0)
