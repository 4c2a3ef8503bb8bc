"""Where a loop's measurement comes from and where its control goes, on a real robot."""

from collections.abc import Sequence
from dataclasses import dataclass

from lti_control.errors import ControlError
from lti_control.settings.common import COMMAND_TOPIC, TOPIC
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.text.kinds import NAMES, TEXTS, choice, suggest
from lti_control.settings.text.numbers import quote

EULER_ANGLES = ("roll", "pitch", "yaw")
JOINT_FIELDS = ("position", "velocity", "effort")


def _axes(*vectors: str) -> tuple[str, ...]:
    return tuple(f"{vector}.{axis}" for vector in vectors for axis in "xyz")


def _paths(prefix: str, *vectors: str) -> dict[str, str]:
    return {field: prefix + field for field in _axes(*vectors)}


def _attitude(quaternion: str) -> dict[str, str]:
    return {angle: f"{quaternion}.{angle}" for angle in EULER_ANGLES}


TWIST_FIELDS = _axes("linear", "angular")
# For each message with fixed fields, the short names and the paths that they stand for.
SENSOR_FIELDS = {
    "Imu": _attitude("orientation") | _paths("", "angular_velocity", "linear_acceleration"),
    "Odometry": _attitude("pose.pose.orientation")
    | _paths("pose.pose.", "position")
    | _paths("twist.twist.", "linear", "angular"),
    "PoseStamped": _attitude("pose.orientation") | _paths("pose.", "position"),
}
SENSOR_TYPES = ("JointState", *SENSOR_FIELDS, "Float64MultiArray")

SENSORS = Parameter(
    "sensors",
    TEXTS,
    "One 'TOPIC TYPE FIELD' for each output, to be read in place of `measurement`. "
    "The first topic clocks the loop.",
)
COMMAND_PARAMETERS = (
    COMMAND_TOPIC,
    Parameter(
        "command_type",
        choice("Float64MultiArray", "Twist", "TwistStamped"),
        "The message on `command_topic`.",
        "Float64MultiArray",
    ),
    Parameter("command_fields", NAMES, "The twist's field for each input, such as linear.x."),
)


@dataclass(frozen=True)
class Sensor:
    """One output's source. `item` is a joint's name, or an index into an array."""

    topic: str
    type: str
    path: str
    item: str | int | None = None


@dataclass(frozen=True)
class Command:
    """The robot's command topic; `fields` are a twist's, one for each input."""

    topic: str
    type: str
    fields: tuple[str, ...] = ()


def read_sensors(values: Values, outputs: Sequence[str]) -> tuple[Sensor, ...]:
    """One sensor for each output, or none if the loop reads `measurement`."""
    with blame("sensors"):
        sensors = tuple(map(_sensor, values["sensors"] or ()))
        if sensors and len(sensors) != len(outputs):
            raise ControlError(
                f"expected one for each output ({', '.join(outputs)}), got {len(sensors)}"
            )
        types: dict[str, str] = {}
        for sensor in sensors:
            if types.setdefault(sensor.topic, sensor.type) != sensor.type:
                raise ControlError(
                    f"{sensor.topic} cannot be both {types[sensor.topic]} and {sensor.type}"
                )
    return sensors


def read_command(values: Values, count: int) -> Command | None:
    """The command for `count` inputs, or None if only `control` is published."""
    topic, kind, fields = (values[parameter.name] for parameter in COMMAND_PARAMETERS)
    if topic is None:
        if fields or kind != "Float64MultiArray":
            values.require("command_topic")
        return None
    if topic in ("control", "measurement", "state_estimate", "reference"):
        raise ParameterError("command_topic", f"'{topic}' is the loop's own; name the robot's")
    if kind == "Float64MultiArray":
        if fields:
            raise ParameterError("command_fields", "need command_type Twist or TwistStamped")
        return Command(topic, kind)
    for field in values.require("command_fields"):
        if field not in TWIST_FIELDS:
            raise ParameterError(
                "command_fields", f"a twist has no {quote(field)}; {suggest(field, TWIST_FIELDS)}"
            )
    if len(fields) != count:
        raise ParameterError(
            "command_fields", f"expected one for each of {count} inputs, got {len(fields)}"
        )
    return Command(topic, kind, fields)


def _sensor(text: str) -> Sensor:
    words = text.split(maxsplit=2)
    if len(words) != 3:
        raise ControlError(
            f"expected 'TOPIC TYPE FIELD', such as 'imu Imu pitch', got {quote(text)}"
        )
    topic, kind, field = TOPIC.parse(words[0]), words[1].rpartition("/")[2], words[2].strip()
    if kind not in SENSOR_TYPES:
        raise ControlError(f"cannot read the type {quote(kind)}; {suggest(kind, SENSOR_TYPES)}")
    array, _, item = field.partition(".")
    if kind == "JointState":
        if array not in JOINT_FIELDS or not item:
            raise ControlError(
                f"expected position.JOINT, velocity.JOINT or effort.JOINT, got {quote(field)}"
            )
        return Sensor(topic, kind, array, item)
    if kind == "Float64MultiArray":
        if array != "data" or not item.isdecimal() or len(item) > 9:
            raise ControlError(f"expected data.INDEX, such as data.0, got {quote(field)}")
        return Sensor(topic, kind, array, int(item))
    paths = SENSOR_FIELDS[kind]
    if field not in paths and field not in paths.values():
        raise ControlError(f"{kind} has no field {quote(field)}; {suggest(field, paths)}")
    return Sensor(topic, kind, paths.get(field, field))
