"""Between geometry messages and the arm's poses, and where an arm's description comes from."""

from collections.abc import Callable, Iterable

import numpy as np
from geometry_msgs import msg
from std_msgs.msg import String

from lti_control.arm.kinematics.poses import Pose, Vector
from lti_control.errors import ControlError
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import LATCHED
from lti_control.settings.arm.description import Arm


def poses_from(frame: Pose, poses: Iterable[msg.Pose]) -> list[Pose]:
    """Poses in the base frame, from a frame that is there."""
    parts = ((pose.position, pose.orientation) for pose in poses)
    return [
        frame.compose(Pose.from_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))) for p, q in parts
    ]


def twist_from(frame: Pose, twist: msg.Twist) -> Vector:
    """A twist in the base's axes, from the axes of a frame that is there."""
    return np.reshape(read_twist(twist), (2, 3)).dot(frame.rotation.T).ravel().tolist()


def read_twist(twist: msg.Twist) -> Vector:
    linear, angular = twist.linear, twist.angular
    return [linear.x, linear.y, linear.z, angular.x, angular.y, angular.z]


def write_pose(pose: Pose, message: msg.Pose) -> None:
    p, q = message.position, message.orientation
    p.x, p.y, p.z = pose.position.tolist()
    q.x, q.y, q.z, q.w = pose.quaternion()


class ArmSource:
    """Calls `attach` once: now if the arm is known, else with the first usable description."""

    def __init__(
        self, node: ConfiguredNode, arm: Arm | None, attach: Callable[[Arm], None]
    ) -> None:
        self._node, self._attach, self._description = node, attach, ""
        self.problem = "waiting for the robot_description topic, as no urdf is given"
        if arm:
            attach(arm)
        else:
            node.get_logger().info(self.problem)
            node.create_subscription(String, "robot_description", self._receive, LATCHED)

    def _receive(self, message: String) -> None:
        if self._description:
            if message.data != self._description:
                self._node.drop("robot_description", "the arm is fixed; restart to change it")
            return
        try:
            self._node.learn({"robot_description": message.data or " "})
            self._attach(self._node.settings.arm)
            self._description = message.data
        except ControlError as error:
            self.problem = f"cannot use the robot_description topic: {error}"
            self._node.get_logger().error(self.problem)
