"""What the arm controller publishes: joint commands, the tool's pose and its status."""

import math
from array import array
from collections.abc import Callable
from operator import sub
from typing import Any

from geometry_msgs.msg import PoseStamped
from lti_control_msgs.msg import ArmStatus
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from lti_control.arm.controller import POINT_PERIODS, ArmController, Status
from lti_control.arm.kinematics.poses import Pose, Vector, advance
from lti_control.nodes.arm.messages import write_pose
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import RELIABLE, make_header, write_time
from lti_control.settings.arm.description import Arm

_FIRST_DUE = 0.25  # periods: soon, yet late enough to smooth over a message's uneven arrival


class JointCommands:
    """Publishes commands, which come from base to tip, in the order of `joints`.

    A trajectory controller starts each message from the measured joints unless told otherwise,
    and so would crawl behind lagging drives. A first point takes it back to the last ramp.
    """

    def __init__(self, node: ConfiguredNode, arm: Arm) -> None:
        self._order = [arm.chain.names.index(name) for name in arm.joints]
        self._point: JointTrajectoryPoint | None = None
        self._message: Any = Float64MultiArray()
        if node.settings.interface == "trajectory":
            # Points with positions only, and a zero stamp, which means now on any clock
            self._point = JointTrajectoryPoint()
            self._message = JointTrajectory(joint_names=arm.joints, points=[self._point])
        topic = node.settings.topic
        self.publisher = node.create_publisher(type(self._message), topic, RELIABLE)
        self._period, self._first = 0.0, JointTrajectoryPoint()
        self._last: Vector | None = None
        self._setpoint: Vector = []  # where the ramp to the last command has got to

    def send(self, command: Vector, period: float, flowing: bool = False) -> None:
        """A `flowing` command is one step on from the last one."""
        values = [command[joint] for joint in self._order]
        if self._point is None:
            self._message.data = array("d", values)
        else:
            self._write_points(self._point, values, period, flowing)
        self.publisher.publish(self._message)

    def _write_points(
        self, point: JointTrajectoryPoint, values: Vector, period: float, flowing: bool
    ) -> None:
        if period != self._period:
            self._period = period
            write_time(self._first.time_from_start, round(_FIRST_DUE * period * 1e9))
            write_time(point.time_from_start, round(POINT_PERIODS * period * 1e9))
        point.positions = array("d", values)
        if flowing and self._last is not None and values != self._last:
            way = list(map(sub, values, self._setpoint))
            first = advance(self._setpoint, way, _FIRST_DUE / POINT_PERIODS)
            self._first.positions = array("d", first)
            self._message.points = [self._first, point]
            self._setpoint = advance(self._setpoint, way, 1 / POINT_PERIODS)
        else:
            self._message.points, self._setpoint = [point], values
        self._last = values if flowing else None


class Reports:
    """`tool_pose`, `arm_status` and the live page's trace. None costs while nobody listens."""

    def __init__(self, node: ConfiguredNode, base: str) -> None:
        self._node, self._base = node, base
        self._poses = node.create_publisher(PoseStamped, "tool_pose", RELIABLE)
        self._statuses = node.create_publisher(ArmStatus, "arm_status", RELIABLE)
        self._trace = node.traces.of("arm")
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

    def trace(self, controller: ArmController) -> None:
        if self._trace.wanted:
            goal = controller.goal
            target = goal.target.position.tolist() if goal else [math.nan] * 3
            self._trace.add(self._node.stamp(), "", [*controller.arm.positions, *target])
