"""Where a loop's measurement comes from, on a real robot."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.settings.common import TOPIC
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.robots.fields import Field, find_field, usage
from lti_control.settings.robots.interfaces import COMMON_TYPES, find_type
from lti_control.settings.text.kinds import MATRIX, TEXTS, VECTOR
from lti_control.settings.text.numbers import quote

SENSORS = Parameter(
    "sensors",
    TEXTS,
    "One 'TOPIC TYPE FIELD' for each output, or for each column of `sensor_matrix`, to be read in "
    "place of `measurement`. The first topic clocks the loop.",
)
SENSOR_PARAMETERS = (
    SENSORS,
    Parameter(
        "sensor_matrix",
        MATRIX,
        "S in y = S s + offset, where s are the sensors' readings: a row for each output. "
        "If square, it may be one factor for each.",
        qualifies="sensors",
    ),
    Parameter(
        "sensor_offset",
        VECTOR,
        "That offset, in the outputs' units. By default zero.",
        qualifies="sensors",
    ),
)


@dataclass(frozen=True)
class Sensor:
    """One reading's source. `item` is a joint's name, or an index into an array."""

    topic: str
    type: str
    path: str
    item: str | int | None = None

    @property
    def field(self) -> Field:
        return find_field(self.type, self.path if self.item is None else f"{self.path}.{self.item}")

    def __str__(self) -> str:
        return f"{self.topic} ({self.path}{'' if self.item is None else f'.{self.item}'})"


class Sensors(tuple[Sensor, ...]):
    """The sensors, and how their readings s give the outputs: y = matrix s + offset."""

    matrix: Array
    offset: Array

    def __new__(
        cls, sensors: Iterable[Sensor], matrix: Array | None = None, offset: Array | None = None
    ) -> "Sensors":
        self = super().__new__(cls, sensors)
        self.matrix = np.eye(len(self)) if matrix is None else matrix
        self.offset = np.zeros(len(self.matrix)) if offset is None else offset
        return self


def read_sensors(values: Values, outputs: Sequence[str]) -> Sensors:
    """The sensors that give these outputs, or none if the loop reads `measurement`."""
    mapping = [name for name in ("sensor_matrix", "sensor_offset") if values.given(name)]
    with blame("sensors"):
        sensors = parse_sources(values["sensors"] or ())
    if not sensors:
        if mapping:
            raise ParameterError(mapping[0], "needs sensors, whose readings it converts")
        return Sensors(())
    matrix = np.eye(len(outputs))
    if "sensor_matrix" in mapping:
        matrix = values.gain("sensor_matrix", len(outputs), len(sensors))
    elif len(sensors) != len(outputs):
        raise ParameterError(
            "sensors",
            f"expected one for each output ({', '.join(outputs)}), got {len(sensors)}; "
            "a sensor_matrix combines other numbers of them",
        )
    for name, row in zip(outputs, matrix, strict=True):
        if not row.any():
            raise ParameterError("sensor_matrix", f"the row of {name} is zero, so nothing reads it")
    offset = values.vector("sensor_offset", len(outputs), 0.0, True) if mapping else None
    return Sensors(sensors, matrix, offset)


def parse_sources(texts: Iterable[str]) -> tuple[Sensor, ...]:
    """The numbers that lines of 'TOPIC TYPE FIELD' name."""
    sensors = tuple(map(_sensor, texts))
    types: dict[str, str] = {}
    for sensor in sensors:
        if types.setdefault(sensor.topic, sensor.type) != sensor.type:
            raise ControlError(
                f"{sensor.topic} cannot be both {types[sensor.topic]} and {sensor.type}"
            )
    return sensors


def _sensor(text: str) -> Sensor:
    words = text.split(maxsplit=2)
    if len(words) != 3:
        raise ControlError(
            f"expected 'TOPIC TYPE FIELD', such as 'imu Imu pitch', got {quote(text)}"
        )
    topic, kind = TOPIC.parse(words[0]), _type(words[1])
    field = find_field(kind, words[2].strip())
    if field.is_array and field.item is None:
        raise ControlError(f"expected {usage(field)}, got the whole array {quote(words[2])}")
    return Sensor(topic, kind, field.path, field.item)


def _type(text: str) -> str:
    """A common type is found even under a package that does not have it."""
    try:
        return find_type(text)
    except ControlError:
        if (name := text.rpartition("/")[2]) in COMMON_TYPES:
            return name
        raise
