"""A six-axis robot on the test's own node. It shares no code with our simulated arm."""

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import Pose, PoseStamped
from lti_control_msgs.msg import ArmStatus
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from support.arms import ARMS, urdf_path

DT = 0.01
JOINTS = [f"joint_{number}" for number in range(1, 7)]
ORDER = [JOINTS[index] for index in (2, 0, 1, 5, 4, 3)]  # of the commands


def pose_message(placement):
    pose = Pose()
    p, q = pose.position, pose.orientation
    p.x, p.y, p.z, q.x, q.y, q.z, q.w = pin.SE3ToXYZQUAT(placement).tolist()
    return pose


def start_with_robot(probe, processes, write_config, mode="idle", sag=0.0, **parameters):
    """Starts the controller and a robot. The long timeout is for a busy test machine."""
    usual = {"urdf": str(urdf_path("six_axis")), "joints": ORDER, "timeout": 1.5}
    parameters = usual | parameters
    process = processes.node("arm_controller", write_config({"dt": DT}, arm_controller=parameters))
    robot = Robot(probe, parameters.get("command_interface", "velocity"), sag)
    robot.process = process
    if mode:
        robot.await_mode(mode)
    return robot


class Robot:
    """It keeps its last command. The wrist reports from a second publisher, and both scramble
    the order, add other joints and fill the unused fields with NaN."""

    def __init__(self, probe, interface="velocity", sag=0.0):
        self.probe, self._interface, self._sag = probe, interface, sag
        self._model = pin.buildModelFromUrdf(str(urdf_path("six_axis")))
        self.positions = np.array(ARMS["six_axis"].bent, dtype=float)
        self.commands, self.reporting, self.stamp = [], True, lambda: self.samples * DT + 100
        self.obeys, self.closes = True, 0.5  # the share of a position error, each sample
        self.samples, self.start = 0, self.tool()
        node, by_trajectory = probe.node, interface == "trajectory"
        self._publishers = [
            node.create_publisher(JointState, "joint_states", qos)
            for qos in (10, qos_profile_sensor_data)
        ]
        kind = JointTrajectory if by_trajectory else Float64MultiArray
        topic = "joint_trajectory" if by_trajectory else "joint_commands"
        node.create_subscription(kind, topic, self._on_command, 100)
        self.statuses = probe.listen("arm_status", ArmStatus)
        self.timer = node.create_timer(DT, self._tick)

    def tool(self):
        data = self._model.createData()
        pin.framesForwardKinematics(self._model, data, self.positions)
        return data.oMf[self._model.getFrameId("tool0")].copy()

    def shifted(self, *shift):
        return pin.SE3(self.start.rotation, self.start.translation + shift)

    def error(self, target):
        return np.linalg.norm(pin.log6(self.tool().actInv(target)).vector)

    def await_mode(self, mode):
        """Wait for a status that is newer than this call."""
        self.statuses.clear()
        self.probe.wait(lambda: any(s.mode == mode for s in self.statuses), what=f"for {mode}")

    def await_samples(self, count):
        end = self.samples + count
        self.probe.wait(lambda: self.samples >= end)

    def send(self, topic, message):
        publisher = self.probe.publisher(topic, type(message), readers=1)
        publisher.publish(message)
        return publisher

    def send_pose(self, placement, frame="base_link"):
        message = PoseStamped(pose=pose_message(placement))
        message.header.frame_id = frame
        return self.send("target_pose", message)

    def _on_command(self, message):
        if self._interface == "trajectory":
            point = message.points[-1]
            assert (message.header.stamp.sec, len(point.velocities)) == (0, 0)
            assert point.time_from_start.nanosec == round(2 * DT * 1e9)
            by_name = dict(zip(message.joint_names, point.positions, strict=True))
        else:
            by_name = dict(zip(ORDER, message.data, strict=True))
        self.commands.append(np.array([by_name[name] for name in JOINTS]))
        assert np.isfinite(self.commands[-1]).all()

    def _tick(self):
        self.samples += 1
        if not self.obeys:
            self.commands.clear()
        if self.commands and self._interface == "velocity":
            self.positions += DT * self.commands[-1]
        elif self.commands:
            self.positions += self.closes * (self.commands[-1] + self._sag - self.positions)
        parts = [(2, 0, 1), (5, 3, 4)] if self.reporting else []
        for publisher, part in zip(self._publishers, parts, strict=False):
            state = JointState(name=["gripper", *(JOINTS[index] for index in part)])
            state.position = [np.nan, *self.positions[list(part)]]
            state.velocity = state.effort = [np.nan] * 4
            stamp = state.header.stamp
            stamp.sec, stamp.nanosec = divmod(round(self.stamp() * 1e9), 10**9)
            publisher.publish(state)
