import math

import pytest

from lti_control.arm.law.limits import JointLimits
from lti_control.arm.law.tuning import Tuning
from lti_control.errors import ControlError
from lti_control.settings.arm.joint_limits import read_joint_limits, within
from support.arms import load_chain

FILE = """
default_velocity_scaling_factor: 0.1
joint_limits:
  finger: {has_velocity_limits: true, max_velocity: 0.1}
  joint_1:
    {has_velocity_limits: true, max_velocity: 1, has_acceleration_limits: true,
     max_acceleration: 4.5, has_jerk_limits: true, max_jerk: 1e3}
  joint_2:
    {has_velocity_limits: true, max_velocity: 99, has_acceleration_limits: false,
     max_acceleration: 0, has_position_limits: true, min_position: !degrees -45, max_position: 99}
"""


def limits_from(tmp_path, text, **tuning):
    (path := tmp_path / "limits.yaml").write_text(text)
    chain = load_chain("six_axis")
    return JointLimits(chain, within(read_joint_limits(path, chain), Tuning(**tuning), chain))


def test_the_file_narrows_the_urdf_and_the_lower_of_file_and_parameter_holds(tmp_path):
    usual, limits = JointLimits(load_chain("six_axis"), Tuning()), limits_from(tmp_path, FILE)
    assert limits.speed == [1.0, *usual.speed[1:]]
    assert limits.acceleration == [4.5, *usual.acceleration[1:]]
    assert limits.jerk == [1000.0] + [math.inf] * 5
    assert (limits.lower[1], limits.upper) == (-math.pi / 4, usual.upper)
    assert limits_from(tmp_path, FILE, max_joint_jerk=[2e3] * 6).jerk == [1e3] + [2e3] * 5
    assert limits_from(tmp_path, FILE, max_joint_acceleration=[2.0] * 6).acceleration[0] == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: [", "no valid YAML"),
        ("limits: {}", "no `joint_limits` section"),
        ("joint_limits: {elbow: {}}", "names none of the joints joint_1"),
        ("a: {joint_limits: {joint_1: 3}}", "the limits of joint_1 by name"),
        ("joint_limits: {joint_1: {max_jerk: fast}}", "max_jerk of joint_1"),
        ("joint_limits: {joint_1: {max_velocity: 0}}", "max_velocity of joint_1"),
        ("joint_limits: {joint_1: {min_position: 7}}", "leave joint_1 no range"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(ControlError, match=message):
        limits_from(tmp_path, text)
