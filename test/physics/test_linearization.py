import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from lti_control.design.sampling import sample
from lti_control.errors import ControlError
from lti_control.physics.linearization import linearize
from lti_control.physics.mechanism import Mechanism
from support.arms import ARMS
from support.mechanisms import load_mechanism, pendulum_urdf

G = 9.81
TURNED_ORIGIN = '<origin xyz="0.1 0 -0.5" rpy="0.3 0.7 -1.1"/>'


@pytest.mark.parametrize(("angle", "up"), [(0.0, 1), (np.pi, -1), (3.1416, -1)])
def test_cart_pole_matches_its_equations_of_motion(angle, up):
    cart, rod, arm, inertia = 1.0, 0.3, 0.5, 0.025
    M = [[cart + rod, up * rod * arm], [up * rod * arm, inertia + rod * arm**2]]
    forces = [[0, 0, -0.1, 0, 1], [0, up * rod * G * arm, 0, -0.002, 0]]
    model = linearize(load_mechanism("cart_pole"), ["slider"], {"hinge": angle})
    assert_allclose(np.hstack([model.A, model.B])[2:], np.linalg.solve(M, forces), atol=1e-10)
    assert_allclose(model.A[:2], np.eye(4)[2:])
    assert_allclose(model.positions, [0, np.pi * (up < 0)], atol=1e-10)
    assert model.holding_input.tolist() == [0.0]


def test_a_raised_pendulum_needs_its_weight_held():
    model = linearize(Mechanism(pendulum_urdf("a")), ["a"], {"a": 1.0})
    assert_allclose(model.holding_input, [2 * G * 0.5 * np.sin(1.0)])
    assert_allclose(model.A, [[0, 1], [-G / 0.5 * np.cos(1.0), -0.1 / 0.5]], rtol=1e-7)
    assert_allclose(model.B, [[0], [1 / 0.5]], rtol=1e-7)


def test_a_locked_joint_is_rigid_at_its_position():
    model = linearize(Mechanism(pendulum_urdf("a", "b")), ["a"], {"b": np.pi / 2}, locked=["b"])
    assert_allclose(model.holding_input, [2 * G * 0.5])
    assert_allclose(model.B, [[0], [1 / (2 * 0.25 + 2 * 0.5)]], rtol=1e-7)


def test_inputs_come_in_the_order_given():
    mechanism, pose = Mechanism(pendulum_urdf("a", "b")), {"a": 0.3, "b": 0.4}
    forward, backward = (linearize(mechanism, list(order), pose) for order in ("ab", "ba"))
    assert_allclose(backward.B, forward.B[:, ::-1])
    assert_allclose(backward.holding_input, forward.holding_input[::-1])


@pytest.mark.parametrize("name", ["six_axis", "seven_axis", "ur5e", "so101"])
def test_the_model_predicts_mujoco(name):
    simulation = pytest.importorskip("lti_control.physics.simulation")
    mechanism = load_mechanism(name)
    names = list(mechanism.joints)
    pose = dict(zip(sorted(names), np.resize(ARMS[name].bent, len(names)) / 2, strict=True))
    model = linearize(mechanism, names, pose)
    robot = simulation.Simulation(mechanism, names, "effort", 1e-5, pose)
    nudge = np.linalg.solve(model.B[len(names) :], np.linspace(0.01, 0.02, len(names)))
    robot.command(model.holding_input + nudge)
    for _ in range(5000):
        robot.step()
    predicted = sample(model.A, model.B, 0.05)[1] @ nudge
    assert_allclose(robot.positions - model.positions, predicted[: len(names)], rtol=2e-3)
    assert_allclose(robot.velocities, predicted[len(names) :], rtol=2e-3)


@pytest.mark.parametrize(
    ("urdf", "actuated", "pose", "reason"),
    [
        (pendulum_urdf("a", "b"), "a", {"a": 0.5}, r"not an equilibrium: joint 'b'.*a=0.5 b=-0.5"),
        (pendulum_urdf("a", "b"), "a", {"b": 0.01}, "not an equilibrium"),
        (pendulum_urdf("a"), "c", {}, "no moving joint 'c'; it has a"),
        (pendulum_urdf("a"), "a", {"c": 0.0}, "no moving joint 'c'"),
        (pendulum_urdf("a"), "aa", {}, "named twice"),
        (pendulum_urdf("a"), "", {}, "name an actuated joint"),
        (pendulum_urdf("a"), "a", {"a": 5.0}, "its range is -4 to 4"),
        (pendulum_urdf("a", effort=5), "a", {"a": 1.5}, "cannot hold this pose"),
        (pendulum_urdf("a", mass="1,5"), "a", {}, "link 'l1': <mass value> is '1,5'"),
        (pendulum_urdf("a", mass="-1"), "a", {}, "from 0 up"),
        (pendulum_urdf("a").replace("inertial", "other"), "a", {}, "'a' moves no mass"),
        (pendulum_urdf("a").replace("revolute", "floating"), "a", {}, "of type 'floating'"),
        (
            pendulum_urdf("a", "b", extra='<mimic joint="a"/>'),
            "b",
            {},
            "'b' mimics 'a'; actuate that one",
        ),
        (pendulum_urdf(), "a", {}, "no moving joint"),
    ],
)
def test_refusals_name_the_cause(urdf, actuated, pose, reason):
    with pytest.raises(ControlError, match=reason):
        linearize(Mechanism(urdf), list(actuated), pose)


def test_a_turned_inertia_gives_the_mass_matrix_of_the_urdf_as_written():
    urdf = pendulum_urdf("a", "b").replace('<origin xyz="0 0 -0.5"/><mass', TURNED_ORIGIN + "<mass")
    urdf = urdf.replace(
        'ixx="1e-9" iyy="1e-9" izz="1e-9" ixy="0"', 'ixx="3" iyy="4" izz="5" ixy="1"'
    )
    written = pin.buildModelFromXML(urdf)
    M = pin.crba(written, written.createData(), np.zeros(2))
    B = linearize(Mechanism(urdf), ["a", "b"], {}).B
    assert_allclose(np.triu(np.linalg.inv(B[2:])), np.triu(M))


def test_a_mimic_joint_loads_its_leader():
    # The lower rod stays upright in space, so it rides on the upper one as a point mass.
    urdf = pendulum_urdf("a", "b", extra='<mimic joint="a" multiplier="-1"/>')
    model = linearize(Mechanism(urdf), ["a"], {})
    inertia = 2 * 2 * 0.5**2
    assert [joint.name for joint in model.joints] == ["a"]
    assert model.B[1, 0] == pytest.approx(1 / inertia)
    assert model.A[1] == pytest.approx([-2 * 2 * 9.81 * 0.5 / inertia, -0.2 / inertia])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (' ixy="0" ixz="0" iyz="0"', ""),
        ('<inertia ixx="1e-9" iyy="1e-9" izz="1e-9" ixy="0" ixz="0" iyz="0"/>', ""),
        ("1e-9", "0"),
        ("</robot>", '<gazebo><sensor:camera name="eye"/></gazebo></robot>'),
        ('<robot name="pendulum"', '<robot name="pendulum" xmlns="http://www.ros.org"'),
        ('lower="-4" upper="4"', 'lower="0" upper="0"'),
    ],
)
def test_a_blemish_changes_no_model(old, new):
    plain = pendulum_urdf("a")
    assert old in plain
    model = linearize(Mechanism(plain.replace(old, new)), ["a"], {})
    assert model.A[1] == pytest.approx([-9.81 / 0.5, -0.1 / (2 * 0.5**2)])
