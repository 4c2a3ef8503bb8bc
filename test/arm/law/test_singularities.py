import numpy as np
import pytest

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose
from lti_control.arm.law.inverse import Inverse
from lti_control.arm.law.tuning import Tuning
from lti_control.arm.targets.goals import TwistGoal
from support.arms import ARMS, Rig, serial_urdf

POSITION = ["x", "y", "z"]


@pytest.mark.parametrize("name", ARMS)
def test_every_arm_leaves_its_all_zero_pose(name):
    rig = Rig(name, np.zeros(len(ARMS[name].bent)), dt=0.01, detours=name == "panda")
    target = rig.chain.pose(ARMS[name].bent)
    assert rig.reaches(target, 10)
    assert all(
        j.lower <= q <= j.upper for j, q in zip(rig.chain.joints, rig.positions[-1], strict=True)
    )


@pytest.mark.parametrize("axes", [None, POSITION])
@pytest.mark.parametrize("name", ["six_axis", "seven_axis", "iiwa14", "gen3"])
def test_a_stretched_arm_bends_to_go_straight_down(name, axes):
    """No joint moves the tool that way to first order, so plain damping stays put for ever."""
    rig = Rig(name, np.zeros(len(ARMS[name].bent)), dt=0.01, axes=axes, detours=False)
    assert rig.reaches(Pose(rig.start.position - [0, 0, 0.2], rig.start.rotation), 4)


def test_a_twist_leads_out_of_a_singular_pose():
    rig = Rig("six_axis", np.zeros(6), dt=0.01)
    rig.run(TwistGoal([0, 0, -0.1, 0, 0, 0], np.eye(3), False, rig.start), 2)
    np.testing.assert_allclose(rig.tool.position - rig.start.position, [0, 0, -0.18], atol=0.02)


@pytest.mark.parametrize(
    "conditions",
    [
        {},
        {"pose_gain": 30.0, "max_joint_acceleration": 3.0},
        {"lag": 0.05, "interface": "position"},
    ],
    ids=["plain", "stiff", "lagging"],
)
@pytest.mark.parametrize("name", ARMS)
def test_it_rests_at_the_closest_point_to_an_unreachable_target(name, conditions):
    rig = Rig(name, dt=0.01, axes=POSITION, **conditions)
    target = Pose(rig.chain.length * np.array([1.3, 0.4, 0.7]), rig.start.rotation)
    rig.go(target, 9)
    assert np.abs(rig.velocities[-100:]).max() < 2e-3
    lower, upper = rig.controller.law.limits.lower, rig.controller.law.limits.upper
    nudges = np.random.default_rng(0).normal(0, 0.02, (200, len(lower)))
    nearby = [rig.chain.pose(q) for q in np.clip(rig.positions[-1] + nudges, lower, upper)]
    nearest = min(np.linalg.norm(pose.position - target.position) for pose in nearby)
    assert rig.errors(target)[0] < nearest + 1e-5


def test_the_closest_point_is_the_one_that_geometry_gives():
    rig = Rig("six_axis", dt=0.002, axes=POSITION)
    shoulder, direction = np.array([0, 0, 0.25]), np.array([0.6, 0.48, 0.64])
    rig.go(Pose(shoulder + 1.5 * direction, rig.start.rotation), 8)
    np.testing.assert_allclose(rig.tool.position, shoulder + 0.97 * direction, atol=1e-4)
    assert rig.controller.status().singular_value < 1e-3


def test_the_damping_sets_in_without_a_jump():
    inverse, x = Inverse(2, 2, Tuning()), np.array([0.0, 0.01])
    values = np.linspace(0.06, 0.0, 2001)
    J = np.zeros((len(values), 6, 2))
    J[:, 0, 0], J[:, 1, 1] = 1, values
    speeds = np.array([inverse.solve(np.eye(6)[:2], each, x).velocity[1] for each in J])
    np.testing.assert_allclose(speeds[values > 0.03], 0.01 / values[values > 0.03])
    assert np.abs(np.diff(speeds)).max() < 0.005 * speeds.max()
    assert speeds[-1] == 0


def test_a_lost_direction_is_seen_whichever_way_rounding_falls():
    generator, inverse = np.random.default_rng(0), Inverse(6, 7, Tuning())
    for _ in range(200):
        J = generator.normal(size=(6, 5)) @ generator.normal(size=(5, 7))
        assert not inverse.solve(np.eye(6), J, generator.normal(size=6)).exact


def test_a_planar_arm_is_not_singular_for_being_planar():
    joints = [("revolute", "0.3 0 0", "0 0 1")] * 3 + [("fixed", "0.2 0 0", "1 0 0")]
    chain = Chain(serial_urdf(*joints))
    rig = Rig(chain, [0, 1, 1], dt=0.01)
    assert rig.reaches(chain.pose([0.5, 0.8, 0.4]), 3)
    assert rig.controller.status().singular_value > 0.05
