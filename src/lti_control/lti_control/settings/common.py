"""Parameters that loop nodes and arm nodes share."""

import re

from lti_control.errors import ControlError
from lti_control.released import forward
from lti_control.settings.parameters import Parameter, ParameterError, Values
from lti_control.settings.text.kinds import FLAG, POSITIVE, TEXT, Kind
from lti_control.settings.text.numbers import quote

__getattr__, __dir__ = forward(__name__)

_TOKEN = r"[A-Za-z_][A-Za-z0-9_]*"


def _topic(value: object) -> str:
    name = TEXT.parse(value).strip()
    if not re.fullmatch(rf"(~?/)?{_TOKEN}(/{_TOKEN})*", name) or len(name) > 200:
        raise ControlError(f"expected a topic name such as /arm/commands, got {quote(value)}")
    return name


def _period(value: object) -> float:
    dt = POSITIVE.parse(value)
    if not 1e-6 <= dt <= 1e6:
        raise ControlError(f"expected a sample period from 1e-6 to 1e6 s, got {quote(value)}")
    return dt


TOPIC = Kind("topic name", _topic)

DT = Parameter("dt", Kind(POSITIVE.label, _period), "The sample period.", unit="s")
TIMEOUT = Parameter(
    "timeout",
    POSITIVE,
    "How long after receiving its last input the controller sends the stop command. "
    "By default 0.25 s, or three samples if that is longer.",
    unit="s",
    live=True,
)
START_ENABLED = Parameter(
    "start_enabled", FLAG, "If false, the controller waits for its `~/enable` service.", True
)
COMMAND_TOPIC = Parameter("command_topic", TOPIC, "The topic on which the robot takes commands.")
ARM_COMMAND_TOPICS = {
    "velocity": "joint_commands",
    "position": "joint_commands",
    "trajectory": "joint_trajectory",
}
"""For each `command_interface`, the topic that is used unless `command_topic` names another."""


def read_timeout(values: Values, dt: float, name: str = "timeout") -> float:
    """A timeout that a healthy stream at period dt does not reach."""
    timeout = values[name] or max(0.25, 3 * dt)
    if timeout <= dt:
        raise ParameterError(name, f"must be longer than dt = {dt:g} s, got {timeout:g} s")
    return timeout
