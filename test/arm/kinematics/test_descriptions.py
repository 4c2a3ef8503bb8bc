"""URDFs that ROS takes, blemishes and all, and what is made of them."""

import math

import numpy as np
import pytest

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.mesh_files import find_mesh
from lti_control.arm.kinematics.poses import displacement
from lti_control.arm.kinematics.urdf import read_description
from lti_control.errors import ControlError
from support.arms import serial_urdf

THREE = serial_urdf(
    ("revolute", "0 0 0.1", "0 0 1"),
    ("revolute", "0.3 0 0", "0 1 0"),
    ("revolute", "0.2 0 0", "0 1 0"),
)
Q = [0.3, -0.4, 0.5]


def within(joint, text, urdf=THREE):
    return urdf.replace(f'<child link="l{joint}"/>', f'<child link="l{joint}"/>{text}')


def ending(text):
    return THREE.replace("</robot>", f"{text}</robot>")


BLEMISHED = {  # check_urdf of urdfdom 6.0 passes each
    "undeclared prefix": ending('<gazebo><sensor:camera a:b="1"/></gazebo>'),
    "undeclared xacro prefix": ending('<xacro:property name="a" value="1"/>'),
    "default namespace": THREE.replace("<robot", '<robot xmlns="http://www.ros.org"'),
    "dashes in a comment": ending("<!-- wrist ---- <joint> -->"),
    "bare ampersand": ending('<material name="black & white"/><gazebo>a && b</gazebo>'),
    "unknown entity": ending("<gazebo>&nbsp;</gazebo>"),
    "less-than in a value": ending('<gazebo note="a < b"/>'),
    "attributes with no space": THREE.replace('" type=', '"type='),
    "unknown encoding": f'<?xml version="1.0" encoding="ansi"?>{THREE}',
    "latin-1 byte": ending("<!-- 90\xb0 -->"),
    "control character": ending("<gazebo>\x1b[0m</gazebo>"),
    "blank lines first": f'\n\n<?xml version="1.0"?>{THREE}',
    "more after the robot": f"{THREE}<gazebo/>",
    "more before the robot": f"<gazebo/>{THREE}",
    "unknown rates": THREE.replace('velocity="2" effort="1"', 'velocity="0" effort="-1"'),
    "swapped limits": THREE.replace('lower="-2.5" upper="2.5"', 'lower="2.5" upper="-2.5"'),
    "mimic of nothing": within(2, '<mimic joint="gone"/>'),
    "mimic of itself": within(2, '<mimic joint="j2"/>'),
    "unfilled soft limits": within(2, '<safety_controller k_velocity="1"/>'),
    "quaternion before version 1.1": THREE.replace("<origin", '<origin quat_xyzw="1 0 0 0"'),
    "floating base": ending(
        '<link name="odom"/><joint name="free" type="floating">'
        '<parent link="odom"/><child link="l0"/></joint>'
    ),
    "closed loop": ending(
        '<joint name="brace" type="fixed"><parent link="l0"/><child link="l2"/></joint>'
    ),
}


@pytest.fixture(params=BLEMISHED)
def blemished(request, tmp_path):
    path = tmp_path / "arm.urdf"
    path.write_bytes(BLEMISHED[request.param].encode("latin-1"))
    return path


def test_a_blemish_changes_nothing(blemished):
    for text in (read_description(blemished), blemished.read_text("latin-1")):
        chain = Chain(text)
        assert [joint[:4] for joint in chain.joints] == [j[:4] for j in Chain(THREE).joints]
        assert displacement(chain.pose(Q), Chain(THREE).pose(Q)) == pytest.approx([0] * 6)


@pytest.mark.parametrize("text", [ending("<a>"), ending("</a>"), ending('<a b="1" b="2"/>'), ""])
def test_broken_xml_is_still_refused(text):
    with pytest.raises(ControlError, match="not valid XML"):
        Chain(text)


