"""What the arm controller publishes: joint commands, the tool's pose and its status."""

from array import array
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from lti_control_msgs.msg import ArmStatus
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from lti_control.arm.controller import POINT_PERIODS, Status
from lti_control.arm.kinematics.poses import Pose, Vector
from lti_control.nodes.arm.messages import write_pose
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import RELIABLE, make_header, write_time
from lti_control.settings.arm.description import Arm


class JointCommands:
    """Publishes commands, which come from base to tip, in the order of `joints`."""

    def __init__(self, node: ConfiguredNode, arm: Arm) -> None:
        self._order = [arm.chain.names.index(name) for name in arm.joints]
        self._point: JointTrajectoryPoint | None = None
        self._message: Any = Float64MultiArray()
        if node.settings.interface == "trajectory":
            # One point with positions only, and a zero stamp, which means now on any clock
            self._point = JointTrajectoryPoint()
            self._message = JointTrajectory(joint_names=arm.joints, points=[self._point])
        topic = node.settings.topic
        self.publisher = node.create_publisher(type(self._message), topic, RELIABLE)
        self._period = 0.0

    def send(self, command: Vector, period: float) -> None:
        values = array("d", [command[joint] for joint in self._order])
        if self._point is None:
            self._message.data = values
        else:
            self._point.positions = values
            if period != self._period:
                self._period = period
                write_time(self._point.time_from_start, round(POINT_PERIODS * period * 1e9))
        self.publisher.publish(self._message)


class Reports:
    """`tool_pose` and `arm_status`. Neither costs anything while nobody listens."""

    def __init__(self, node: ConfiguredNode, base: str) -> None:
        self._node, self._base = node, base
        self._poses = node.create_publisher(PoseStamped, "tool_pose", RELIABLE)
        self._statuses = node.create_publisher(ArmStatus, "arm_status", RELIABLE)
        self._pose = PoseStamped(header=make_header(0, base))

    def pose(self, tool: Pose, stamp: int) -> None:
        if self._poses.get_subscription_count():
            write_time(self._pose.header.stamp, stamp or self._node.stamp())
            write_pose(tool, self._pose.pose)
            self._poses.publish(self._pose)

    def status(self, status: Callable[[], Status]) -> None:
        if self._statuses.get_subscription_count():
            header = make_header(self._node.stamp(), self._base)
            self._statuses.publish(ArmStatus(header=header, **status()._asdict()))
