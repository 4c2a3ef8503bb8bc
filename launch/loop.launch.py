"""A config's nodes, a process each: ros2 launch lti_control loop.launch.py config:=point_mass"""

from launch import LaunchContext, LaunchDescription
from launch_ros.actions import Node

from lti_control.launching.processes import config_nodes, describe, load_config


def start(context: LaunchContext) -> list[Node]:
    return config_nodes(context, load_config(context))


def generate_launch_description() -> LaunchDescription:
    return describe(start, config="point_mass")
