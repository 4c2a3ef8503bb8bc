"""The shipped balancer over DDS, judged by where MuJoCo says that it is."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("mujoco", reason="mujoco is not installed")
pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import Twist, WrenchStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from support.joint_states import seconds


def motion(truth, start, end):
    """Tilt, speed and turn rate between two times, from the poses alone."""
    poses = {seconds(m): m.pose.pose for m in truth if start <= seconds(m) <= end}
    time = np.array(list(poses))
    xy = np.array([[p.position.x, p.position.y] for p in poses.values()])
    quaternions = [[getattr(p.orientation, axis) for axis in "xyzw"] for p in poses.values()]
    _, tilt, heading = Rotation.from_quat(quaternions).as_euler("xyz").T
    forward = np.column_stack([np.cos(heading), np.sin(heading)])
    speed = (np.diff(xy, axis=0) * forward[1:]).sum(axis=1) / np.diff(time)
    return tilt, speed, np.diff(np.unwrap(heading)) / np.diff(time)


def test_it_stands_up_takes_a_push_drives_rests_and_gives_up_when_knocked_over(probe, processes):
    truth = probe.listen("ground_truth", Odometry, 5000)
    processes.run("balancer", "--only", "mujoco_robot", "--set=push.time=2")
    probe.wait(lambda: truth)
    assert motion(truth, 0, np.inf)[0][0] == pytest.approx(0.15)
    processes.run("balancer", "--only", "controller", "--only", "guard")
    twists = probe.publisher("cmd_vel", Twist, readers=1)
    pushes = probe.publisher("push", WrenchStamped, readers=1)
    probe.wait(lambda: truth[-1].pose.pose.position.x)
    start = next(seconds(m) for m in truth if m.pose.pose.position.x)

    def until(time):
        probe.wait(lambda: seconds(truth[-1]) > start + time, 100)

    def between(early, late):
        return motion(truth, start + early, start + late)

    until(4)
    assert abs(between(1.7, 1.95)[0]).max() < 0.015
    assert 0.1 < abs(between(2, 3)[0]).max() < 0.4

    twist = Twist()
    twist.linear.x, twist.angular.z = 0.4, 1.5  # through a heading of pi
    sender = probe.node.create_timer(0.1, lambda: twists.publish(twist))
    until(8)
    sender.cancel()
    _, speed, turn_rate = between(6.5, 8)
    assert speed == pytest.approx(0.4, rel=0.05)
    assert turn_rate == pytest.approx(1.5, rel=0.05)

    until(11.5)
    for still in between(11, 11.5):
        assert abs(still).max() < 0.02

    commands = probe.listen("forward_effort_controller/commands", Float64MultiArray)
    states = probe.listen("joint_states", JointState)
    push = WrenchStamped()
    push.header.frame_id, push.wrench.torque.y = "base_link", 8.0
    pushes.publish(push)
    probe.wait(
        lambda: (
            states
            and abs(truth[-1].pose.pose.orientation.y) + abs(truth[-1].pose.pose.orientation.x)
            > 0.6
        )
    )
    probe.wait(lambda: commands and list(commands[-1].data) == [0, 0])
    probe.wait(lambda: max(map(abs, states[-1].velocity)) < 0.01, 100)
    assert list(states[-1].effort) == [0, 0]
