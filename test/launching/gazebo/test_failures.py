"""Every failed start ends with one message and status 2, and leaves no process behind."""

import re

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from lti_control.resources import share_directory
from support.gazebo import world_file
from support.ros2 import started

FILES = share_directory() / "config" / "ros2_control"
PHYSICS_ALONE = '<plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>'
NAMESAKE = '<model name="cart_pole"><static>true</static><link name="post"/></model>'


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"world": "/no/such.sdf"}, "world: no such file: /no/such.sdf"),
        ({"config": "point_mass"}, "needs sensors, and a forward controller's command_topic"),
        ({"description": "urdf/cart_pole.urdf"}, "expected <ros2_control> blocks"),
    ],
)
def test_bad_arguments_start_nothing(gazebo, arguments, message):
    gazebo.launch(**arguments)
    assert message in gazebo.failure()
    assert not started(gazebo.process)


def test_a_world_that_gazebo_does_not_find(gazebo):
    gazebo.launch(world="nowhere.sdf")
    assert re.search("Gazebo ended .* nowhere.sdf; Gazebo says: Unable to find", gazebo.failure())


@pytest.mark.parametrize(
    ("inside", "message"),
    [
        ("<model>", "Gazebo ended before the robot ran .*; Gazebo says: .*Error parsing XML"),
        (PHYSICS_ALONE, "takes no robot; it needs the system plugin .*UserCommands"),
        (NAMESAKE, "'cart_pole' did not start in Gazebo.*a model of that name"),
    ],
    ids=["malformed", "takes_no_robot", "name_taken"],
)
def test_a_world_that_will_not_do(gazebo, tmp_path, inside, message):
    gazebo.launch(world=world_file(tmp_path, inside=inside))
    assert re.search(message, gazebo.failure())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("interface_name: effort", "interface_name: position", "not activate .*slider/position"),
        ("type: forward_command_controller/", "type: nobody/", "not start forward_effort_contr"),
    ],
    ids=["no_such_interface", "no_such_plugin"],
)
def test_controllers_that_do_not_fit_the_robot(gazebo, tmp_path, old, new, message):
    text = (FILES / "cart_pole_controllers.yaml").read_text()
    (path := tmp_path / "controllers.yaml").write_text(text.replace(old, new))
    gazebo.launch(controllers=path)
    assert re.search(message, gazebo.failure())


def test_a_sensor_that_the_robot_lacks(gazebo, tmp_path):
    text = (FILES.parent / "cart_pole_mujoco.yaml").read_text()
    (path := tmp_path / "loop.yaml").write_text(text.replace("position.hinge", "position.elbow"))
    gazebo.launch(config=path)
    assert re.search("controller did not begin to drive; .*elbow", gazebo.failure())


def test_a_node_that_dies_during_the_start(gazebo):
    gazebo.launch()
    gazebo.wait(lambda: "observer" in started(gazebo.process))
    gazebo.kill("observer")
    assert re.search(r"observer-\d+ ended with status -9", gazebo.failure())


def test_another_gazebo_is_not_given_the_robot(gazebo):
    gazebo.processes.start("gz", "sim", "-s", "empty.sdf")
    gazebo.probe.wait(lambda: "/gazebo/worlds" in gazebo.run("gz", "service", "-l"), 120)
    gazebo.launch()
    assert "another Gazebo is running, with the world 'empty'" in gazebo.failure()
