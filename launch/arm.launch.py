"""An arm config's nodes: ros2 launch lti_control arm.launch.py config:=arm_circle rviz:=true"""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch_ros.actions import Node

from lti_control.errors import ControlError
from lti_control.launching import processes as launching
from lti_control.resources import share_directory
from lti_control.settings.arm.description import read_arm
from lti_control.settings.catalog import ARM_NODES, SIMULATORS
from lti_control.settings.config import Config


def start(context: LaunchContext) -> list[Node]:
    config = launching.load_config(context)
    if not config.is_arm:
        raise ControlError(f"{config.path}: names no arm node; start it with loop.launch.py")
    viewer = view(context, config) if launching.flag(context, "rviz") else []
    return [*launching.config_nodes(context, config), *viewer]


def view(context: LaunchContext, config: Config) -> list[Node]:
    """RViz, and the transforms of a simulated arm. A real robot publishes its own."""
    launching.require_installed("rviz2", "robot_state_publisher")
    values = config.values(next(name for name in ARM_NODES if name in config.nodes))
    arm = read_arm(values)
    base = arm.chain.base if arm else values["base_link"]
    layout = share_directory() / "config" / "rviz" / "arm.rviz"
    arguments = ["-d", str(layout), *(["-f", base] if base else [])]
    if not arm or set(SIMULATORS).isdisjoint(config.nodes):
        return [launching.node(context, "rviz2", "rviz2", {}, arguments=arguments)]
    # Arms in different namespaces have the same link names, so each gets its own transforms.
    remappings = [("/tf", "tf"), ("/tf_static", "tf_static")]
    publisher, description = "robot_state_publisher", {"robot_description": arm.description}
    return [
        launching.node(context, publisher, publisher, description, remappings=remappings),
        launching.node(context, "rviz2", "rviz2", {}, arguments=arguments, remappings=remappings),
    ]


def generate_launch_description() -> LaunchDescription:
    rviz = DeclareLaunchArgument("rviz", default_value="false", description="Show the arm in RViz")
    return launching.describe(start, "arm_circle", rviz)
