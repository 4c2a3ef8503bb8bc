"""The cart-pole in the real Gazebo. With -rP the tests print what they measured."""

import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from std_msgs.msg import Float64MultiArray

from lti_control.resources import share_directory
from support.diagnostics import wait_for_status
from support.gazebo import world_file
from support.ros2 import latest_design

CONFIG = share_directory() / "config"


def settle_at(gazebo, place):
    """The cart is there, within 1 cm for a second, and the pole has stood all along."""
    poses, end = gazebo.poses, gazebo.poses.time + 15

    def is_there():
        assert poses.time < end
        assert poses.tilts("pole", poses.time)[-1] < 0.3
        times, cart, _ = poses.track("cart", poses.time - 1)
        return np.ptp(times) > 0.8 and abs(cart[:, 0] - place).max() < 0.01

    gazebo.wait(lambda: poses.time > 1)
    gazebo.wait(is_there)
    assert poses.tilts("pole").max() < 0.3


@pytest.fixture
def leaning(tmp_path):
    """A description whose pole falls from 0.1 rad at once, and a config that knows of it."""
    urdf = (CONFIG / "urdf/cart_pole.urdf").read_text()
    (tmp_path / "leaning.urdf").write_text(urdf.replace('"0 0.07 0"', '"0 0.07 0" rpy="0 0.1 0"'))
    xacro = (CONFIG / "ros2_control/cart_pole.urdf.xacro").read_text()
    xacro = xacro.replace("../urdf/cart_pole.urdf", "leaning.urdf")
    xacro = xacro.replace("hardware.xacro", str(CONFIG / "ros2_control/hardware.xacro"))
    (description := tmp_path / "leaning.urdf.xacro").write_text(xacro)
    text = (CONFIG / "cart_pole_mujoco.yaml").read_text()
    text = text.replace("    sensors:", "    sensor_offset: [0.0, 0.1]\n    sensors:")
    (config := tmp_path / "leaning.yaml").write_text(text)
    return {"description": description, "config": config}


def test_it_goes_to_setpoints_and_takes_new_weights_and_poles(gazebo):
    gazebo.start("empty")
    gazebo.set("setpoint", "0.5")
    settle_at(gazebo, 0.5)
    gains = [list(latest_design(gazebo.probe, "controller", 2).gain)]
    weights = {"q": "10 1 0.1 0.1", "setpoint": 0.0}
    poles = {"method": "place", "poles": "-2 -2.5 -5 -6", "setpoint": -0.5}
    for revision, change in [(3, weights), (4, poles)]:
        assert gazebo.probe.set("controller", change).successful
        settle_at(gazebo, change["setpoint"])
        gains.append(list(latest_design(gazebo.probe, "controller", revision).gain))
    assert gains[0] != gains[1] != gains[2]
    gazebo.end()
    assert "process has died" not in gazebo.process.output


@pytest.mark.parametrize("attempt", range(10))
def test_a_pole_that_is_already_falling_is_caught_at_every_start(gazebo, leaning, attempt):
    gazebo.start(**leaning)
    gazebo.wait(lambda: gazebo.poses.time > 2)
    tilts = gazebo.poses.tilts("pole")
    print(f"largest tilt {tilts.max():.3f} rad")
    assert 0.05 < tilts.max() < 0.15
    assert tilts[-1] < 0.02


def test_a_pause_in_motion_and_two_resets_do_no_harm(gazebo, leaning):
    gazebo.start(**leaning)
    gazebo.probe.set("controller", {"reference.type": "sine", "reference.amplitude": 0.3})
    gazebo.run_for(1)
    gazebo.control("pause: true")
    wait_for_status(gazebo.probe, "controller", "stopped")
    gazebo.control("pause: false")
    wait_for_status(gazebo.probe, "controller", "running")
    gazebo.run_for(2)
    assert gazebo.poses.tilts("pole").max() < 0.3
    assert gazebo.probe.set(
        "controller", {"reference.type": "constant", "setpoint": 0.2}
    ).successful
    for count, request in [(2, "reset: {all: true}"), (3, "pause: true, reset: {all: true}")]:
        gazebo.control(request)
        gazebo.wait_for_start(count)
        settle_at(gazebo, 0.2)
        assert abs(gazebo.poses.track("cart")[1][0, 0]) < 0.05
    gazebo.end()
    assert "process has died" not in gazebo.process.output


def test_a_world_of_ones_own_at_a_real_time_factor_of_0_3(gazebo, leaning, tmp_path):
    gazebo.start("my-lab", world=world_file(tmp_path, "my-lab", factor=0.3), **leaning)
    gazebo.run_for(0.2)
    began, start, said = time.monotonic(), gazebo.poses.time, len(gazebo.process.output)
    settle_at(gazebo, 0.0)
    assert (gazebo.poses.time - start) / (time.monotonic() - began) < 0.31
    assert "stopped" not in gazebo.process.output[said:]


def test_the_guard_takes_the_force_off_when_the_controller_is_killed(gazebo, tmp_path):
    """Here the launch file is included by another, in a group that takes its arguments away."""
    (outer := tmp_path / "outer.launch.xml").write_text(
        '<launch><group><include file="$(find-pkg-share lti_control)/launch/gazebo.launch.py">'
        f'<arg name="namespace" value="{gazebo.namespace}"/>'
        '<arg name="gz_args" value="-r -s empty.sdf"/></include></group></launch>'
    )
    gazebo.start("empty", file=[outer], namespace="elsewhere")
    forces = gazebo.probe.listen("forward_effort_controller/commands", Float64MultiArray)
    gazebo.probe.set("controller", {"setpoint": 1.0})
    gazebo.wait(lambda: gazebo.poses.time and gazebo.poses.position("cart")[0] > 0.2)
    gazebo.kill("controller")
    wait_for_status(gazebo.probe, "guard", "stopped the robot")
    gazebo.wait(lambda: forces[-1].data[0] == 0)
    assert any(force.data[0] for force in forces)


def test_a_copy_of_the_first_launch_file_still_works(gazebo, tmp_path):
    """It uses the launching functions under their first names, and holds nothing."""
    (path := tmp_path / "mine.launch.py").write_text(
        """
from launch.actions import ExecuteProcess
from lti_control.nodes.launching import describe, node
from lti_control.nodes.robot_launching import LaunchedRobot, robot_arguments

def start(context):
    robot = LaunchedRobot(context, hardware="gazebo")
    clock = ["/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"]
    model = ["-topic", "robot_description", "-name", robot.name]
    return [
        ExecuteProcess(cmd=["gz", "sim", "-s", "-r", "empty.sdf"], output="screen"),
        node(context, "ros_gz_bridge", "parameter_bridge", {}, arguments=clock),
        node(context, "ros_gz_sim", "create", {}, arguments=model, on_exit=[robot.spawner()]),
        *robot.nodes(),
    ]

def generate_launch_description():
    return describe(start, "cart_pole_mujoco", *robot_arguments())
"""
    )
    gazebo.launch([path])
    gazebo.watch("empty")
    gazebo.wait(lambda: gazebo.process.output.count("Configured and activated") == 2)
    wait_for_status(gazebo.probe, "controller", "running")
    gazebo.probe.set("controller", {"setpoint": 0.3})
    settle_at(gazebo, 0.3)
