"""What Gazebo needs of a robot's description, and where the robot is put."""

import math
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

from lti_control.arm.kinematics.placements import across
from lti_control.arm.kinematics.urdf import Robot
from lti_control.errors import ControlError
from lti_control.physics.shapes import Shape, read_shapes

_PLUGIN = "gz_ros2_control::GazeboSimROS2ControlPlugin"


def require_plugin(description: str, namespace: str = "") -> None:
    """Gazebo crashes without the plugin's file, and hangs if it is in another namespace."""
    found = ElementTree.fromstring(description).findall("gazebo/plugin")
    plugins = [plugin for plugin in found if plugin.get("name", "").endswith("ROS2ControlPlugin")]
    files = [(file.text or "").strip() for p in plugins for file in p.findall("parameters")]
    if not files:
        raise ControlError(
            f"description: expected a <gazebo> block with the plugin {_PLUGIN} and its <parameters>"
        )
    for file in files:
        if not Path(file).is_file():
            raise ControlError(f"description: the plugin's <parameters> are no file: {file!r}")
    spaces = [plugin.findtext("ros/namespace", "").strip().strip("/") for plugin in plugins]
    if namespace.strip("/") not in spaces:
        raise ControlError(
            f"description: the plugin's <ros><namespace> is /{spaces[0]}, but the launch's "
            f"namespace is /{namespace.strip('/')}"
        )


def root_pose(description: str, pose: Sequence[float]) -> list[float]:
    """The root link's x, y, z, roll, pitch and yaw. A free robot's lowest shape comes to z."""
    robot, (x, y, z, *angles) = Robot(description), pose
    if robot.root != "world":
        links = {robot.root: pin.SE3(pin.rpy.rpyToMatrix(*angles), np.zeros(3))}
        for joint in robot.walk(robot.root):
            links[joint.end] = links[joint.start] * across(joint)
        shapes, _ = read_shapes(robot, "collision")
        z -= min((_lowest(s, links[s.link] * s.placement) for s in shapes), default=0.0)
    return [x, y, z, *angles]


def _lowest(shape: Shape, placement: pin.SE3) -> float:
    """The height of a shape's lowest point."""
    up, size = placement.rotation[2], shape.size  # `up` is in the shape's frame
    if shape.kind == "mesh":
        depth = -(size @ up).min()
    elif shape.kind == "box":
        depth = abs(up) @ size / 2
    elif shape.kind == "sphere":
        depth = size[0]
    else:
        rim = size[0] if shape.kind == "capsule" else size[0] * math.hypot(up[0], up[1])
        depth = rim + abs(up[2]) * size[1] / 2
    return float(placement.translation[2] - depth)
