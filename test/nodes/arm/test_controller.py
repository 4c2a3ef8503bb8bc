"""The arm controller in a process of its own, driving a robot that is not our node."""

import signal
import time
from functools import partial

import numpy as np
import pinocchio as pin
import pytest
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from lti_control_msgs.action import MoveThrough
from lti_control_msgs.msg import CartesianPoint, CartesianTrajectory
from rclpy.action import ActionClient
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import SetBool

from lti_control.nodes.runtime.topics import LATCHED, make_header
from support.arm_robot import DT, JOINTS, ORDER, pose_message, start_with_robot
from support.arms import urdf_path

Result = MoveThrough.Result
FAR = (0.0, 0.4, 0.0)


@pytest.fixture
def start(probe, processes, write_config):
    return partial(start_with_robot, probe, processes, write_config)


def moving(robot):
    return robot.commands and np.abs(robot.commands[-1]).max() > 0.01


def stopped(robot):
    return not robot.commands[-1].any()


def begin_move(robot, *placements, frame=""):
    """The goal's handle, its result to come, and a list that grows by each feedback."""
    probe, feedback = robot.probe, []
    if not hasattr(robot, "client"):
        robot.client = ActionClient(probe.node, MoveThrough, "move_through")
        probe.wait(robot.client.server_is_ready)
        robot.await_samples(50)  # the server has to discover the client too
    goal = MoveThrough.Goal(waypoints=[pose_message(placement) for placement in placements])
    goal.header.frame_id = frame
    sent = robot.client.send_goal_async(goal, lambda message: feedback.append(message.feedback))
    probe.wait(sent.done)
    return sent.result(), sent.result().get_result_async(), feedback


def outcome(robot, future):
    robot.probe.wait(future.done, what="for the action's result")
    return future.result().status, future.result().result


@pytest.mark.parametrize("interface", ["velocity", "position", "trajectory"])
def test_each_output_mode_reaches_a_pose_and_nothing_moves_before(start, probe, interface):
    robot = start(command_interface=interface, sag=0.01)
    poses = probe.listen("tool_pose", PoseStamped)
    robot.await_samples(20)
    assert robot.error(robot.start) < 1e-12
    target = robot.shifted(-0.1, 0.15, 0.1) * pin.SE3(
        pin.exp3(np.array([0.2, 0, 0.4])), np.zeros(3)
    )
    robot.send_pose(target)
    probe.wait(lambda: robot.error(target) < 1e-5)
    robot.await_mode("pose")
    assert robot.statuses[-1].singular_value > 0.05
    assert probe.wait(lambda: poses)[-1].header.frame_id == "base_link"
    assert poses[-1].pose.position.y == pytest.approx(0.15, abs=1e-3)


@pytest.mark.parametrize(("dt", "stamped"), [(0.002, True), (0.03, True), (DT, False)])
def test_joint_states_may_be_slower_or_faster_than_dt_or_unstamped(start, probe, dt, stamped):
    robot = start(None, dt=dt, command_interface="position", max_linear_speed=0.1)
    robot.stamp = robot.stamp if stamped else lambda: 0
    robot.await_mode("idle")
    robot.await_samples(20)
    robot.send_pose(target := robot.shifted(0, 0.1, 0))
    probe.wait(lambda: robot.error(target) < 1e-4)
    if dt < DT:
        probe.wait(lambda: "joint states come every 0.01 s" in robot.process.output)


@pytest.mark.parametrize("soon", [True, False])
def test_a_target_waits_a_short_while_for_joint_states(start, probe, soon):
    robot = start(None)
    robot.reporting = False
    robot.await_mode("stale")
    step = pin.SE3(np.eye(3), np.array([0, 0, 0.05]))
    robot.send_pose(step, "tool0")
    if soon:
        robot.await_samples(10)
    else:
        probe.wait(lambda: "there are no fresh joint states" in robot.process.output)
    robot.reporting = True
    robot.await_mode("pose" if soon else "idle")
    robot.await_samples(20)
    probe.wait(lambda: robot.error(robot.start * step if soon else robot.start) < 1e-4)


@pytest.mark.parametrize("stamp", [lambda: 0, time.time_ns], ids=["unstamped", "wall"])
def test_a_robot_that_waits_for_each_command_gets_it(start, probe, stamp):
    dt, robot = 0.2, start(None, dt=0.2, pose_gain=0.5)
    robot.reporting = False
    states = probe.publisher("joint_states", JointState, readers=1)

    def report():
        header = make_header(stamp())
        states.publish(JointState(header=header, name=JOINTS, position=robot.positions.tolist()))

    robot.timer.timer_period_ns = round(dt * 1e9)
    robot.timer.callback = report
    probe.wait(lambda: robot.commands)
    robot.send_pose(target := robot.shifted(0, 0.002, 0))
    probe.wait(lambda: robot.commands[-1].any())
    robot.timer.cancel()
    for _ in range(20):
        robot.positions += dt * robot.commands[-1]
        robot.commands.clear()
        report()
        probe.wait(lambda: robot.commands)
    assert robot.error(target) == pytest.approx(0.002 * np.exp(-0.5 * 20 * dt), rel=0.15)


