"""Take a field's number from a message: rclpy's, or any object with the same attributes."""

import math
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any

from lti_control.settings.robots.fields import ANGLE, Field

Reader = Callable[[Any], Any]
"""Gives None for a message about other joints, and raises LookupError for a broken one."""


def reader(field: Field) -> Reader:
    """The function that takes this field's number from a message."""
    if field.number == ANGLE:
        quaternion, _, angle = field.path.rpartition(".")
        return partial(_euler_angle, getter(quaternion), angle)
    if isinstance(field.item, str):
        return partial(_named_item, getter(field.names), getter(field.path), field)
    return getter(str(field))


def getter(path: str) -> Reader:
    """The function that takes whatever stands at a path."""
    steps = [int(step) if step.isdecimal() else step for step in path.split(".") if step]
    if steps and all(isinstance(step, str) for step in steps):
        return attrgetter(path)

    def get(part: Any) -> Any:
        for step in steps:
            if isinstance(step, str):
                part = getattr(part, step)
            elif step < len(part):
                part = part[step]
            else:
                raise LookupError(f"it has {len(part)} values, so there is no {path}")
        return part

    return get


def _named_item(names_of: Reader, values_of: Reader, field: Field, message: Any) -> float | None:
    names, values = names_of(message), values_of(message)
    if field.item not in names:
        return None
    if len(values) != len(names):
        raise LookupError(f"it has {len(names)} names but {len(values)} {field.path}")
    return values[names.index(field.item)]


def _euler_angle(quaternion_of: Reader, angle: str, message: Any) -> float:
    """Roll, pitch and yaw about the fixed x, y and z axes, as ROS defines them."""
    q = quaternion_of(message)
    x, y, z, w = q.x, q.y, q.z, q.w
    norm = x * x + y * y + z * z + w * w
    if not 1e-12 < norm < math.inf or getattr(message, "orientation_covariance", [0])[0] == -1:
        raise LookupError("it holds no orientation")
    if angle == "roll":
        return math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    if angle == "pitch":
        return math.asin(max(-1.0, min(1.0, 2 * (w * y - z * x) / norm)))
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
