"""The MuJoCo robot over DDS, with the test as its controller."""

import pytest

pytest.importorskip("mujoco", reason="mujoco is not installed")
pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import WrenchStamped
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from lti_control.errors import ControlError
from lti_control.settings.config import Config

CART = {"urdf": "urdf/cart_pole.urdf", "joints": ["slider"], "initial_positions": [0.5, 3.0]}
DT = {"dt": 0.01}


def test_it_holds_until_answered_keeps_its_last_command_and_resets(probe, processes, write_config):
    robot = processes.run(write_config(DT, mujoco_robot=CART | {"command_interface": "velocity"}))
    states, clocks = probe.listen("joint_states", JointState), probe.listen("/clock", Clock)
    commands = probe.publisher("joint_commands", Float64MultiArray, readers=1)
    probe.wait(lambda: len(states) > 5 and clocks)
    assert (states[-1].name, list(states[-1].position)) == (["slider", "hinge"], [0.5, 3.0])

    answers = probe.node.create_subscription(
        JointState, "joint_states", lambda _: commands.publish(Float64MultiArray(data=[-0.2])), 1
    )
    probe.wait(lambda: states[-1].position[0] < 0.45)
    probe.node.destroy_subscription(answers)
    for bad in ([0.0, 0.0], [float("nan")]):
        commands.publish(Float64MultiArray(data=bad))
    probe.wait(lambda: states[-1].position[0] < 0.3)
    assert states[-1].velocity[0] == pytest.approx(-0.2, abs=0.01)
    assert "expected 1 values, got 2" in robot.output

    before = clocks[-1].clock.sec + clocks[-1].clock.nanosec / 1e9
    clocks.clear()
    assert probe.call("mujoco_robot/reset", Trigger).success
    probe.wait(lambda: list(states[-1].position) == [0.5, 3.0])
    probe.wait(lambda: any(c.clock.sec + c.clock.nanosec / 1e9 < before for c in clocks))


def test_a_push_on_the_topic_moves_it(probe, processes, write_config):
    at_rest = CART | {"initial_positions": [0.0, 0.0], "wait_for_control": False}
    processes.run(write_config(DT, mujoco_robot=at_rest))
    states = probe.listen("joint_states", JointState)
    push = WrenchStamped()
    push.header.frame_id, push.wrench.force.x = "pole", -2.0
    pushes = probe.publisher("push", WrenchStamped, readers=1)
    probe.wait(lambda: len(states) > 50)
    assert list(states[-1].position) == [0.0, 0.0]
    pushes.publish(push)
    probe.wait(lambda: states[-1].position[1] < -0.5)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"joints": ["cart"]}, "joints: the URDF has no moving joint 'cart'"),
        ({"joints": None}, "joints: is missing"),
        ({"initial_positions": [3.0]}, "initial_positions: .* range is -2 to 2"),
        ({"initial_positions": [0.0, 0.0, 0.0]}, "initial_positions: expected 2"),
        ({"push.link": "rod", "push.force": [1, 0, 0]}, "push.link: there is no moving link"),
        ({"push.link": "pole"}, "push.force: is missing"),
        ({"command_interface": "trajectory"}, "expected one of effort, velocity, position"),
        ({"urdf": "absent.urdf"}, "urdf: cannot read"),
    ],
)
def test_bad_settings_are_refused_by_name(write_config, change, reason):
    with pytest.raises(ControlError, match=reason):
        Config(write_config(DT, mujoco_robot=CART | change)).check()
