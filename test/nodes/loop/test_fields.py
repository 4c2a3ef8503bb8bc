"""Commands in the fields of any message, as they come out of ROS's own serialiser."""

import math

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from lti_control.nodes.loop.fields import Form
from lti_control.settings.parameters import Values
from lti_control.settings.robots.interfaces import message_class
from lti_control.settings.robots.wiring import COMMAND_PARAMETERS, read_command


def form(kind, fields, size=2):
    raw = {"command_topic": "a", "command_type": kind, "command_fields": fields}
    command = read_command(Values(COMMAND_PARAMETERS, raw), size)
    return Form(message_class(command.type), command.places("a", size))


@pytest.mark.parametrize(
    ("kind", "fields", "look", "expected"),
    [
        ("WrenchStamped", "torque.x force.z", lambda m: m.wrench.force.z, -1000.6),
        ("Float64MultiArray", "data.2 data.0", lambda m: list(m.data), [-1000.6, 0, 1.5]),
        ("Float32MultiArray", "", lambda m: list(m.data), pytest.approx([1.5, -1000.6])),
        ("Int8MultiArray", "", lambda m: list(m.data), [2, -128]),
        ("UInt16MultiArray", "", lambda m: list(m.data), [2, 0]),
        ("Imu", "orientation_covariance", lambda m: m.orientation_covariance[1], -1000.6),
        (
            "JointState",
            "effort.left velocity.right",
            lambda m: (m.name, list(m.effort), list(m.velocity)),
            (["left", "right"], [1.5, 0], [0, -1000.6]),
        ),
        ("PoseArray", "poses.0.position.x poses.1.position.y", lambda m: len(m.poses), 2),
    ],
)
def test_a_command_arrives_in_its_fields(kind, fields, look, expected):
    written = (ours := form(kind, fields)).write([1.5, -1000.6])
    received = deserialize_message(serialize_message(written), type(written))
    assert look(received) == expected
    assert len(ours.read(received)) == 2
    assert ours.read(received) == ours.read(written)


@pytest.mark.parametrize("data", [[], [1.0], [1.0, 2.0, 3.0], [1.0, math.nan]])
def test_an_array_that_the_robot_would_not_take_is_no_command(data):
    assert form("Float64MultiArray", "").read(Float64MultiArray(data=data)) is None


def test_named_entries_are_read_in_any_order():
    named = form("JointState", "effort.a effort.b")
    assert named.read(JointState(name=["c", "b", "a"], effort=[3.0, 2.0, 1.0])) == (1, 2)
    assert named.read(JointState(name=["a"], effort=[1.0])) is None
