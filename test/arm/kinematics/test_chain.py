import numpy as np
import pinocchio as pin
import pytest

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import displacement
from lti_control.arm.kinematics.urdf import read_description
from lti_control.errors import ControlError
from support.arms import ARMS, load_chain, serial_urdf, urdf_path

TWO = serial_urdf(("revolute", "0 0 0.1", "0 0 1"), ("prismatic", "0.3 0 0", "0 1 1"))


@pytest.mark.parametrize("name", ARMS)
def test_jacobian_agrees_with_finite_differences(name):
    chain, generator = load_chain(name), np.random.default_rng(0)
    for _ in range(10):
        q = np.array(chain.random_positions(generator))
        steps = 1e-6 * np.eye(len(q))
        columns = [displacement(chain.pose(q - step), chain.pose(q + step)) for step in steps]
        np.testing.assert_allclose(chain.kinematics(q)[1], np.transpose(columns) / 2e-6, atol=1e-6)


@pytest.mark.parametrize("name", ARMS)
def test_pose_and_limits_agree_with_pinocchios_own_reader(name):
    chain, model = load_chain(name), pin.buildModelFromUrdf(str(urdf_path(name)))
    data, q = model.createData(), chain.random_positions(np.random.default_rng(1))
    indices = [model.joints[model.getJointId(joint)].idx_v for joint in chain.names]
    motion = np.zeros(model.nv)
    motion[indices] = q
    pin.framesForwardKinematics(model, data, pin.integrate(model, pin.neutral(model), motion))
    expected = data.oMf[model.getFrameId(chain.base)].actInv(data.oMf[model.getFrameId(chain.tip)])
    np.testing.assert_allclose(chain.pose(q).position, expected.translation, atol=1e-9)
    np.testing.assert_allclose(chain.pose(q).rotation, expected.rotation, atol=1e-9)
    assert [joint.velocity for joint in chain.joints] == list(model.velocityLimit[indices])


def test_a_chain_may_run_from_child_to_parent():
    down, up = Chain(TWO).pose([0.4, 0.2]), Chain(TWO, "l2", "l0").pose([0.2, 0.4])
    np.testing.assert_allclose(down.compose(up).position, 0, atol=1e-12)
    np.testing.assert_allclose(down.compose(up).rotation, np.eye(3), atol=1e-12)


def test_the_base_may_be_a_side_branch():
    text, q = read_description(urdf_path("ur5e")), ARMS["ur5e"].bent
    turned = Chain(text, "base", "tool0").pose(q).position
    np.testing.assert_allclose(turned * [-1, -1, 1], load_chain("ur5e").pose(q).position, atol=1e-9)


def test_frames_fixed_to_either_end_are_known_and_others_refused():
    chain = load_chain("ur5e")
    tool = chain.pose(ARMS["ur5e"].bent)
    np.testing.assert_allclose(np.diag(chain.frame_pose("base", tool).rotation), [-1, -1, 1])
    np.testing.assert_allclose(chain.frame_pose("/flange", tool).position, tool.position)
    assert not chain.moves_with_tool("")
    for frame in ("forearm_link", "map", "/"):
        with pytest.raises(ControlError, match=f"'{frame}' is fixed to neither.*base_link"):
            chain.frame_pose(frame, tool)


def test_xacro_is_expanded(tmp_path):
    path = tmp_path / "arm.urdf.xacro"
    header = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro"'
    path.write_text(TWO.replace("<robot", header).replace("0.3 0 0", "${0.1 * 5} 0 0"))
    np.testing.assert_allclose(Chain(read_description(path)).pose([0, 0]).position, [0.5, 0, 0.1])
    path.write_text(TWO.replace("<robot", header).replace("0.3 0 0", "${missing} 0 0"))
    with pytest.raises(ControlError, match="(?s)xacro cannot expand.*missing"):
        read_description(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_in_other_encodings_load(tmp_path, encoding):
    (tmp_path / "arm.urdf").write_text(TWO, encoding=encoding)
    assert Chain(read_description(tmp_path / "arm.urdf")).names == ["j1", "j2"]


@pytest.mark.parametrize(
    ("text", "tip", "message"),
    [
        (TWO, "l22", "no link 'l22'.*did you mean 'l2'.*l0, l1, l2"),
        (TWO, "l0", "no moving joint"),
        (TWO.replace("prismatic", "floating"), None, "'j2'.*'floating'"),
        (TWO.replace("0 1 1", "0 0 0"), None, "'j2' has a zero axis"),
        (TWO.replace("0.3 0 0", "0,3 0 0"), None, "'j2'.*'0,3 0 0'"),
        (TWO.replace("0.3 0 0", "nan 0 0"), None, "'j2'.*finite"),
        (TWO.replace('upper="2.5"', 'upper="-2.5"'), None, "no moving joint.*'j1' has no range"),
        (TWO.replace('"j2"', '"j1"'), None, "two joints.*'j1'"),
        (TWO.replace('parent link="l1"', 'parent link="l0"'), None, "tip_link: is needed.*l1, l2"),
        (TWO.replace('child link="l2"', 'child link="l1"'), None, "child of two joints"),
        (TWO[:-3], None, "not valid XML"),
        ("<sdf/>", None, "not <sdf>"),
        (serial_urdf(*[("revolute", "0 0 1", "0 1 0")] * 101), None, "the limit is 100"),
        (" " * 20_000_001, None, "the limit is 20 MB"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_bad_description_is_refused_by_name(text, tip, message):
    with pytest.raises(ControlError, match=message):
        Chain(text, tip=tip)
