import numpy as np
import pytest

from lti_control import ControlError, identify_model
from lti_control.settings.config import Config
from support.plants import LAG, RECORDINGS, recorded, response_error

rosbag2 = pytest.importorskip("rosbags.rosbag2", reason="rosbags is not installed")
typesys = pytest.importorskip("rosbags.typesys")

COMMAND, SENSOR = "drive Float64MultiArray data.0", "/joint_states JointState velocity.wheel"


def write_bag(path, storage, sensor_type="sensor_msgs/msg/JointState"):
    """The header stamps are on another clock, and each command follows its measurement."""
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    fields = "std_msgs/Header header\nstring[] name\nfloat64[] position\nfloat64[] velocity\n"
    store.register(typesys.get_types_from_msg(fields + "float64[] effort", "acme/msg/Wheels"))
    types, none = store.types, np.zeros(0)
    header = types["std_msgs/msg/Header"](types["builtin_interfaces/msg/Time"](7, 0), "")
    layout, array = types["std_msgs/msg/MultiArrayLayout"]([], 0), "std_msgs/msg/Float64MultiArray"
    with rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage]) as bag:
        sensor = bag.add_connection("/joint_states", sensor_type, typestore=store)
        command = bag.add_connection("/drive", array, typestore=store)
        for time, u, y in zip(*recorded(LAG, rows=300, delay=2).values(), strict=True):
            state = types[sensor_type](header, ["other", "wheel"], none, np.array([0.0, y]), none)
            stamp, sent = 10**18 + round(time * 1e9), types[array](layout, np.array([u]))
            bag.write(sensor, stamp, store.serialize_cdr(state, sensor_type))
            bag.write(command, stamp + 200_000, store.serialize_cdr(sent, array))
    return path


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_bag_gives_the_model_and_the_wiring(storage, tmp_path):
    bag, config = write_bag(tmp_path / "bag", storage), tmp_path / "loop.yaml"
    model = identify_model(bag, COMMAND, SENSOR, config=config)
    assert response_error(model, LAG, 2) < 0.02
    settings = Config(config).build("controller")
    assert (settings.command.topic, str(settings.sensors[0])) == (
        "/drive",
        "/joint_states (velocity.wheel)",
    )
    assert "guard" in Config(config).nodes


def test_a_type_that_is_not_installed_is_read_but_not_wired(tmp_path):
    bag = write_bag(tmp_path / "bag", "MCAP", "acme/msg/Wheels")
    model = identify_model(bag, COMMAND, "joint_states.velocity.wheel", config=tmp_path / "l.yaml")
    assert model.fit[0] > 95
    assert "The config has no wiring" in model.warnings[0]


def test_wrong_names_and_damaged_bags_are_refused(tmp_path):
    bag = write_bag(tmp_path / "bag", "MCAP")
    for name, words in [
        ("odom Odometry linear.x", r"Its topics are /drive \(Float64MultiArray\), /joint_states"),
        ("joint_states Imu pitch", "holds sensor_msgs/msg/JointState"),
        ("joint_states JointState velocity.elbow", "no message on /joint_states has a value"),
    ]:
        with pytest.raises(ControlError, match=words):
            identify_model(bag, COMMAND, name)
    (file,) = bag.glob("*.mcap")
    file.write_bytes(file.read_bytes()[:3000])
    with pytest.raises(ControlError, match="cannot be read as a bag"):
        identify_model(bag, COMMAND, SENSOR)


@pytest.mark.skipif(not RECORDINGS.is_dir(), reason="the public recordings are not here")
def test_a_real_robot_with_a_spike_stays_put_under_its_new_config(tmp_path):
    axes, config = ("linear.x", "angular.z"), tmp_path / "loop.yaml"
    inputs, outputs = (
        [f"{source} {a}" for a in axes] for source in ("cmd_vel TwistStamped", "odom Odometry")
    )
    model = identify_model(RECORDINGS / "turtlebot3_bag", inputs, outputs, config=config)
    assert model.wild_samples == 1
    assert model.gain == pytest.approx(np.eye(2), abs=0.15)
    assert np.abs(Config(config).values("controller").vector("setpoint", 2, 0.0)).max() < 0.01
