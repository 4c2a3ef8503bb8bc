"""Rig.run checks position, velocity and acceleration at every step of every test."""

import numpy as np
import pytest

from lti_control.arm.kinematics.poses import Pose, sizes
from lti_control.arm.law.resolved_rate import ResolvedRate
from lti_control.arm.law.tuning import Tuning
from lti_control.arm.simulation import close_loop
from lti_control.arm.targets.goals import TwistGoal
from lti_control.arm.targets.waypoints import Outcome, WaypointGoal
from support.arms import ARMS, Rig


def twist(rig, *values):
    return TwistGoal(list(values), np.eye(3), False, rig.tool)


def tool_twist(rig):
    return rig.chain.kinematics(rig.positions[-2])[1] @ rig.velocities[-1]


def waypoints(rig, *poses):
    goal = WaypointGoal(poses, (1e-3, 1e-2), rig.chain.names)
    rig.run(goal, 15, until=lambda: goal.outcome is not None)
    return goal


@pytest.mark.parametrize("interface", ["velocity", "position"])
@pytest.mark.parametrize("name", ARMS)
def test_limits_hold_under_abrupt_random_demands(name, interface):
    generator = np.random.default_rng(0)
    rig = Rig(name, dt=0.01, interface=interface, pose_gain=50.0, max_linear_speed=3.0,
              max_angular_speed=9.0, max_joint_acceleration=8.0)  # fmt: skip
    for _ in range(6):
        rig.go(rig.chain.pose(rig.chain.random_positions(generator)), generator.uniform(0.1, 2))
        rig.run(twist(rig, *generator.normal(size=6)), generator.uniform(0.1, 2))
        rig.run(None, generator.uniform(0, 0.2))
    assert "acceleration" in rig.limits_met


@pytest.mark.parametrize("interface", ["velocity", "position"])
def test_any_allowed_tuning_may_be_swapped_in_while_moving(interface):
    generator, rig = np.random.default_rng(1), Rig("seven_axis", dt=0.01, interface=interface)
    controller, lower, upper = rig.controller, *np.array([j[2:4] for j in rig.chain.joints]).T

    def anything(size=None):
        return np.power(10.0, generator.uniform(-6, 6, size)).tolist()

    for _ in range(300):
        tuning = Tuning(
            *(anything(), anything(), anything(), anything(7), anything(7)),
            limit_margin=generator.uniform(0, 2),
            command_lead=anything(7),
            singular_threshold=10 ** generator.uniform(-4, 0),
            singular_damping=generator.choice([0.0, 10.0]),
            posture=anything(7),
            posture_gain=anything(),
            limit_avoidance_gain=anything(),
        )
        controller.law = ResolvedRate(rig.chain, rig.task, tuning)
        if generator.random() < 0.5:
            controller.move_to(rig.tool.moved(generator.normal(size=6) * anything()))
        else:
            controller.move_at((generator.normal(size=6) * anything()).tolist(), "tool0")
        for _ in range(10):
            close_loop(controller, rig.arm, rig.dt)
            assert controller.goal is not None  # a result that is not finite would end it
            assert np.all((lower <= rig.arm.positions) & (rig.arm.positions <= upper))
            assert np.all(np.abs(controller.velocity) <= 3.0 + 1e-9)


def test_a_binding_velocity_limit_keeps_the_direction():
    rig, wanted = Rig("six_axis", max_joint_speed=0.2), np.array([0.1, 0.3, -0.2, 0, 0.1, 0])
    rig.run(twist(rig, *wanted), 0.3)
    status = rig.controller.status()
    assert (status.limit, status.limited_joint) == (
        "velocity",
        rig.chain.names[np.argmax(np.abs(rig.command))],
    )
    np.testing.assert_allclose(tool_twist(rig), status.speed_scale * wanted, atol=1e-3)
    assert status.speed_scale < 0.5


def test_spare_joints_are_used_before_slowing():
    rig = Rig("seven_axis", max_joint_speed=[0.01] + [2.5] * 6)
    rig.run(twist(rig, 0, 0.1, 0, 0, 0, 0), 0.5)
    assert rig.velocities[-1][0] == pytest.approx(0.01)
    np.testing.assert_allclose(tool_twist(rig), [0, 0.1, 0, 0, 0, 0], rtol=0.02, atol=1e-4)


@pytest.mark.parametrize("lag", [0.0, 0.045])
def test_a_twist_brakes_at_a_stop_on_its_line_and_can_back_off(lag):
    rig = Rig("six_axis", lag=lag, max_angular_speed=5.0)
    axis = rig.start.rotation[:, 2]
    rig.run(twist(rig, 0, 0, 0, *(3 * axis)), 3.5)
    assert 3.099 < np.max(np.array(rig.positions)[:, 5]) <= 3.1
    assert rig.errors(rig.start)[0] < 1e-4
    assert rig.controller.status()[4:6] == ("position", "joint_6")
    rig.run(twist(rig, 0, 0, 0, *-axis), 0.5)
    assert rig.positions[-1][5] < 2.7


