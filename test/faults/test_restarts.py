"""Any one node can be killed and started again, and the loop recovers."""

import copy
import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import PoseStamped

from lti_control.settings.config import Config
from support.arms import ARMS
from support.diagnostics import values_of, wait_for_status
from support.robots import ARM, CONTROLLER, OBSERVER, slider, slider_model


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
    assert values_of(status)["trips"] == "0"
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
    robot.time_to_stop(robot.fall_silent)
    probe.wait(lambda: robot.positions[0] < 0.7, what="for the spring to pull it away")
    robot.report = lambda state: state
    robot.wait_until_at(1.0)
    assert max(robot.path) < 1.5


@pytest.mark.parametrize("shift", [-100, 100], ids=["back", "ahead"])
@pytest.mark.parametrize("count", [1, math.inf], ids=["once", "for_good"])
def test_the_loop_outlives_a_jump_in_the_sensors_clock(shift, count, guarded_loop, probe):
    robot, _, _ = guarded_loop
    first = len(robot.path)

    def shifted(state):
        state.header.stamp.sec += shift * (len(robot.path) <= first + count)
        return state

    robot.report = shifted
    probe.wait(lambda: len(robot.path) > first + 75)
    robot.wait_until_at(1.0)
    assert np.abs(np.array(robot.path[first:]) - 1.0).max() < 0.1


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


@pytest.mark.parametrize("interface", ["velocity", "position", "trajectory"])
@pytest.mark.parametrize("name", ["arm_plant", "arm_controller"])
def test_the_simulated_arm_recovers(name, interface, probe, processes, write_config):
    start = {"initial_positions": [float(q) for q in ARMS["six_axis"].bent]}
    config = write_config(
        ARM | {"command_interface": interface},
        arm_plant=start,
        arm_controller={"pose_gain": 8.0},
        guard={"guard_timeout": 0.3},
    )
    nodes = {node: processes.node(node, config) for node in Config(config).nodes}
    poses = probe.listen("tool_pose", PoseStamped)
    targets = probe.publisher("target_pose", PoseStamped)

    def rise_by(height):
        target = PoseStamped(pose=copy.deepcopy(probe.wait(lambda: poses)[-1].pose))
        target.pose.position.z += height
        sender = probe.node.create_timer(0.1, lambda: targets.publish(target))
        probe.wait(lambda: abs(poses[-1].pose.position.z - target.pose.position.z) < 1e-4)
        probe.node.destroy_timer(sender)

    rise_by(0.1)
    nodes[name].signal(signal.SIGKILL)
    probe.spin(0.5)
    poses.clear()
    processes.node(name, config)
    probe.wait(lambda: len(poses) > 25)
    assert np.ptp([pose.pose.position.z for pose in poses]) < 1e-3, "it moved with no target"
    rise_by(-0.05)
