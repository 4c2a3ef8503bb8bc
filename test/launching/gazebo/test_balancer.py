"""The balancer on Gazebo's ground, with Gazebo's IMU."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import Twist
from std_srvs.srv import SetBool

from support.diagnostics import wait_for_status
from support.gazebo import require

WHEEL_RADIUS = 0.05


@pytest.fixture(autouse=True)
def imu_is_installed():
    require("imu_sensor_broadcaster")


def speeds(gazebo, settling=2.0):
    """The forward speed and the turn rate over a second, once they have had time to settle."""
    start = gazebo.run_for(settling + 1)
    times, places, turns = gazebo.poses.track("balancer", start + settling)
    headings = np.unwrap(turns.as_euler("ZYX")[:, 0])
    ahead = np.column_stack([np.cos(headings), np.sin(headings)])[1:]
    travel = (np.diff(places[:, :2], axis=0) * ahead).sum()
    return np.array([travel, headings[-1] - headings[0]]) / np.ptp(times)


def test_it_rises_from_a_lean_and_drives_from_cmd_vel(gazebo):
    gazebo.start(config="balancer", pose="1 2 0 0 0.15 2")
    assert speeds(gazebo) == pytest.approx([0, 0], abs=0.02)
    assert gazebo.poses.track("balancer")[1][0] == pytest.approx([1, 2, WHEEL_RADIUS], abs=0.02)
    assert gazebo.poses.tilts("balancer")[-1] < 0.01

    twist, publisher = Twist(), gazebo.probe.publisher("cmd_vel", Twist, readers=1)
    twist.linear.x, twist.angular.z = 0.3, 1.0
    sender = gazebo.probe.node.create_timer(0.1, lambda: publisher.publish(twist))
    print("driving at", driving := speeds(gazebo, 3))
    assert driving == pytest.approx([0.3, 1.0], rel=0.05)
    sender.cancel()
    assert speeds(gazebo, 3) == pytest.approx([0, 0], abs=0.02)
    print("largest tilt", tilt := gazebo.poses.tilts("balancer").max())
    assert 0.1 < tilt < 0.25
    gazebo.end()


def test_knocked_over_it_trips_and_after_a_reset_the_world_waits_for_enable(gazebo):
    gazebo.start(config="balancer", pose="0 0 0 0 0.1 0")
    fallen = "position: {z: 0.1}, orientation: {y: 0.6, w: 0.8}"
    gazebo.service("set_pose", "Pose", f'name: "balancer", {fallen}')
    wait_for_status(gazebo.probe, "controller", "tripped")
    gazebo.control("reset: {all: true}")
    gazebo.wait(lambda: "the world is held until" in gazebo.process.output)
    gazebo.probe.spin(2)
    assert gazebo.probe.call("controller/enable", SetBool, data=True).success
    gazebo.wait_for_start(2)
    assert speeds(gazebo) == pytest.approx([0, 0], abs=0.02)
    assert gazebo.poses.tilts("balancer").max() < 0.25