@pytest.mark.parametrize("interface", ["velocity", "position"])
@pytest.mark.parametrize("name", [name for name in ARMS if name != "ur5e"])
def test_a_joint_outside_its_range_is_brought_back(name, interface):
    chain, start = Rig(name).chain, list(ARMS[name].bent)
    start[1] = chain.joints[1].upper + 0.2
    rig = Rig(name, start, dt=0.01, interface=interface)
    rig.run(None, 0.1)
    assert rig.positions[-1] == start
    rig.go(rig.start, 4)
    assert rig.positions[-1][1] <= chain.joints[1].upper


def test_a_lagging_joint_comes_to_rest_at_its_stop():
    rig = Rig("six_axis", dt=0.01, lag=0.08)
    rig.run(twist(rig, 0, 0, 0, *(1.5 * rig.start.rotation[:, 2])), 8)
    assert np.abs(rig.velocities[-100:]).max() < 1e-5
    assert rig.positions[-1][5] == pytest.approx(3.1, abs=1e-5)


@pytest.mark.parametrize("noise", [0.0, 1e-5])
def test_a_joint_at_its_stop_does_not_halt_a_motion_that_leaves_it_alone(noise):
    rig = Rig("scara", dt=0.01, noise=noise)
    for velocity, seconds in [([0, 0, -0.1, 0, 0, 0], 6), ([0, 0.05, 0, 0, 0, 0], 1)]:
        rig.controller.move_at(velocity, "")
        rig.run(rig.controller.goal, seconds)
    assert rig.tool.position[1] - rig.start.position[1] == pytest.approx(0.05, abs=3e-3)
    assert abs(rig.positions[-1][2] - 0.15) == pytest.approx(0.15, abs=1e-4)


def test_the_tool_speed_limit_covers_twists():
    rig = Rig("six_axis", max_linear_speed=0.1)
    rig.run(twist(rig, 0, 1, 0, 0, 0, 2), 0.3)
    assert sizes(tool_twist(rig)) == pytest.approx((0.1, 0.2), rel=1e-3)
    assert rig.controller.status().limit == "tool_speed"


def test_a_high_gain_does_not_overshoot_a_slow_arm():
    rig = Rig("six_axis", pose_gain=100.0, max_joint_acceleration=1.0)
    rig.go(Pose(rig.start.position + [0, 0.3, 0], rig.start.rotation), 3)
    assert max(tool.position[1] for tool in rig.tools) == pytest.approx(0.3, abs=1e-4)


@pytest.mark.parametrize("interface", ["position", "trajectory"])
def test_position_commands_do_not_sag_under_a_steady_offset(interface):
    rig = Rig("six_axis", dt=0.01, interface=interface, lag=0.02)
    rig.distort = lambda command: list(np.add(command, 0.02))
    assert rig.run(None, 0.1).command is None
    assert max(rig.go(rig.start, 3).errors(rig.start)) < 1e-5
    assert max(rig.run(None, 3).errors(rig.start)) < 1e-5


def test_position_commands_stay_near_a_blocked_arm():
    rig = Rig("six_axis", dt=0.01, interface="position")
    commands = []
    rig.distort = lambda command: commands.append(command) or rig.positions[0]
    goal = waypoints(rig, Pose(rig.start.position + [0, 0.4, 0], rig.start.rotation))
    assert 0.09 < np.abs(np.subtract(commands, rig.positions[0])).max() <= 0.1
    assert commands[-1] == rig.positions[0]
    assert "command_lead" in rig.limits_met
    assert (goal.outcome, "does not follow" in goal.message) == (Outcome.BLOCKED, True)


def test_a_continuous_joint_may_be_reported_within_one_turn():
    rig = Rig("gen3", [0, 0.5, 0, 1.4, 0, 1.0, 3.0], dt=0.01, interface="position")
    rig.arm.measure = lambda: list((rig.arm.positions + np.pi) % (2 * np.pi) - np.pi)
    assert rig.reaches(rig.chain.pose([0, 0.5, 0, 1.4, 0, 1.0, 3.6]), 4)
    assert rig.positions[-1][6] > 3.3


def test_waypoints_are_reached_in_turn():
    rig = Rig("seven_axis", dt=0.01)
    poses = [Pose(rig.start.position + way, rig.start.rotation) for way in 0.1 * np.eye(3)]
    goal = waypoints(rig, *poses)
    assert (goal.outcome, goal.reached) == (Outcome.REACHED, 3)
    for pose in poses:
        assert min(np.linalg.norm(tool.position - pose.position) for tool in rig.tools) <= 1e-3


@pytest.mark.parametrize("noise", [0.0, 1e-4])
def test_a_failed_move_names_its_cause(noise):
    rig = Rig("six_axis", dt=0.01, noise=noise, axes=["x", "y", "z"])
    goal = waypoints(rig, rig.start, Pose(np.array([2.0, 0, 0.5]), rig.start.rotation))
    assert (goal.outcome, goal.reached) == (Outcome.UNREACHABLE, 1)
    rig = Rig("six_axis", [0, 0.4, 1.4, 0, 1.0, 2.5], dt=0.01, noise=noise)
    goal = waypoints(rig, rig.chain.pose([0, 0.4, 1.4, 0, 1.0, 3.5]))
    assert (goal.outcome, "joint_6" in goal.message) == (Outcome.BLOCKED, True)
    assert rig.run(goal, 0.2).controller.goal is None