@pytest.mark.parametrize(
    ("attributes", "limits", "warned"),
    [
        ('soft_lower_limit="-0.8" soft_upper_limit="0.7"', (-0.8, 0.7), False),
        ('soft_lower_limit="-9" soft_upper_limit="0"', (-2.5, 0.0), False),
        ('soft_upper_limit="1"', (-2.5, 1.0), False),
        ('soft_lower_limit="0" soft_upper_limit="0"', (-2.5, 2.5), False),
        ('soft_lower_limit="3" soft_upper_limit="4"', (-2.5, 2.5), True),
    ],
)
def test_soft_limits_only_narrow(attributes, limits, warned):
    chain = Chain(within(2, f'<safety_controller k_velocity="1" {attributes}/>'))
    assert (chain.joints[1].lower, chain.joints[1].upper) == limits
    assert bool(chain.warnings) == warned


def test_a_joint_with_no_range_is_held_and_named():
    chain = Chain(THREE.replace('lower="-2.5" upper="2.5"', "", 1))
    assert chain.names == ["j1", "j2", "j3"]
    assert chain.random_positions(np.random.default_rng(0))[0] == 0
    assert "'j1' has no range and is held at 0" in chain.warnings[0]


def test_a_mimic_follows_its_leader_and_narrows_it():
    chain = Chain(within(2, '<mimic joint="j3" multiplier="-2" offset="0.5"/>'))
    assert chain.names == ["j1", "j3"]
    assert chain.joints[1][2:5] == (-1.0, 1.5, 1.0)
    q = np.array([0.3, 0.7])
    free = Chain(THREE).pose([0.3, -0.9, 0.7])
    assert displacement(chain.pose(q), free) == pytest.approx([0] * 6)
    columns = [
        displacement(chain.pose(q - step), chain.pose(q + step)) for step in 1e-6 * np.eye(2)
    ]
    np.testing.assert_allclose(chain.kinematics(q)[1], np.transpose(columns) / 2e-6, atol=1e-6)


def test_a_leader_beside_the_chain_is_commanded_through_other_mimics():
    urdf = within(2, '<mimic joint="j3" multiplier="2" offset="0.1"/>')
    chain = Chain(within(1, '<mimic joint="j2" multiplier="0.5" offset="0.2"/>', urdf), tip="l1")
    assert chain.names == ["j3"]
    assert displacement(chain.pose([-0.25]), chain.pose([0.5]))[5] == pytest.approx(0.75)
    np.testing.assert_allclose(chain.pose([-0.25]).rotation, np.eye(3), atol=1e-12)


def test_newer_urdfs_give_quaternions_and_more_limits():
    urdf = THREE.replace("<robot", '<robot version="1.2"')
    urdf = urdf.replace("<origin", '<origin quat_xyzw="0 0 1 1"', 1)
    chain = Chain(urdf.replace("<limit", '<limit acceleration="5" deceleration="4" jerk="60"'))
    turned = Chain(THREE).pose([math.pi / 2, 0, 0])
    assert displacement(chain.pose([0, 0, 0]), turned) == pytest.approx([0] * 6)
    assert (chain.joints[0].acceleration, chain.joints[0].jerk) == (4, 60)


@pytest.mark.parametrize(
    "name",
    [
        "../meshes/a b.stl",
        "package://my_arm/meshes/a b.stl",
        "package://my_arm/meshes/a%20b.stl",
        "package://checkout/meshes/a b.stl",
        "file://{root}/meshes/a b.stl",
        "{root}/meshes/a b.stl",
    ],
)
def test_meshes_are_found_from_the_text_alone(tmp_path, name):
    root = tmp_path / "checkout"
    for folder in ("meshes", "urdf"):
        (root / folder).mkdir(parents=True)
    (root / "package.xml").write_text("<package><name>my_arm</name></package>")
    (root / "meshes" / "a b.stl").touch()
    (root / "urdf" / "arm.urdf").write_text(ending(f'<mesh filename="{name.format(root=root)}"/>'))
    text = read_description(root / "urdf" / "arm.urdf")
    assert find_mesh(text.split('filename="')[1].split('"')[0]) == root / "meshes" / "a b.stl"


@pytest.mark.parametrize("variable", ["AMENT_PREFIX_PATH", "ROS_PACKAGE_PATH"])
def test_installed_packages_are_found(tmp_path, monkeypatch, variable):
    mesh = tmp_path / "share" / "my_arm" / "a.stl"
    mesh.parent.mkdir(parents=True)
    mesh.touch()
    assert find_mesh("package://my_arm/a.stl") is None
    monkeypatch.setenv(variable, f"/absent:{tmp_path}:{tmp_path / 'share'}")
    assert find_mesh("package://my_arm/a.stl") == mesh
