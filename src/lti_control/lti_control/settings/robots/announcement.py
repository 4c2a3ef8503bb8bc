"""What a controller tells a running guard, which then believes it over its own values."""

from collections.abc import Mapping

from lti_control.settings.parameters import Values
from lti_control.settings.robots.wiring import COMMAND_PARAMETERS

ANNOUNCED = {
    "controller": (
        *("dt", "model.inputs", "input_min", "input_max", "safe_input"),
        *(parameter.name for parameter in COMMAND_PARAMETERS),
    ),
    "arm_controller": ("dt", "joints", "command_interface", "command_topic"),
}


def announcement(kind: str, values: Values) -> dict[str, object]:
    """In ROS's types. `values` has the stop command or the joints filled in."""
    return {name: values.for_ros(name) for name in ANNOUNCED[kind]}


def believed(kind: str, told: Mapping[str, object]) -> dict[str, object]:
    """The part of a message that a guard takes from that kind of controller."""
    return {name: value for name, value in told.items() if name in ANNOUNCED.get(kind, ())}
