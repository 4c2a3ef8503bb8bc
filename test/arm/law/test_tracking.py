"""The law away from singularities: exact, and accurate on paths."""

import numpy as np
import pytest

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose, displacement, sizes
from lti_control.arm.targets.goals import PathGoal, TwistGoal
from lti_control.arm.targets.paths import Circle, Spline, spline_from
from lti_control.errors import ControlError
from support.arms import ARMS, FULL, REDUNDANT, Rig, serial_urdf, shifted


@pytest.mark.parametrize("gain", [2.0, 10.0])
@pytest.mark.parametrize("name", ARMS)
def test_a_small_error_decays_exponentially(name, gain):
    rig = Rig(name, pose_gain=gain)
    target = shifted(rig.start, 6e-4, -5e-4, 4e-4, 1e-3, -1e-3, 5e-4)
    rig.go(target, 3 / gain)
    errors = np.array([np.linalg.norm(rig.task.error(tool, target)) for tool in rig.tools])
    expected = errors[0] * np.exp(-gain * rig.dt * np.arange(len(errors)))
    np.testing.assert_allclose(errors, expected, rtol=0.02)


@pytest.mark.parametrize("name", ARMS)
def test_the_law_is_the_pseudoinverse(name):
    rig = Rig(name, max_joint_acceleration=1e6, limit_avoidance_gain=0.0)
    twist, rows = [0.02, -0.01, 0.015, 0.05, 0.02, -0.03], len(rig.task.axes)
    rig.run(TwistGoal(twist, np.eye(3), False, rig.start), rig.dt)
    J = rig.chain.kinematics(rig.positions[0])[1]
    np.testing.assert_allclose(rig.command, np.linalg.pinv(J[:rows]) @ twist[:rows], atol=1e-10)


@pytest.mark.parametrize(
    ("name", "interface"),
    [(name, "velocity") for name in FULL] + [("six_axis", "position"), ("six_axis", "trajectory")],
)
def test_a_circle_is_tracked_within_a_tenth_of_a_millimetre(name, interface):
    rig = Rig(name, pose_gain=10.0, interface=interface)
    circle = Circle(rig.start, radius=0.1, period=4.0)
    rig.run(PathGoal(circle), 4.5)
    errors = [
        sizes(displacement(tool, circle.pose(k * rig.dt))) for k, tool in enumerate(rig.tools)
    ]
    settled = 750 if interface == "trajectory" else 0  # a streamed point is a period late
    assert np.max(errors[settled:]) < 1e-4
    np.testing.assert_allclose(np.ptp([t.position for t in rig.tools], axis=0)[:2], 0.2, atol=1e-3)


@pytest.mark.parametrize("speed", [0.5, 5.0], ids=["tool_limit", "joint_limits"])
@pytest.mark.parametrize("way", [(-0.1, 0.45, 0.15), (0.02, -0.4, -0.1, 0.2, 0.1, -0.5)])
@pytest.mark.parametrize("name", FULL)
def test_a_long_move_at_the_speed_limit_stays_on_its_line(name, way, speed):
    rig = Rig(name, pose_gain=10.0, max_linear_speed=speed, max_angular_speed=3 * speed)
    target = shifted(rig.start, *way)
    assert rig.reaches(target, 3)
    assert rig.off_line(target.position - rig.start.position) < 1e-3
    fastest = (
        np.linalg.norm(np.diff([t.position for t in rig.tools], axis=0), axis=1).max() / rig.dt
    )
    assert 0.49 < fastest < speed * 1.005
    assert ("tool_speed" if speed < 1 else "acceleration") in rig.limits_met


@pytest.mark.parametrize("angle", [np.pi - 1e-9, np.pi, np.pi + 1e-9, 4.0])
def test_a_turn_goes_the_short_way_round_even_at_half_a_turn(angle):
    rig = Rig("gen3", dt=0.01)
    target = shifted(rig.start, 0, 0, 0, *(angle * rig.start.rotation[:, 2]))
    assert rig.reaches(target, 6)
    turned = sum(
        sizes(displacement(a, b))[1] for a, b in zip(rig.tools, rig.tools[1:], strict=False)
    )
    assert turned == pytest.approx(min(angle, 2 * np.pi - angle), abs=0.01)


def test_a_quaternion_and_its_negative_are_one_pose():
    q = np.array([0.2, -1.0, 0.6, 0.4])
    poses = [Pose.from_quaternion([0, 0, 0], sign * q) for sign in (1, -1)]
    np.testing.assert_allclose(displacement(*poses), 0, atol=1e-12)


@pytest.mark.parametrize(
    ("position", "quaternion", "message"),
    [([0, 0, 0], [0, 0, 0, 0], "zero quaternion"), ([np.nan, 0, 0], [0, 0, 0, 1], "NaN"),
     ([0, 0, 0], [np.inf, 0, 0, 1], "infinity"), ([1e300, 0, 0], [0, 0, 0, 1], "beyond")],
)  # fmt: skip
def test_a_bad_pose_is_refused(position, quaternion, message):
    with pytest.raises(ControlError, match=message):
        Pose.from_quaternion(position, quaternion)


