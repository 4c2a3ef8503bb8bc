"""A loop between a robot's own messages."""

import math
import signal

import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy", reason="rclpy is not installed")
from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import PoseStamped, Quaternion, Twist, TwistStamped  # noqa: E402
from nav_msgs.msg import Odometry  # noqa: E402
from sensor_msgs.msg import Imu, JointState, Range  # noqa: E402
from std_msgs.msg import Float32, Float64MultiArray, Int32  # noqa: E402

from lti_control.nodes.runtime.topics import SENSOR  # noqa: E402


def mirror(sensors, **wiring):
    """A controller whose input is minus its measurement."""
    identity = [[float(i == j) for j in range(len(sensors))] for i in range(len(sensors))]
    model = {"dt": 0.01, "model.A": [[0.0] * len(sensors)] * len(sensors), "model.B": identity}
    controller = {"output_gain": 1, "sensors": sensors, "command_topic": "commands", **wiring}
    return {"model": model, "controller": controller}


def stream(probe, messages, period=0.01):
    """Publishes each of a list of (topic, message), which may change, on a timer."""
    publishers = {t: probe.publisher(t, type(message), SENSOR) for t, message in messages}
    probe.node.create_timer(period, lambda: [publishers[t].publish(m) for t, m in messages])


def test_fields_of_every_type_from_several_topics(write_config, processes, probe):
    x, y, z, w = 3 * Rotation.from_euler("xyz", [0.1, -0.2, 2.5]).as_quat()
    imu, odometry, pose = Imu(orientation=Quaternion(x=x, y=y, z=z, w=w)), Odometry(), PoseStamped()
    odometry.twist.twist.linear.x, odometry.pose.pose.orientation = 4.0, imu.orientation
    imu.angular_velocity.y, pose.pose.position.z = 5.0, 6.0
    expected = {
        "joint_states JointState position.b": 2.0,
        "joint_states JointState velocity.other": 8.0,
        "imu Imu roll": 0.1,
        "imu sensor_msgs/msg/Imu pitch": -0.2,
        "odom Odometry yaw": 2.5,
        "odom Odometry twist.twist.linear.x": 4.0,
        "imu Imu angular_velocity.y": 5.0,
        "pose PoseStamped position.z": 6.0,
        "raw Float64MultiArray data.1": 7.0,
    }
    processes.run(write_config(**mirror(list(expected))))
    messages = [
        (
            "joint_states",
            JointState(name=["b", "a"], position=[2.0, math.nan], effort=[math.nan] * 2),
        ),
        ("joint_states", JointState(name=["other"], velocity=[8.0])),
        ("imu", imu),
        ("odom", odometry),
        ("pose", pose),
        ("raw", Float64MultiArray(data=[math.nan, 7.0])),
    ]
    stream(probe, messages)
    commands = probe.listen("commands", Float64MultiArray)
    probe.wait(lambda: commands and any(commands[-1].data))
    assert [-u for u in commands[-1].data] == pytest.approx(list(expected.values()))
    messages.pop()  # one silent sensor is enough to stop
    probe.wait(lambda: list(commands[-1].data) == [0.0] * len(expected))


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_inputs_go_to_the_fields_of_a_twist(write_config, processes, probe, kind):
    sensors = ["raw Float64MultiArray data.0", "raw Float64MultiArray data.1"]
    wiring = {"command_type": kind.__name__, "command_fields": ["angular.z", "linear.x"]}
    processes.run(write_config(**mirror(sensors, **wiring)))
    stream(probe, [("raw", Float64MultiArray(data=[1.0, 2.0]))])
    commands, expected = probe.listen("commands", kind), Twist()
    expected.angular.z, expected.linear.x = -1.0, -2.0
    probe.wait(lambda: commands and getattr(commands[-1], "twist", commands[-1]) != Twist())
    assert getattr(commands[-1], "twist", commands[-1]) == expected


def test_a_rate_that_does_not_fit_is_reported(write_config, processes, probe, namespace):
    sensors = ["raw Float64MultiArray data.0"]
    loop = processes.run(write_config(observer={"observer_poles": "-5, -6", "sensors": sensors}))
    stream(probe, [("raw", Float64MultiArray(data=[2.0]))], period=0.04)
    diagnostics, estimates = (
        probe.listen("/diagnostics", DiagnosticArray),
        probe.listen("state_estimate"),
    )

    def reported():
        statuses = [s for d in diagnostics for s in d.status if s.name == f"{namespace}/observer"]
        return any("but dt = 0.01 s means 100 Hz" in status.message for status in statuses)

    probe.wait(reported)
    probe.wait(lambda: estimates[-1].data == pytest.approx([2, 0], abs=0.05))
    assert "set dt to the sensor's period" in loop.output


def test_matrices_convert_both_ways_and_the_guards_stop_reaches_each_topic(
    write_config, processes, probe
):
    controller = {
        "output_gain": 1,
        "sensors": ["left Int32 data", "right Range range"],
        "sensor_matrix": "0.04/2 -1",
        "sensor_offset": 0.5,
        "command_topics": ["left_force", "right_force"],
        "command_type": "std_msgs/msg/Float32",
        "command_matrix": "1/2; -1/2",
        "command_offset": [0, 10],
        "safe_input": 2,
    }
    config = write_config({"dt": 0.01, "model.A": 0, "model.B": 1}, controller=controller)
    processes.run(config, "--only", "guard")
    loop = processes.run(config, "--only", "controller")
    stream(probe, [("left", Int32(data=200)), ("right", Range(range=0.25))])
    left, right = (probe.listen(topic, Float32) for topic in controller["command_topics"])
    probe.wait(lambda: len(right) > 30 and (left[-1].data, right[-1].data) == (-2.125, 12.125))
    probe.wait(lambda: probe.node.count_publishers("right_force") == 2)
    loop.signal(signal.SIGKILL)
    probe.wait(lambda: (left[-1].data, right[-1].data) == (1, 9))


def test_in_silence_a_speed_becomes_zero_and_a_position_stays(write_config, processes, probe):
    sensors = ["raw Float64MultiArray data.0", "raw Float64MultiArray data.1"]
    sources = ["cmd_vel Twist linear.x", "goal PoseStamped position.z"]
    processes.run(write_config(**mirror(sensors, reference_sources=sources, setpoint=[7, 8])))
    stream(probe, [("raw", Float64MultiArray(data=[0.0, 0.0]))])
    commands = probe.listen("commands", Float64MultiArray)
    twist, goal = Twist(), PoseStamped()
    twist.linear.x, goal.pose.position.z = 0.3, 2.0

    def follows(reference):
        probe.wait(lambda: commands and list(commands[-1].data) == pytest.approx(reference))

    follows([7, 8])
    stream(probe, sent := [("cmd_vel", twist), ("goal", goal)], period=0.05)
    follows([0.3, 2])
    twist.linear.x = math.nan  # no usable message is silence too
    sent.pop()
    follows([0, 2])
    probe.spin(0.3)
    follows([0, 2])
