"""Where a loop's measurement comes from and where its control goes, on a real robot."""

from lti_control.settings.robots.command import COMMAND_PARAMETERS, Command, read_command
from lti_control.settings.robots.fields import EULER_ANGLES
from lti_control.settings.robots.sensors import (
    SENSOR_PARAMETERS,
    SENSORS,
    Sensor,
    Sensors,
    read_sensors,
)

__all__ = [
    "COMMAND_PARAMETERS",
    "EULER_ANGLES",
    "SENSORS",
    "SENSOR_PARAMETERS",
    "Command",
    "Sensor",
    "Sensors",
    "read_command",
    "read_sensors",
]