@pytest.mark.parametrize("about_tool", [False, True])
def test_a_free_rotation_is_left_alone_however_large(about_tool):
    rig = Rig("so101", dt=0.01, axes=["x", "y", "z", "rx", "ry"], about_tool=about_tool)
    pose = rig.chain.pose([0.3, -0.1, 0.3, 0.9, 0.2])
    free = pose.rotation[:, 2] if about_tool else np.array([0, 0, 1.0])
    assert rig.reaches(shifted(pose, 0, 0, 0, *(3.0 * free)), 5)
    assert np.abs(np.array(rig.positions) - rig.positions[0]).max() < 0.6
    np.testing.assert_allclose(rig.tool.rotation.T @ free, pose.rotation.T @ free, atol=2e-3)


def test_a_four_joint_scara_reaches_a_position_and_a_heading():
    z = "0 0 1"
    joints = [("revolute", "0 0 0.3", z), ("revolute", "0.3 0 0", z), ("prismatic", "0.3 0 0", z)]
    chain = Chain(serial_urdf(*joints, ("continuous", "0 0 0", z)))
    rig = Rig(chain, [0, 1, 0, 0], dt=0.01, axes=["x", "y", "z", "rz"])
    assert rig.reaches(chain.pose([0.5, 0.7, -0.1, 2.0]), 6)


def test_a_single_joint_is_an_arm():
    chain = Chain(serial_urdf(("revolute", "0 0 0", "0 0 1"), ("fixed", "0.4 0 0", "1 0 0")))
    assert Rig(chain, [0], dt=0.01).reaches(chain.pose([1.0]), 5)


def test_a_twist_does_not_drift_off_its_line_when_the_arm_sags():
    rig = Rig("six_axis", dt=0.01)
    rig.distort = lambda command: list(np.add(command, [0, 0.005, 0.005, 0, 0, 0]))
    rig.run(TwistGoal([0, 0.05, 0, 0, 0, 0], np.eye(3), False, rig.start), 4)
    np.testing.assert_allclose(rig.tool.position - rig.start.position, [0, 0.2, 0], atol=4e-3)


def test_a_twist_in_the_tool_frame_turns_with_the_tool():
    rig = Rig("six_axis")
    rig.run(TwistGoal([0.05, 0, 0, 0, 0, 0.5], np.eye(3), True, rig.start), 2)
    arc = 0.1 * np.array([np.sin(1), 1 - np.cos(1), 0])
    np.testing.assert_allclose(
        rig.tool.position, rig.start.position + rig.start.rotation @ arc, atol=1e-3
    )


def test_a_timed_trajectory_is_met_on_time():
    rig = Rig("six_axis", pose_gain=10.0)
    poses = [shifted(rig.start, 0, 0.1, 0, 0.3, 0, 0), shifted(rig.start, 0, 0.15, 0.1, 0, 0.3, 0)]
    rig.run(PathGoal(spline_from(rig.start, [1.0, 2.0], poses)), 2.5)
    for step, pose in zip([500, 1000, -1], [*poses, poses[1]], strict=True):
        assert max(sizes(displacement(rig.tools[step], pose))) < 1e-4


def test_a_spline_has_the_given_twists():
    generator = np.random.default_rng(0)
    poses = [
        Pose.from_quaternion(generator.normal(size=3), generator.normal(size=4)) for _ in "abc"
    ]
    twists = generator.normal(size=(3, 6))
    spline = Spline([0, 1, 3], poses, twists)
    for earlier, later in [(1 - 1e-6, 1), (1, 1 + 1e-6)]:
        step = displacement(spline.pose(earlier), spline.pose(later))
        np.testing.assert_allclose(np.array(step) / 1e-6, twists[1], atol=1e-4)
    with pytest.raises(ControlError, match="must rise"):
        Spline([0, 1, 1], poses)


@pytest.mark.parametrize("name", REDUNDANT)
def test_the_posture_moves_the_elbow_and_not_the_tool(name):
    posture = np.add(ARMS[name].bent, [-0.6, 0, 0.9, 0, -0.5, 0, 0])
    rig = Rig(name, pose_gain=10.0, posture=list(posture))
    rig.go(rig.start, 3)
    distances = np.linalg.norm(np.array(rig.positions) - posture, axis=1)
    assert distances[-1] < 0.6 * distances[0]
    assert max(max(sizes(displacement(tool, rig.start))) for tool in rig.tools) < 1e-4


def test_spare_joints_move_away_from_their_limits_only_while_the_tool_moves():
    start = [0, 0.4, 2.9, 1.4, 0, 1.0, 0]
    rigs = [Rig("seven_axis", start, dt=0.01, limit_avoidance_gain=gain) for gain in (0.0, 1.0)]
    for rig in rigs:
        assert rig.go(rig.start, 1).positions[-1] == pytest.approx(start, abs=1e-9)
        rig.go(shifted(rig.start, 0, 0, 0.09), 1).go(rig.start, 2.5)
        assert max(rig.errors(rig.start)) < 1e-4
    assert rigs[1].positions[-1][2] < rigs[0].positions[-1][2] - 0.03
