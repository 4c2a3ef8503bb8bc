"""Vendors' arms, judged on their real meshes."""

import coal
import numpy as np
import pinocchio as pin
import pytest

from lti_control.arm.collisions.cell import Layout
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.urdf import read_description
from support.arms import Rig
from support.cells import obstacle, vendor


def on_a_table(name, **options):
    """A rig and its judge. The UR10 is named and stands as the UR5."""
    arm = vendor(name.replace("UR10", "UR5"))
    arm = arm._replace(path=arm.path.replace("ur5", name.lower()))
    from bench.real_meshes import Judge

    chain = Chain(read_description(arm.urdf), arm.base, arm.tip)
    return Rig(chain, arm.ready, layout=Layout(True, floor=0.0), **options), Judge(arm)


def hold_twist(rig, twist, seconds):
    rig.controller.move_at(twist, "")
    assert rig.on(seconds).faults == []


@pytest.mark.parametrize("name", ["UR5", "Panda"])
def test_random_free_poses_are_reached_and_nothing_is_touched(name):
    arm = vendor(name)
    from bench.cell import trials

    assert [(trial.reached, trial.collided) for trial in trials(arm, 5)] == [(True, False)] * 5


def test_a_fast_slide_on_lagging_velocity_drives_stays_off_the_table():
    rig, judge = on_a_table("Panda", dt=0.01, lag=0.2, pose_gain=2.14)
    hold_twist(rig, [-0.219, -0.416, -0.507, 0.151, 0.239, -0.049], 7)
    assert "collision" in rig.limits_met
    assert not any(map(judge.collides, rig.positions))


def test_an_arm_that_sags_and_lags_behind_its_position_commands_stays_off_the_table():
    rig, judge = on_a_table(
        "UR10", dt=0.02, interface="position", lag=0.05, dead_time=0.04, pose_gain=3.75
    )
    rig.distort = lambda command: np.add(command, [0, 0.025, 0, 0, 0, 0])
    hold_twist(rig, [0.38, -0.443, -0.661, 0.228, -0.075, -0.28], 4)
    assert "collision" in rig.limits_met
    assert not any(map(judge.collides, rig.positions))


def test_lagging_drives_with_little_acceleration_keep_to_their_range():
    rig, judge = on_a_table("Panda", dt=0.01, lag=0.05, max_joint_acceleration=3.0)
    hold_twist(rig, [-0.566, 0.171, -1.223, -0.185, 0.235, 0.017], 4)
    assert 0 <= np.min(rig.positions - judge.model.lowerPositionLimit) < 0.05


def test_a_link_that_is_held_flat_against_an_edge_does_not_rock_its_way_in():
    rig, judge = on_a_table("UR10", dt=0.02, max_linear_speed=0.25)
    size, centre = [0.16, 0.14, 0.27], np.array([-0.24, -0.26, 0.39])
    turn = pin.exp3(np.array([-0.02, 1.17, -0.32]))
    rig.cell.set_obstacles({"box": obstacle("box", size, centre, turn)})
    hold_twist(rig, [-0.31, -0.12, -0.36, 0.48, 0.08, 0.04], 12)
    box = coal.Box(*size), coal.Transform3s(turn, centre)
    assert 0.005 < min(judge.distance(q, *box) for q in rig.positions[::5]) < 0.02


@pytest.mark.parametrize("seed", [10, 42, 53])
def test_an_acceleration_that_takes_long_to_end_is_allowed_for(seed):
    rig, judge = on_a_table("UR5", dt=0.02, max_linear_speed=1.0, max_joint_jerk=30.0)
    size, centre, generator = [0.2, 0.2, 0.6], [0.5, -0.25, 0.3], np.random.default_rng(seed)
    rig.cell.set_obstacles({"box": obstacle("box", size, centre)})
    for _ in range(10):
        hold_twist(rig, generator.normal([0, -0.2, -0.2, 0, 0, 0], 0.6).tolist(), 0.7)
    box = coal.Box(*size), coal.Transform3s(np.array(centre))
    assert not any(map(judge.collides, rig.positions))
    assert min(judge.distance(q, *box) for q in rig.positions[::2]) > 0.005
