"""All of the Gazebo set-up that can be checked without Gazebo."""

import importlib.util
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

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


@pytest.mark.parametrize("config", ["cart_pole_mujoco", "arm_mujoco", "arm_circle"])
def test_gazebo_replaces_the_simulator_and_the_guard_starts(config, monkeypatch):
    pytest.importorskip("launch_ros", reason="launch_ros is not installed")
    from launch import LaunchContext
    from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription

    path = share_directory() / "launch" / "gazebo.launch.py"
    spec = importlib.util.spec_from_file_location("gazebo_launch", path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    monkeypatch.setattr(module, "require_installed", lambda *_: None)  # nothing is executed
    context = LaunchContext()
    context.launch_configurations["config"] = config
    for entity in module.generate_launch_description().entities:
        if isinstance(entity, DeclareLaunchArgument):
            entity.visit(context)

    gazebo, *nodes = module.start(context)
    assert isinstance(gazebo, IncludeLaunchDescription)
    assert dict(gazebo.launch_arguments)["gz_args"] == "-r empty.sdf"
    ours = ["observer", "controller"] if config.startswith("cart") else ["arm_controller"]
    theirs = ["parameter_bridge", "create", "robot_state_publisher"]
    assert [node.node_executable for node in nodes] == [*theirs, "guard", *ours]
