"""A free base, its contact with the ground and its IMU, against figures worked out by hand."""

from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

pytest.importorskip("mujoco", reason="mujoco is not installed")

from lti_control import ControlError
from lti_control.settings.config import Config
from lti_control.settings.text.kinds import PATH


def balancer(*assignments):
    return Config("balancer", assignments).build("mujoco_robot").make()


def run(robot, seconds):
    for _ in range(round(seconds / 0.01)):
        robot.step()
    return robot


def changed_urdf(tmp_path, old, new):
    text = Path(PATH.parse("urdf/balancer.urdf")).read_text()
    assert old in text
    (path := tmp_path / "changed.urdf").write_text(text.replace(old, new))
    return f"urdf={path}"


def test_it_starts_on_the_ground_and_an_imu_at_rest_reads_gravity():
    robot = balancer("initial_orientation=0 0 1")
    assert robot.base.position == pytest.approx([0, 0, 0.05])
    run(robot, 0.2)
    assert robot.imu.orientation == pytest.approx([0, 0, np.sin(0.5), np.cos(0.5)], abs=1e-4)
    assert robot.imu.linear_acceleration == pytest.approx([0, 0, 9.81], abs=0.01)


def test_a_fallen_robot_lies_on_its_body():
    robot = run(balancer(), 3)
    # The box's far edge is 0.26 m along the body and 0.035 m ahead of it, and the axle 0.05 m up.
    tilt = np.arccos(-0.05 / np.hypot(0.26, 0.035)) - np.arctan2(0.035, 0.26)
    gravity = 9.81 * np.array([-np.sin(tilt), 0, np.cos(tilt)])
    assert robot.imu.linear_acceleration == pytest.approx(gravity, abs=0.05)


@pytest.mark.parametrize(("drive", "steer", "share"), [(0.02, 0, 0.02), (0, 0.2, 0.05)])
def test_the_examples_model_predicts_the_simulated_robot(drive, steer, share):
    model = Config("balancer").build("controller").system.model
    robot = balancer("initial_orientation=0 0 0")
    robot.command([(drive - steer) / 2, (drive + steer) / 2])
    run(robot, 0.2)
    x = expm(0.2 * np.block([[model.A, model.B], [np.zeros((2, 8))]]))[:6, 6:] @ [drive, steer]
    _, tilt_rate, turn_rate = robot.imu.angular_velocity
    found = [robot.base.position[0], robot.base.linear[0], tilt_rate, turn_rate]
    assert found == pytest.approx(x[[0, 1, 3, 5]].tolist(), rel=share, abs=1e-4)


def test_wheels_spin_on_ice():
    robot = balancer("initial_orientation=0 0 0", "ground_friction=0.01")
    robot.command([0.1, 0.1])
    run(robot, 0.1)
    assert robot.base.linear[0] < 0.3 * 0.05 * robot.velocities.min()


def test_a_mesh_touches_the_ground_with_its_hull(tmp_path):
    corners = ["0 0 -0.2", "0.1 0 0", "0 0.1 0", "0 0 0"]
    faces = ["1 2 3", "1 2 4", "1 3 4", "2 3 4"]
    (mesh := tmp_path / "spike.obj").write_text(
        "".join([*(f"v {c}\n" for c in corners), *(f"f {f}\n" for f in faces)])
    )
    urdf = changed_urdf(tmp_path, '<box size="0.07 0.18 0.28"/>', f'<mesh filename="{mesh}"/>')
    assert balancer(urdf, "initial_orientation=0 0 0").base.position[2] == pytest.approx(
        0.08, abs=1e-4
    )


def test_a_mimic_joint_follows(tmp_path):
    axle = '<origin xyz="0 -0.11 0"/>'
    urdf = changed_urdf(tmp_path, axle, axle + '<mimic joint="left_wheel_joint" multiplier="-2"/>')
    bolted = ["free_base=false", "initial_orientation=", "push.link=left_wheel"]
    robot = balancer(urdf, *bolted, "joints=left_wheel_joint", "initial_positions=0.5")
    assert robot.positions.tolist() == [0.5, -1]
    robot.command([0.01])
    left, right = run(robot, 0.5).positions
    assert left > 0.7
    assert right == pytest.approx(-2 * left, abs=1e-3)


@pytest.mark.parametrize(
    ("assignment", "reason"),
    [
        ("free_base=false", "initial_orientation: needs free_base"),
        ("imu.link=imu", "imu.link: the URDF has no link 'imu'; "),
        (("collision>", "other>"), "free_base: needs <collision> shapes"),
        (("base_link", "world"), "its root link is 'world'"),
    ],
)
def test_what_cannot_be_simulated_is_refused(tmp_path, assignment, reason):
    with pytest.raises(ControlError, match=reason):
        balancer(
            changed_urdf(tmp_path, *assignment) if isinstance(assignment, tuple) else assignment
        )
