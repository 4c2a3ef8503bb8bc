"""The cart-pole or the arm in Gazebo: ros2 launch lti_control gazebo.launch.py config:=arm_mujoco

Gazebo takes the place of the config's own simulator. Written for Jazzy with Harmonic.
"""

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare

from lti_control.launching.processes import describe, node, require_installed
from lti_control.launching.robot import ROS2_CONTROL, LaunchedRobot, robot_arguments

CLOCK_FROM_GAZEBO = "/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"


def start(context: LaunchContext) -> list[Action]:
    robot = LaunchedRobot(context, hardware="gazebo")
    require_installed(*ROS2_CONTROL, "ros_gz_sim", "ros_gz_bridge", "gz_ros2_control")
    source = PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"])
    gazebo = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(source),
        launch_arguments=[
            ("gz_args", context.launch_configurations["gz_args"]),
            ("on_exit_shutdown", "true"),
        ],
    )
    clock = node(context, "ros_gz_bridge", "parameter_bridge", {}, arguments=[CLOCK_FROM_GAZEBO])
    # The controller manager lives in the model's plugin, so it exists only once the model does.
    model = ["-topic", "robot_description", "-name", robot.name]
    create = node(context, "ros_gz_sim", "create", {}, arguments=model, on_exit=[robot.spawner()])
    return [gazebo, clock, create, *robot.nodes()]


def generate_launch_description() -> LaunchDescription:
    gz_args = DeclareLaunchArgument(
        "gz_args", default_value="-r empty.sdf", description="For gz sim; add -s for no window"
    )
    return describe(start, "cart_pole_mujoco", *robot_arguments(), gz_args)
