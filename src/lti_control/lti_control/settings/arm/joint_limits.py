"""MoveIt's joint_limits.yaml."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from lti_control.arm.law.tuning import Tuning
from lti_control.errors import ControlError

if TYPE_CHECKING:
    from lti_control.arm.kinematics.chain import Chain

# For each joint from base to tip, the limits that the file gives, by the file's names
FileLimits = list[dict[str, float]]

_SWITCHES = {
    "min_position": "has_position_limits",
    "max_position": "has_position_limits",
    "max_velocity": "has_velocity_limits",
    "max_acceleration": "has_acceleration_limits",
    "max_jerk": "has_jerk_limits",
}


class _Loader(yaml.SafeLoader):
    """With the two tags that xacro adds, as vendors' files use them."""


_Loader.add_constructor("!degrees", lambda _, node: math.radians(float(node.value)))
_Loader.add_constructor("!radians", lambda _, node: float(node.value))


def read_joint_limits(path: Path, chain: "Chain") -> FileLimits:
    """Joints that are not on the chain, such as a gripper's, are passed over."""
    try:
        table = _find_table(yaml.load(path.read_text(encoding="utf-8"), _Loader))
    except OSError as error:
        raise ControlError(f"cannot read {path}: {error.strerror}") from None
    except (yaml.YAMLError, ValueError, TypeError, RecursionError) as error:
        raise ControlError(f"{path} is no valid YAML: {' '.join(str(error).split())}") from None
    if table is None:
        raise ControlError(f"{path} has no `joint_limits` section")
    if not any(name in table for name in chain.names):
        raise ControlError(f"{path} names none of the joints {', '.join(chain.names)}")
    limits = [_read_joint(name, table.get(name) or {}) for name in chain.names]
    for joint, given in zip(chain.joints, limits, strict=True):
        lower = max(joint.lower, given.get("min_position", -math.inf))
        if lower > min(joint.upper, given.get("max_position", math.inf)):
            raise ControlError(f"min_position and max_position leave {joint.name} no range")
    return limits


def _find_table(tree: object) -> dict[str, Any] | None:
    """The section may be nested, as in a parameter file."""
    if not isinstance(tree, dict):
        return None
    if isinstance(tree.get("joint_limits"), dict):
        return tree["joint_limits"]
    return next(filter(None, map(_find_table, tree.values())), None)


def _read_joint(name: str, entry: object) -> dict[str, float]:
    if not isinstance(entry, dict):
        raise ControlError(f"expected the limits of {name} by name, got {entry!r}")
    limits = {}
    for key, switch in _SWITCHES.items():
        if key not in entry or not entry.get(switch, True):
            continue
        try:
            limits[key] = float(entry[key])
        except (TypeError, ValueError):
            limits[key] = math.nan
        least = -1e9 if key.endswith("position") else 1e-6
        if not least <= limits[key] <= 1e9:
            raise ControlError(
                f"{key} of {name}: expected a number from {least:g} to 1e+09, got {entry[key]!r}"
            )
    return limits


def within(limits: FileLimits, tuning: Tuning, chain: "Chain") -> Tuning:
    """The file's limits take the place of defaults. Against a parameter, the lower one holds."""
    from lti_control.arm.law.limits import JointLimits

    usual = JointLimits(chain, tuning)

    def merged(key: str, given: list[float] | None, defaults: list[float]) -> list[float]:
        stated = [joint.get(key, default) for joint, default in zip(limits, defaults, strict=True)]
        return list(map(min, stated, given)) if given else stated

    return replace(
        tuning,
        max_joint_speed=merged("max_velocity", tuning.max_joint_speed, usual.speed),
        max_joint_acceleration=merged(
            "max_acceleration", tuning.max_joint_acceleration, usual.acceleration
        ),
        max_joint_jerk=merged("max_jerk", tuning.max_joint_jerk, usual.jerk),
        min_joint_position=[joint.get("min_position", -math.inf) for joint in limits],
        max_joint_position=[joint.get("max_position", math.inf) for joint in limits],
    )
