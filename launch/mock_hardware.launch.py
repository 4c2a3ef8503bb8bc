"""The real ros2_control on mock hardware: ros2 launch lti_control mock_hardware.launch.py"""

from launch import LaunchContext, LaunchDescription
from launch_ros.actions import Node

from lti_control.launching.processes import describe, node, require_installed
from lti_control.launching.robot import LaunchedRobot, robot_arguments


def start(context: LaunchContext) -> list[Node]:
    robot = LaunchedRobot(context, hardware="mock")
    require_installed(*robot.packages())
    parameter_file = ["--params-file", str(robot.controllers.path)]
    manager = node(
        context, "controller_manager", "ros2_control_node", {}, ros_arguments=parameter_file
    )
    return [manager, robot.spawner(), *robot.nodes()]


def generate_launch_description() -> LaunchDescription:
    return describe(start, "arm_ros2_control", *robot_arguments())
