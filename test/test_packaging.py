"""The two ways to install agree with each other and with the source."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from lti_control.settings.catalog import NODES

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "src" / "lti_control"
ROSDEP_KEYS = {name: f"python3-{name}" for name in ("matplotlib", "numpy", "scipy", "yaml")}
ROSDEP_KEYS["mpl_toolkits"] = "python3-matplotlib"
OPTIONAL = {
    "ros_gz_interfaces",
    "mujoco",
    "bokeh",
    "tornado",
    "rosbags",
    "tf2_ros",
    "controller_manager_msgs",
}


def imported_packages():
    names = set()
    for path in [*(PACKAGE / "lti_control").rglob("*.py"), *(ROOT / "launch").glob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {"lti_control"}


def test_rosdep_installs_all_that_the_source_imports():
    declared = {key.text for key in ElementTree.parse(PACKAGE / "package.xml").iter("exec_depend")}
    needed = {ROSDEP_KEYS.get(name, name) for name in imported_packages() - OPTIONAL}
    assert "rclpy" in needed
    assert needed - declared == set()


def test_every_manifest_has_the_same_version():
    files = [ROOT / "pyproject.toml", PACKAGE / "setup.py", *ROOT.glob("src/*/package.xml")]
    pattern = r'(?m)^\s*<?version(?:>| ?= ?")([\d.]+)'
    assert len({re.search(pattern, path.read_text())[1] for path in files}) == 1


def test_every_node_has_an_executable():
    (listed,) = re.findall(r"(?s)\nNODES = (\(.*?\))", (PACKAGE / "setup.py").read_text())
    assert set(ast.literal_eval(listed)) == set(NODES)


@pytest.mark.parametrize(
    ("modules", "share"),
    [
        ("site-packages", "site-packages/lti_control/share"),
        ("install/lib/python3.12/site-packages", "install/share/lti_control"),
        ("install/local/lib/python3.10/dist-packages", "install/share/lti_control"),
    ],
    ids=["wheel", "colcon", "colcon_on_debian"],
)
def test_the_examples_are_found_in_each_layout(modules, share, tmp_path):
    shutil.copytree(PACKAGE / "lti_control", tmp_path / modules / "lti_control")
    for folder in ("config", "launch"):
        (tmp_path / share / folder).mkdir(parents=True)
    code = "from lti_control.resources import share_directory; print(share_directory())"
    found = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / modules, text=True)
    assert Path(found.strip()) == (tmp_path / share).resolve()


def environment_under_make(shell, *arguments):
    if not shutil.which("make"):
        pytest.skip("make is not installed")
    command = ["make", "-s", "-C", ROOT, "--eval", "show: ; @env", "show", *arguments]
    listing = subprocess.check_output(command, env={"PATH": os.environ["PATH"], **shell}, text=True)
    return dict(line.partition("=")[::2] for line in listing.splitlines())


RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
SOURCED = {
    RANGE: "SUBNET",
    "ROS_DISTRO": "kilted",
    "RMW_IMPLEMENTATION": "rmw_zenoh_cpp",
    "ROS_STATIC_PEERS": "robot.invalid",
    **dict.fromkeys(("AMENT_PREFIX_PATH", "PYTHONPATH", "LD_LIBRARY_PATH"), "/opt/ros/kilted"),
}


def test_make_shuts_out_a_sourced_ros():
    environment = environment_under_make(SOURCED)
    assert {name: environment[name] for name in SOURCED.keys() & environment} == {
        RANGE: "LOCALHOST"
    }


@pytest.mark.parametrize(
    ("shell", "arguments", "expected"),
    [
        ({}, [], "LOCALHOST"),
        ({RANGE: "SUBNET"}, [], "SUBNET"),
        (SOURCED, [f"{RANGE}=SUBNET"], "SUBNET"),
    ],
)
def test_make_stays_on_this_host_unless_asked(shell, arguments, expected):
    assert environment_under_make(shell, *arguments)[RANGE] == expected
