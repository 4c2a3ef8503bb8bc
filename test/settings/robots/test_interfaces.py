import subprocess
import sys

import pytest

from lti_control import ControlError
from lti_control.settings.robots import interfaces
from lti_control.settings.robots.fields import find_field
from lti_control.settings.robots.interfaces import COMMON_TYPES, find_type, layout, message_class


@pytest.fixture
def installed():
    pytest.importorskip("sensor_msgs.msg", reason="ROS's messages are not installed")


@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize("text", ["Range", "sensor_msgs/Range", "sensor_msgs/msg/Range"])
def test_a_type_has_one_name(text):
    assert find_type(text) == "sensor_msgs/msg/Range"


@pytest.mark.usefixtures("installed")
def test_the_layouts_known_without_ros_are_those_of_ros():
    for kind in interfaces._LAYOUTS:
        real = message_class(kind).get_fields_and_field_types()
        assert layout(kind) == {n: t for n, t in real.items() if n not in ("header", "layout")}
    assert {f"{package}/{name}" for name, package in COMMON_TYPES.items()} <= {*interfaces._LAYOUTS}


@pytest.mark.usefixtures("installed")
@pytest.mark.parametrize(
    ("kind", "text", "full"),
    [
        ("WrenchStamped", "force.z", "wrench.force.z"),
        ("Joy", "axes[1]", "axes.1"),
        ("PoseArray", "poses.2.orientation.yaw", "poses.2.orientation.yaw"),
        ("Quaternion", "pitch", "pitch"),
    ],
)
def test_a_path_is_completed(kind, text, full):
    assert str(find_field(find_type(kind), text)) == full


@pytest.mark.parametrize(
    "text", ["planted/msg/Bomb", "planted/Bomb", "Bomb", "planted.msg/Bomb", "../planted/Bomb"]
)
def test_a_type_name_imports_nothing_but_an_interface_package(tmp_path, monkeypatch, text):
    (tmp_path / "planted" / "msg").mkdir(parents=True)
    (tmp_path / "planted" / "__init__.py").write_text("raise SystemExit('imported')")
    (tmp_path / "planted" / "msg" / "__init__.py").write_text("from planted import Bomb")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ControlError):
        message_class(text)
    assert "planted" not in sys.modules


def test_the_common_types_are_checked_without_ros():
    code = """
import sys
sys.modules.update(dict.fromkeys(["rclpy", "std_msgs", "geometry_msgs", "sensor_msgs", "nav_msgs"]))
from lti_control.settings.robots.sensors import parse_sources
print(*parse_sources(["odom Odometry yaw", "joints JointState position.a", "f Wrench force.z"]))
parse_sources(["sonar Range range"])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert done.stdout == "odom (pose.pose.orientation.yaw) joints (position.a) f (force.z)\n"
    assert "ControlError: cannot find the type 'Range'" in done.stderr
