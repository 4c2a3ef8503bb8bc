"""The descriptions that Gazebo gets, and where it is to put them."""

import shutil
import subprocess
from math import cos, sin
from xml.etree import ElementTree

import pytest

from lti_control.errors import ControlError
from lti_control.launching.gazebo.model import require_plugin, root_pose
from lti_control.resources import share_directory

xacro = pytest.importorskip("xacro", reason="xacro is not installed")

FILES = share_directory() / "config" / "ros2_control"
ROBOTS = {"cart_pole": ["slider", "hinge"], "arm": [f"joint_{i}" for i in range(1, 7)]}


@pytest.fixture(params=ROBOTS)
def urdf(request, tmp_path):
    arguments = {"hardware": "gazebo", "controllers": "controllers.yaml"}
    text = xacro.process_file(str(FILES / f"{request.param}.urdf.xacro"), mappings=arguments)
    (path := tmp_path / f"{request.param}.urdf").write_text(text.toxml())
    return path


def output_of(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout


def test_check_urdf_accepts_it(urdf):
    assert "root Link: world" in output_of("check_urdf", urdf)


def test_sdformat_keeps_the_joints_the_mount_and_the_plugin(urdf):
    text = output_of("ign" if shutil.which("ign") else "gz", "sdf", "-p", urdf)
    model = ElementTree.fromstring(text).find("model")
    assert [joint.get("name") for joint in model.findall("joint")] == ["mount", *ROBOTS[urdf.stem]]
    assert model.findtext("joint/parent") == "world"
    assert model.find("plugin").get("filename") == "gz_ros2_control-system"
    assert model.findtext("plugin/parameters") == "controllers.yaml"


def test_the_plugin_its_file_and_its_namespace_are_required(urdf, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ControlError, match="<parameters> are no file: 'controllers.yaml'"):
        require_plugin(urdf.read_text())
    (tmp_path / "controllers.yaml").touch()
    require_plugin(urdf.read_text())
    with pytest.raises(ControlError, match="is /, but the launch's namespace is /left"):
        require_plugin(urdf.read_text(), "left")
    with pytest.raises(ControlError, match="expected a <gazebo> block with the plugin"):
        require_plugin(urdf.read_text().replace("ROS2ControlPlugin", "Other"))


@pytest.mark.parametrize(
    ("geometry", "depth"),
    [
        ('box size="0.2 0.4 0.6"', 0.1 * sin(0.5) + 0.3 * cos(0.5)),
        ('sphere radius="0.1"', 0.1),
        ('cylinder radius="0.1" length="0.6"', 0.1 * sin(0.5) + 0.3 * cos(0.5)),
        ('capsule radius="0.1" length="0.6"', 0.1 + 0.3 * cos(0.5)),
    ],
)
@pytest.mark.parametrize("root", ["body", "world"])
def test_only_a_free_robot_is_lifted_onto_the_ground(root, geometry, depth):
    description = (
        f'<robot name="r"><link name="{root}"/><link name="foot"><collision><geometry><{geometry}/>'
        f'</geometry></collision></link><joint name="leg" type="fixed"><parent link="{root}"/>'
        '<child link="foot"/><origin xyz="0 0 -1"/></joint></robot>'
    )
    z = 3.0 if root == "world" else 3 + cos(0.5) + depth
    assert root_pose(description, [1, 2, 3, 0, 0.5, 2]) == pytest.approx([1, 2, z, 0, 0.5, 2])
