"""A config's robot in Gazebo: ros2 launch lti_control gazebo.launch.py config:=balancer

Gazebo takes the place of the config's own simulator. For Jazzy with Harmonic.
"""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument

from lti_control.launching.gazebo.arguments import ARGUMENTS
from lti_control.launching.gazebo.start import GazeboStart
from lti_control.launching.processes import describe, require_installed
from lti_control.launching.robot import LaunchedRobot, robot_arguments


def start(context: LaunchContext) -> list[Action]:
    robot = LaunchedRobot(context, hardware="gazebo")
    require_installed(*robot.packages(), "ros_gz_sim", "ros_gz_bridge", "gz_ros2_control")
    return GazeboStart(context, robot).actions()


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return describe(start, "cart_pole_mujoco", *robot_arguments(), *arguments)
