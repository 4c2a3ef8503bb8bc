"""Joint targets, best-effort publishers, and a robot that does not obey."""

from functools import partial

import numpy as np
import pinocchio as pin
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from support.arm_robot import DT, pose_message, start_with_robot


@pytest.fixture
def start(probe, processes, write_config):
    return partial(start_with_robot, probe, processes, write_config)


def says(reports, words):
    return any(words in s.message and s.level != s.OK for r in reports for s in r.status)


def test_joints_go_to_a_posture_jog_and_refuse_nonsense(start, probe):
    robot = start(twist_timeout=0.3)
    goal = robot.positions + [0.3, 0, 0, 0, -0.2, 0]
    message = JointState(name=["joint_5", "joint_1"], position=goal[[4, 0]].tolist())
    publisher = robot.send("target_joints", message)
    probe.wait(lambda: np.abs(robot.positions - goal).max() < 1e-4)
    for bad, reason in [
        (JointState(name=["joint_9"], position=[0.0]), "'joint_9' is no joint of the arm"),
        (JointState(name=["joint_1"], position=[9.0]), "joint_1 cannot go to 9"),
        (JointState(name=["home"]), "neither positions nor velocities"),
    ]:
        probe.wait(lambda b=bad, r=reason: publisher.publish(b) or r in robot.process.output)
    jog = JointState(name=["joint_6"], velocity=[0.5])
    probe.wait(lambda: publisher.publish(jog) or robot.positions[5] > 0.1)
    robot.await_mode("idle")
    np.testing.assert_allclose(robot.positions[:5], goal[:5], atol=1e-4)


def test_a_pose_counts_once_whatever_its_publishers_reliability(start, probe):
    robot, step = start(), pin.SE3(np.eye(3), np.array([0, 0, 0.05]))
    reliable = probe.publisher("target_pose", PoseStamped, readers=2)
    message = PoseStamped(pose=pose_message(step))
    message.header.frame_id = "tool0"
    reliable.publish(message)
    probe.wait(lambda: robot.error(robot.start * step) < 1e-4)
    loose = probe.node.create_publisher(PoseStamped, "target_pose", qos_profile_sensor_data)
    message = PoseStamped(pose=pose_message(robot.start))
    probe.wait(lambda: loose.publish(message) or robot.error(robot.start) < 1e-4)


@pytest.mark.parametrize("interface", ["velocity", "trajectory"])
def test_a_stopped_robot_trips_the_controller_until_a_new_target(start, probe, interface):
    robot = start(command_interface=interface, max_linear_speed=0.1)
    reports = probe.listen("/diagnostics", DiagnosticArray)
    robot.send_pose(robot.shifted(0, 0.4, 0))
    probe.wait(lambda: robot.error(robot.start) > 0.02)
    robot.obeys = False
    robot.await_mode("tripped")
    probe.wait(lambda: says(reports, "does not follow its commands"))
    robot.obeys, there = True, robot.tool()
    robot.await_samples(60)
    assert robot.error(there) < 1e-6
    robot.send_pose(robot.start)
    probe.wait(lambda: robot.error(robot.start) < 1e-3)


def test_a_configured_path_waits_for_a_robot_that_listens_but_does_not_obey(start, probe):
    robot = start(None, command_interface="position", **{"path.type": "circle"})
    robot.obeys = False
    probe.wait(lambda: "the path waits at its start" in robot.process.output)
    robot.await_samples(100)
    assert max(status.position_error for status in robot.statuses) < 0.015
    robot.obeys = True
    probe.wait(lambda: robot.error(robot.start) > 0.1)
    assert max(status.position_error for status in robot.statuses) < 0.02


def test_a_lagging_robots_trajectory_begins_where_the_last_one_has_got_to(start, probe):
    robot = start(command_interface="trajectory", max_linear_speed=0.1)
    messages = probe.listen("joint_trajectory", JointTrajectory)
    robot.closes = 0.05
    robot.send_pose(robot.shifted(0, 0.2, 0))
    probe.wait(lambda: sum(len(message.points) == 2 for message in messages) > 10)
    assert len(messages[0].points) == 1
    ramps = []
    for message in messages[-2:]:
        times = [point.time_from_start.nanosec / 1e9 for point in message.points]
        ramps.append(np.polyfit(times, [point.positions for point in message.points], 1))
    np.testing.assert_allclose(ramps[1][1], ramps[0][1] + DT * ramps[0][0], atol=1e-9)
