import re

import pytest

from lti_control import ControlError
from lti_control.settings.config import Config
from lti_control.settings.robots.guard import LoopStop
from lti_control.settings.robots.wiring import Command

CONTROLLER = {"output_gain": 1.0, "allow_unstable": True}


@pytest.mark.parametrize(
    ("wiring", "message"),
    [
        ({"sensors": "imu pitch"}, "expected 'TOPIC TYPE FIELD'"),
        ({"sensors": "imu IMU pitch"}, "did you mean 'Imu'?"),
        ({"sensors": "imu Imu pich"}, "did you mean 'pitch'?"),
        ({"sensors": "2imu Imu pitch"}, "expected a topic name"),
        ({"sensors": "joint_states JointState angle.a"}, "expected position.JOINT"),
        ({"sensors": "raw Float64MultiArray data.-1"}, "expected data.INDEX"),
        ({"sensors": ["a Imu roll", "a Imu yaw"]}, "one for each output (y0), got 2"),
        ({"command_type": "Twist"}, "command_topic: is missing"),
        ({"command_topic": "control"}, "the loop's own"),
        ({"command_topic": "cmd_vel", "command_type": "Twist"}, "command_fields: is missing"),
        ({"command_topic": "a", "command_type": "Twist", "command_fields": "linearx"}, "linear.x"),
    ],
)
def test_wiring_that_cannot_work_is_refused(write_config, wiring, message):
    with pytest.raises(ControlError, match=re.escape(message)):
        Config(write_config(controller=CONTROLLER | wiring)).check()


@pytest.mark.parametrize("guard", [{}, {"guard": {"guard_timeout": 0.1}}])
def test_the_guard_takes_its_stop_from_the_controllers_section(write_config, guard):
    controller = CONTROLLER | {"safe_input": -0.5, "command_topic": "/robot/commands"}
    settings = Config(write_config(controller=controller, **guard)).build("guard")
    assert settings.stop == LoopStop((-0.5,), Command("/robot/commands", "Float64MultiArray"))