def test_frames_on_the_tool_count_and_bad_targets_are_refused(start, probe):
    robot = start()
    step = pin.SE3(np.eye(3), np.array([0, 0, 0.05]))
    robot.send_pose(step, "link_3")
    probe.wait(lambda: "'link_3' is fixed to neither" in robot.process.output)
    bad = PoseStamped()
    bad.pose.orientation.w = 0.0
    robot.send("target_pose", bad)
    twist = TwistStamped()
    twist.twist.linear.x = np.nan
    publisher = robot.send("target_twist", twist)
    probe.wait(lambda: publisher.publish(twist) or "twist has a NaN" in robot.process.output)
    robot.await_mode("idle")
    assert not np.any(robot.commands)
    robot.send_pose(step, "tool0")
    probe.wait(lambda: robot.error(robot.start * step) < 1e-4)


@pytest.mark.parametrize("stamped", [True, False])
def test_a_twist_moves_the_tool_until_it_times_out(start, probe, stamped):
    robot, twist = start(twist_timeout=0.3, twist_frame="tool0"), Twist()
    twist.linear.z = -0.1
    message = TwistStamped(twist=twist) if stamped else twist
    publisher = robot.send("target_twist" if stamped else "target_twist_unstamped", message)
    while robot.error(robot.start) < 0.05:
        publisher.publish(message)
        robot.await_samples(2)
        assert robot.samples < 3000
    probe.wait(lambda: stopped(robot))
    way = robot.tool().translation - robot.start.translation
    axis = np.array([0, 0, 1]) if stamped else robot.start.rotation[:, 2]
    np.testing.assert_allclose(way / np.linalg.norm(way), -axis, atol=0.02)


def test_a_timed_trajectory_is_fed_forward(start, probe):
    robot = start(pose_gain=1.0)  # feedback alone would lag by a tenth of a metre
    points = [
        CartesianPoint(pose=pose_message(robot.shifted(0, y, 0)), time_from_start=Duration(sec=t))
        for t, y in [(1, 0.1), (2, 0.2)]
    ]
    robot.send("target_trajectory", CartesianTrajectory(points=points))
    probe.wait(lambda: robot.error(robot.shifted(0, 0.2, 0)) < 1e-3)
    assert max(status.position_error for status in robot.statuses) < 0.03


def test_the_action_reports_progress_and_an_honest_result(start):
    robot = start(pose_gain=10.0)
    _, future, feedback = begin_move(robot, robot.shifted(0, 0.1, 0), robot.shifted(0, 0.1, 0.1))
    status, result = outcome(robot, future)
    assert (status, result.outcome, result.waypoints_reached) == (GoalStatus.STATUS_SUCCEEDED, 0, 2)
    assert robot.error(robot.shifted(0, 0.1, 0.1)) < 2e-3
    assert {message.waypoint for message in feedback} == {0, 1}

    status, result = outcome(robot, begin_move(robot, robot.start, frame="map")[1])
    assert (status, result.outcome) == (GoalStatus.STATUS_ABORTED, Result.INVALID)
    assert "'map'" in result.message

    status, result = outcome(robot, begin_move(robot, robot.shifted(0.8, 0, 0))[1])
    assert (status, result.outcome) == (GoalStatus.STATUS_ABORTED, Result.UNREACHABLE)
    assert result.position_error > 0.3


def test_the_action_can_be_canceled_preempted_and_stopped(start, probe):
    robot = start(max_linear_speed=0.01)
    first = begin_move(robot, robot.shifted(*FAR))[1]
    handle, second, feedback = begin_move(robot, robot.shifted(*FAR))
    assert outcome(robot, first)[1].outcome == Result.PREEMPTED
    probe.wait(lambda: feedback and moving(robot))
    probe.wait(lambda: handle.status == GoalStatus.STATUS_EXECUTING)
    handle.cancel_goal_async()
    status, result = outcome(robot, second)
    assert (status, result.outcome) == (GoalStatus.STATUS_CANCELED, Result.CANCELED)
    probe.wait(lambda: stopped(robot))

    _, third, feedback = begin_move(robot, robot.shifted(*FAR))
    probe.wait(lambda: feedback)
    robot.send_pose(robot.start)
    assert outcome(robot, third)[1].outcome == Result.PREEMPTED

    _, fourth, feedback = begin_move(robot, robot.shifted(*FAR))
    probe.wait(lambda: feedback)
    robot.process.signal(signal.SIGINT)
    assert outcome(robot, fourth)[1].outcome == Result.STOPPED


