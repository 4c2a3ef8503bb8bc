"""A user's copy of a released launch file, with its imports as they were."""

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from support.ros2 import latest_design, needs_ros2

COPY = """
from lti_control.errors import ControlError
from lti_control.nodes import launching
from lti_control.nodes.launching import config_nodes, describe, load_config, node, require_installed
from lti_control.nodes.robot_launching import ROS2_CONTROL, LaunchedRobot, robot_arguments
from lti_control.resources import share_directory
from lti_control.settings.arm import read_arm
from lti_control.settings.catalog import ARM_NODES, SIMULATORS
from lti_control.settings.config import Config


def start(context):
    return config_nodes(context, launching.load_config(context))


def generate_launch_description():
    return describe(start, config="point_mass")
"""


@needs_ros2
def test_a_copy_of_a_released_launch_file_starts_the_loop(probe, processes, namespace, tmp_path):
    copy = tmp_path / "mine.launch.py"
    copy.write_text(COPY)
    processes.start("ros2", "launch", copy, f"namespace:={namespace}")
    assert latest_design(probe, "controller").gain == pytest.approx([0.990058, 1.985083], abs=1e-6)
