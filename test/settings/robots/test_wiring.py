import re

import pytest

from lti_control import ControlError
from lti_control.settings.config import Config
from lti_control.settings.parameters import Values
from lti_control.settings.robots.guard import LoopStop
from lti_control.settings.robots.wiring import COMMAND_PARAMETERS, Command, read_command

CONTROLLER = {"output_gain": 1.0, "allow_unstable": True}
TWO = ["a Imu roll", "a Imu yaw"]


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
        ({"sensors": "a Twist x"}, "could be linear.x or angular.x"),
        ({"sensors": "a Imu orientation_covariance.9"}, "has 9 entries"),
        ({"sensors": "a Float64MultiArray data"}, "expected data.INDEX"),
        ({"sensors": "a Odometry child_frame_id"}, "has no field"),
        ({"sensor_matrix": 2}, "sensor_matrix: needs sensors"),
        ({"sensors": TWO, "sensor_matrix": "1 2 3"}, "expected a 1 x 2 matrix"),
        ({"sensors": TWO, "sensor_matrix": "0 0"}, "the row of y0 is zero"),
        ({"command_matrix": "1; 1"}, "command_topic: is missing"),
        ({"command_topic": "a", "command_topics": "b"}, "give only one"),
        ({"command_topics": "a b"}, "one for each of 1 inputs, got 2"),
        ({"command_topics": "a control", "command_matrix": "1; 1"}, "the loop's own"),
        ({"command_topic": "a", "command_matrix": "0; 0"}, "that input is lost"),
        ({"command_topic": "a", "command_matrix": "1e200"}, "could overflow"),
        ({"command_topic": "a", "command_matrix": "1; 1", "command_type": "Float64"}, "only one"),
        ({"command_topic": "a", "command_type": "Imu", "command_fields": "yaw"}, "can be read"),
        ({"command_topic": "a", "command_fields": "data.99999999"}, "past the limit"),
        ({"reference_sources": TWO}, "one for each tracked quantity (y0), got 2"),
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


def test_a_row_for_two_inputs_is_read_only_where_its_meaning_is_plain():
    def matrix(**more):
        raw = {"command_topic": "a", "command_matrix": [1, -1]} | more
        return read_command(Values(COMMAND_PARAMETERS, raw), 2).matrix

    assert matrix(command_type="Twist", command_fields="linear.x angular.z") == ((1, 0), (0, -1))
    assert matrix(command_type="Float64") == matrix(command_fields="data.0") == ((1, -1),)
    with pytest.raises(ControlError, match="a factor for each input, or their sum"):
        matrix()


@pytest.mark.parametrize(("own", "factor"), [(None, -1), ("a Imu roll", -1), ("b Imu roll", 1)])
def test_a_sensor_matrix_passes_on_only_with_its_sensors(write_config, own, factor):
    observer = {"observer_poles": "-5 -6", "sensors": "a Imu roll", "sensor_matrix": -1}
    config = Config(write_config(observer=observer, controller=CONTROLLER | {"sensors": own}))
    assert config.build("controller").sensors.matrix.tolist() == [[factor]]


@pytest.mark.parametrize(
    ("source", "in_silence"),
    [
        ("Twist linear.x", {0: 0.0}),
        ("Odometry angular.z", {0: 0.0}),
        ("JointState velocity.position_joint", {0: 0.0}),
        ("JointState position.speed_joint", {}),
        ("Odometry yaw", {}),
        ("Float64 data", {0: 3.0}),
    ],
)
def test_what_silence_means_goes_by_the_field(write_config, source, in_silence):
    controller = CONTROLLER | {"setpoint": 3, "reference_sources": f"wanted {source}"}
    assert Config(write_config(controller=controller)).build("controller").sources.in_silence == (
        in_silence
    )