@pytest.mark.parametrize("fault", ["silent", "frozen", "not_a_number", "time_goes_back"])
def test_bad_joint_states_stop_the_arm_and_the_target_is_forgotten(start, probe, fault):
    robot = start(max_linear_speed=0.02)
    robot.send_pose(robot.shifted(*FAR))
    probe.wait(lambda: moving(robot))
    stamp, positions = robot.stamp, robot.positions.copy()
    if fault == "silent":
        robot.reporting = False
    elif fault == "frozen":
        robot.stamp = lambda frozen=stamp(): frozen  # noqa: B008
    elif fault == "not_a_number":
        robot.positions[4] = np.nan
    else:
        robot.stamp = stamp = lambda: robot.samples * DT
    probe.wait(lambda: stopped(robot))
    robot.reporting, robot.stamp, robot.positions = True, stamp, positions
    robot.await_mode("idle")
    robot.await_samples(20)
    np.testing.assert_array_equal(robot.positions, positions)
    assert stopped(robot)


def test_a_controller_that_was_frozen_does_not_go_on(start, probe):
    robot = start(max_linear_speed=0.02)
    robot.send_pose(robot.shifted(*FAR))
    probe.wait(lambda: moving(robot))
    robot.process.signal(signal.SIGSTOP)
    robot.await_samples(200)
    robot.process.signal(signal.SIGCONT)
    robot.await_mode("idle")
    probe.wait(lambda: stopped(robot))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_shutdown_stops_the_arm(start, probe, number):
    robot = start(max_linear_speed=0.02)
    robot.send_pose(robot.shifted(*FAR))
    probe.wait(lambda: moving(robot))
    robot.process.signal(number)
    probe.wait(lambda: stopped(robot))
    assert robot.process.wait() == 0


@pytest.mark.parametrize("interface", ["velocity", "position"])
def test_enabling_never_resumes_an_old_target(start, probe, interface):
    robot = start(
        "disabled", start_enabled=False, max_linear_speed=0.05, command_interface=interface
    )
    robot.send_pose(robot.shifted(*FAR))
    probe.wait(lambda: "the controller is disabled" in robot.process.output)
    assert not robot.commands
    assert probe.call("arm_controller/enable", SetBool, data=True).success
    robot.await_mode("idle")
    robot.send_pose(robot.shifted(*FAR))
    probe.wait(lambda: robot.error(robot.start) > 0.01)
    probe.call("arm_controller/enable", SetBool, data=False)
    robot.await_mode("disabled")
    robot.await_samples(50)
    robot.commands.clear()
    robot.positions[0] -= 0.5  # moved by hand
    there = robot.tool()
    robot.await_samples(20)
    assert not robot.commands
    probe.call("arm_controller/enable", SetBool, data=True)
    robot.await_mode("idle")
    robot.await_samples(20)
    assert robot.error(there) < 1e-12


@pytest.mark.parametrize("jump", [0.0, -50.0], ids=["paused", "reset"])
def test_simulated_time_that_pauses_or_jumps_back_stops_the_arm(start, probe, jump):
    robot = start(None, use_sim_time=True, max_linear_speed=0.02)
    clock = probe.publisher("/clock", Clock)
    probe.node.create_timer(
        DT, lambda: clock.publish(Clock(clock=make_header(round(robot.stamp() * 1e9)).stamp))
    )
    probe.wait(lambda: robot.statuses and robot.statuses[-1].header.stamp.sec)
    robot.await_samples(10)
    robot.await_mode("idle")
    robot.send_pose(robot.shifted(*FAR))
    probe.wait(lambda: moving(robot))
    robot.stamp = lambda then=robot.stamp() + jump: then  # noqa: B008
    probe.wait(lambda: stopped(robot))


def test_limits_are_live_and_a_bad_value_changes_nothing(start, probe):
    robot = start(max_linear_speed=0.02)
    robot.send_pose(robot.shifted(*FAR))
    slow_first_joint = [0.005 if name == "joint_1" else 1.0 for name in ORDER]
    assert probe.set("arm_controller", {"max_joint_speed": slow_first_joint}).successful
    for name, value, reason in [
        ("pose_gain", -1, "pose_gain"),
        ("posture", "1 2", "expected 6 values"),
        ("max_joint_speed", 0.0, "max_joint_speed"),
        ("tip_link", "link_5", "fixed at start"),
    ]:
        answer = probe.set("arm_controller", {name: value})
        assert (answer.successful, reason in answer.reason) == (False, True)
    probe.wait(lambda: robot.statuses[-1].limit == "velocity")
    robot.await_samples(20)
    assert robot.statuses[-1].limited_joint == "joint_1"
    assert robot.commands[-1][0] == pytest.approx(0.005)


def test_the_description_may_come_from_the_latched_topic(start, probe):
    publisher = probe.publisher("robot_description", String, LATCHED)
    publisher.publish(String(data="<robot/>"))
    robot = start(None, urdf="")
    probe.wait(lambda: "cannot use the robot_description" in robot.process.output)
    publisher.publish(String(data=urdf_path("six_axis").read_text()))
    robot.await_mode("idle")
    robot.send_pose(robot.shifted(0, 0.05, 0))
    probe.wait(lambda: robot.error(robot.shifted(0, 0.05, 0)) < 1e-4)
