"""A URDF in MuJoCo, speaking as a ros2_control robot: commands in, joint states and time out."""

import time
from collections.abc import Mapping
from typing import Any

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray, Header, String
from std_srvs.srv import Trigger

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.nodes.runtime import topics
from lti_control.nodes.runtime.base import OK, WARN, ConfiguredNode
from lti_control.settings.robots.mujoco_robot import MujocoSettings
from lti_control.supervision.pacing import Pacing

_HOLD_POLL = 0.01
_QUIET_HOLD = 5.0


class MujocoRobotNode(ConfiguredNode):
    """Runs in real time at most. While it holds its start, time passes but nothing moves."""

    NAME = "mujoco_robot"
    settings: MujocoSettings

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        settings = self.settings
        self.robot = settings.make()
        self._clock_publisher = self.create_publisher(Clock, "/clock", 10)
        self._states = self.create_publisher(JointState, "joint_states", topics.RELIABLE)
        if settings.imu:
            self._imu = self.create_publisher(Imu, settings.imu.topic, topics.RELIABLE)
        if settings.free_link:
            self._truth = self.create_publisher(Odometry, "ground_truth", topics.RELIABLE)
        for warning in settings.warnings:
            self.get_logger().warning(warning)
        description = self.create_publisher(String, "robot_description", topics.LATCHED)
        description.publish(String(data=settings.description))
        self.create_subscription(Float64MultiArray, settings.topic, self._on_command, topics.SENSOR)
        self.create_subscription(WrenchStamped, "push", self._on_push, topics.RELIABLE)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self._hold_timer = self.every(_HOLD_POLL, self._on_hold_timer)
        self.every(settings.dt, self._on_sample_timer)
        self._start()

    def is_holding(self) -> bool:
        return self._pacing.holding

    def status(self) -> tuple[bytes, str, Mapping[str, object]]:
        figures = {"sample": self._steps}
        if self._pacing.holding:
            return WARN, f"holding until {self.settings.topic} answers each joint state", figures
        return OK, "running" if self._pacing.connected else "running on the last command", figures

    def _start(self) -> None:
        self.robot.reset()
        self._started = time.monotonic()
        self._pacing = Pacing(self.settings.wait_for_control, self._started)
        self._samples, self._steps, self._due = 0, 0, False
        self._hold_timer.reset()

    def _on_hold_timer(self) -> None:
        if not self._pacing.holding:
            self._hold_timer.cancel()
            return
        self._advance()
        if time.monotonic() - self._started > _QUIET_HOLD:
            self.warn("hold", f"{self.status()[1]}; wait_for_control: false starts at once")

    def _on_sample_timer(self) -> None:
        if not self._pacing.holding:
            self._due = True
            self._advance()

    def _on_command(self, message: Float64MultiArray) -> None:
        try:
            self.robot.command(message.data)
        except ControlError as error:
            self.drop(self.settings.topic, str(error))
            return
        self._pacing.answer(time.monotonic())
        if self._due or self._pacing.holding:
            self._advance()

    def _advance(self) -> None:
        if not self._pacing.advance(time.monotonic()):
            return
        self._due = False
        if not self._pacing.holding:
            self._step()
        self._samples += 1  # from 1, because a stamp of zero means no stamp
        header = topics.make_header(round(self._samples * self.settings.dt * 1e9))
        robot = self.robot
        self._clock_publisher.publish(Clock(clock=header.stamp))
        if imu := self.settings.imu:  # before the joint states, which clock most loops
            self._publish_imu(Header(stamp=header.stamp, frame_id=imu.link))
        self._states.publish(
            JointState(
                header=header,
                name=robot.names,
                position=robot.positions.tolist(),
                velocity=robot.velocities.tolist(),
                effort=robot.efforts.tolist(),
            )
        )
        if (link := self.settings.free_link) and self._truth.get_subscription_count():
            self._publish_truth(Header(stamp=header.stamp, frame_id="world"), link)

    def _publish_imu(self, header: Header) -> None:
        message = Imu(header=header)
        for name, values in self.robot.imu._asdict().items():
            _fill(getattr(message, name), values)
        self._imu.publish(message)

    def _publish_truth(self, header: Header, link: str) -> None:
        message, base = Odometry(header=header, child_frame_id=link), self.robot.base
        pose, twist = message.pose.pose, message.twist.twist
        parts = pose.position, pose.orientation, twist.linear, twist.angular
        for part, values in zip(parts, base, strict=True):
            _fill(part, values)
        self._truth.publish(message)

    def _step(self) -> None:
        settings = self.settings
        if (push := settings.push) and self._steps == push.sample:
            self.robot.push(push.link, push.wrench, settings.push_duration)
        self._steps += 1
        try:
            self.robot.step()
        except ControlError as error:
            self.warn("diverged", str(error))

    def _on_push(self, message: WrenchStamped) -> None:
        force, torque = message.wrench.force, message.wrench.torque
        wrench = [force.x, force.y, force.z, torque.x, torque.y, torque.z]
        try:
            self.robot.push(message.header.frame_id, wrench, self.settings.push_duration)
        except ControlError as error:
            self.drop("push", str(error))

    def _on_reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._start()
        response.success, response.message = True, "back at the initial positions and at time zero"
        return response


def _fill(vector: Any, values: Array) -> None:
    for axis, value in zip("xyzw", values.tolist(), strict=False):
        setattr(vector, axis, value)


NODE = MujocoRobotNode
