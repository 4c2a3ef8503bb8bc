"""Message types by name. A name imports a ROS interface package, and never any other module.

An interface package is told by its files, before anything is imported: ROS's generator leaves a
type support library beside `msg/`.
"""

import re
import sys
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from lti_control.errors import ControlError
from lti_control.settings.text.kinds import suggest
from lti_control.settings.text.numbers import quote

COMMON_TYPES = {
    "JointState": "sensor_msgs",
    "Imu": "sensor_msgs",
    "Odometry": "nav_msgs",
    "PoseStamped": "geometry_msgs",
    "Twist": "geometry_msgs",
    "TwistStamped": "geometry_msgs",
    "Wrench": "geometry_msgs",
    "Float64": "std_msgs",
    "Float64MultiArray": "std_msgs",
}
"""The types that can be checked where ROS is not installed, and their packages."""

_VECTOR, _JOINTS = "geometry_msgs/Vector3", "sequence<double>"
_POSE, _TWIST = "geometry_msgs/Pose", "geometry_msgs/Twist"
_QUATERNION = "geometry_msgs/Quaternion"
_IMU_VECTORS = ("angular_velocity", "linear_acceleration")
_LAYOUTS = {
    _VECTOR: dict.fromkeys("xyz", "double"),
    "geometry_msgs/Point": dict.fromkeys("xyz", "double"),
    _QUATERNION: dict.fromkeys("xyzw", "double"),
    _POSE: {"position": "geometry_msgs/Point", "orientation": _QUATERNION},
    _TWIST: {"linear": _VECTOR, "angular": _VECTOR},
    "geometry_msgs/Wrench": {"force": _VECTOR, "torque": _VECTOR},
    "geometry_msgs/PoseStamped": {"pose": _POSE},
    "geometry_msgs/TwistStamped": {"twist": _TWIST},
    "geometry_msgs/PoseWithCovariance": {"pose": _POSE, "covariance": "double[36]"},
    "geometry_msgs/TwistWithCovariance": {"twist": _TWIST, "covariance": "double[36]"},
    "nav_msgs/Odometry": {
        "child_frame_id": "string",
        "pose": "geometry_msgs/PoseWithCovariance",
        "twist": "geometry_msgs/TwistWithCovariance",
    },
    "sensor_msgs/Imu": {"orientation": _QUATERNION}
    | dict.fromkeys(_IMU_VECTORS, _VECTOR)
    | {f"{name}_covariance": "double[9]" for name in ("orientation", *_IMU_VECTORS)},
    "sensor_msgs/JointState": {"name": "sequence<string>"}
    | dict.fromkeys(("position", "velocity", "effort"), _JOINTS),
    "std_msgs/Float64": {"data": "double"},
    "std_msgs/Float64MultiArray": {"data": "sequence<double>"},
}
# What frames a message is no signal.
_FRAMING = ("std_msgs/Header", "std_msgs/MultiArrayLayout")
# A bare name that several packages have means the standard one.
_STANDARD = ("std_msgs", "geometry_msgs", "sensor_msgs", "nav_msgs")
_TYPE_NAME = re.compile(r"(?:(?P<package>[a-z][a-z0-9_]*)/(?:msg/)?)?(?P<name>[A-Za-z][^\W_]*)")


def find_type(text: str) -> str:
    """One name for each type however it was typed: bare for the common ones, else in full."""
    typed = _TYPE_NAME.fullmatch(text) if len(text) <= 200 else None
    if not typed:
        raise ControlError(
            f"expected a message type such as Wrench or geometry_msgs/msg/Wrench, got {quote(text)}"
        )
    package, name = typed["package"], typed["name"]
    if name in COMMON_TYPES and package in (None, COMMON_TYPES[name]):
        return name
    packages = [package] if package else _interface_packages()
    owners = [owner for owner in packages if name in _messages_of(owner)]
    owners = [owner for owner in owners if owner in _STANDARD] or owners
    if len(owners) > 1:
        choices = " or ".join(f"{owner}/msg/{name}" for owner in owners)
        raise ControlError(f"several packages have the type {quote(name)}; write {choices}")
    if not owners:
        raise ControlError(f"cannot find the type {quote(text)}; {_advice(package, name)}")
    return f"{owners[0]}/msg/{name}"


def message_class(kind: str) -> Any:
    """The Python class of a message type."""
    package, name = _parts(find_type(kind))
    try:
        return getattr(import_module(f"{package}.msg"), name)
    except ImportError as error:
        raise ControlError(f"cannot load the type {quote(kind)}: {error}") from None


def layout(kind: str) -> Mapping[str, str]:
    """A message's fields and their types as ROS spells them, less its header."""
    known = _LAYOUTS.get("/".join(_parts(kind)))
    fields = known or message_class(kind).get_fields_and_field_types()
    return {name: spelling for name, spelling in fields.items() if spelling not in _FRAMING}


def _parts(kind: str) -> tuple[str, str]:
    package, *_, name = kind.split("/") if "/" in kind else (COMMON_TYPES[kind], kind)
    return package, name


def _advice(package: str | None, name: str) -> str:
    if package and not _messages_of(package):
        return f"{package} is no installed ROS interface package; source the workspace that has it"
    packages = [package] if package else _interface_packages()
    known = [known for owner in packages for known in _messages_of(owner)]
    hint = suggest(name, known if package else [*COMMON_TYPES, *known])
    if package:
        return hint
    remedy = "source the ROS workspace that has it"
    return f"{hint} If not, {remedy}" if hint.endswith("?") else remedy


def _interface_packages() -> list[str]:
    found = (path for folder in sys.path for path in Path(folder).glob("*/msg/__init__.py"))
    return sorted({path.parents[1].name for path in found if path.parents[1].name.isidentifier()})


@cache
def _messages_of(package: str) -> tuple[str, ...]:
    """The messages of the package that this name would import; none if it is anything else."""
    try:
        spec = find_spec(package)  # of a name without dots, so that nothing is imported
        for folder in map(Path, spec and spec.submodule_search_locations or ()):
            if any(folder.glob(f"{package}_s__rosidl_typesupport_c.*")):
                listing = (folder / "msg" / "__init__.py").read_text(encoding="utf-8")
                return tuple(re.findall(r"^from \S+ import (\w+)", listing, re.MULTILINE))
    except (OSError, ValueError):
        pass
    return ()
