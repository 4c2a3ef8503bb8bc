"""Our nodes against the real ros2_control on mock hardware, wherever that is installed."""

import os
import signal
import time

import numpy as np
import pytest

pytest.importorskip("controller_manager", reason="ros2_control is not installed")

from geometry_msgs.msg import PoseStamped, Twist
from lti_control_msgs.msg import VectorStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import SetBool

from lti_control.nodes.arm.messages import write_pose
from support.arms import ARMS, load_chain
from support.diagnostics import wait_for_status
from support.joint_states import seconds
from support.ros2 import needs_ros2, started

pytestmark = needs_ros2
GUARD_TIMEOUT = 0.25
CHAIN = load_chain("six_axis")


class MockRobot:
    """mock_hardware.launch.py, and the joint states that it gives."""

    def __init__(self, probe, processes, *arguments):
        self.probe, self.states = probe, probe.listen("joint_states", JointState)
        command = ["ros2", "launch", "lti_control", "mock_hardware.launch.py"]
        namespace = f"namespace:={probe.node.get_namespace()}"
        self.launch = processes.start(*command, namespace, *arguments, limit=240)
        probe.wait(lambda: self.states or not self.launch.running, 120)
        assert self.launch.running

    def positions(self, state):
        return [state.position[state.name.index(name)] for name in CHAIN.names]

    def tool(self):
        return CHAIN.pose(self.positions(self.states[-1]))

    def reach(self, positions):
        target, message = CHAIN.pose(positions), PoseStamped()
        write_pose(target, message.pose)
        self.keep_sending("target_pose", message)
        self.probe.wait(lambda: np.linalg.norm(self.tool().position - target.position) < 1e-4)
        self.probe.node.destroy_timer(self.sender)

    def keep_sending(self, topic, message):
        publisher = self.probe.publisher(topic, type(message), readers=1)
        self.sender = self.probe.node.create_timer(0.05, lambda: publisher.publish(message))

    def kill_controller_in_motion(self):
        """Return the time of the kill, which is on the clock of the joint states' stamps."""
        twist, start = Twist(), self.tool().position[1]
        twist.linear.y = -0.05
        self.keep_sending("target_twist_unstamped", twist)
        self.probe.wait(lambda: self.tool().position[1] < start - 0.02)
        os.kill(started(self.launch)["arm_controller"], signal.SIGKILL)
        killed = time.time()
        self.probe.node.destroy_timer(self.sender)
        self.probe.wait(lambda: seconds(self.states[-1]) > killed + 1.5)
        return killed

    def last_motion(self):
        """When a joint last moved."""
        q = np.array([self.positions(state) for state in self.states])
        return seconds(self.states[np.flatnonzero(abs(q - q[-1]).max(axis=1) > 1e-9)[-1]])


@pytest.mark.parametrize("interface", ["velocity", "position", "trajectory"])
def test_the_arm_is_driven_stopped_by_the_guard_and_driven_again(probe, processes, interface):
    robot = MockRobot(probe, processes, f"command_interface:={interface}")
    robot.reach([0.1, 0.45, 1.3, 0.1, 1.1, 0.0])
    wait_for_status(probe, "guard", "watching")

    killed = robot.kill_controller_in_motion()
    stopped = robot.last_motion() - killed
    print(f"at rest {stopped:.3f} s after the kill")
    assert stopped < GUARD_TIMEOUT + 0.5  # with room for a busy controller manager
    topic = wait_for_status(probe, "guard", "stopped the robot").message.split()[-1]

    # As a user joins a robot that is already running. It moves only if the stop did no harm.
    wiring = [f"--set=command_interface={interface}", f"--set=command_topic={topic}"]
    processes.run("arm_ros2_control", "--only", "arm_controller", *wiring)
    robot.reach(ARMS["six_axis"].bent)


def test_without_the_guard_the_arm_runs_on(probe, processes):
    robot = MockRobot(probe, processes, "guard:=false")
    killed = robot.kill_controller_in_motion()
    assert robot.last_motion() > killed + 1.4


def test_the_cart_pole_loop_reads_and_commands_the_real_controllers(probe, processes):
    robot = MockRobot(probe, processes, "config:=cart_pole_mujoco")
    reference = probe.publisher("reference", VectorStamped, readers=1)
    probe.node.create_timer(0.1, lambda: reference.publish(VectorStamped(data=[0.5])))
    slider = robot.states[-1].name.index("slider")
    probe.wait(lambda: abs(robot.states[-1].effort[slider]) > 1)  # mock hardware echoes commands


def test_an_inactive_controller_is_no_listening_robot_until_it_is_activated(probe, processes):
    from controller_manager_msgs.srv import SwitchController

    def switch(**change):
        name = "controller_manager/switch_controller"
        assert probe.call(name, SwitchController, strictness=2, **change).ok

    def enable(data):
        assert probe.call("controller/enable", SetBool, data=data).success

    forward = "forward_effort_controller"
    MockRobot(probe, processes, "config:=cart_pole_mujoco")
    commands = probe.listen(f"{forward}/commands", Float64MultiArray)
    probe.wait(lambda: commands)
    enable(False)
    switch(deactivate_controllers=[forward])
    probe.spin(1)
    commands.clear()
    enable(True)
    wait_for_status(probe, "controller", f"waiting: the robot's {forward} is inactive")
    probe.spin(1)
    assert not commands

    switch(activate_controllers=[forward])
    wait_for_status(probe, "controller", "running")
    probe.wait(lambda: commands)
