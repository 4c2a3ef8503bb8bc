"""The arm controller's parameters."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from lti_control.arm.law.tuning import AXES, Tuning
from lti_control.errors import ControlError
from lti_control.settings import supervision
from lti_control.settings.arm import cell, joint_limits
from lti_control.settings.arm import description as shared
from lti_control.settings.arm import path as arm_path
from lti_control.settings.arm.description import Arm, between
from lti_control.settings.common import read_timeout
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.robots.announcement import announcement
from lti_control.settings.text.kinds import FLAG, NAMES, PATH, POSITIVE, TEXT, VECTOR, Kind, choice
from lti_control.settings.text.numbers import quote

if TYPE_CHECKING:
    from lti_control.arm.controller import ArmController
    from lti_control.arm.targets.program import Program


def _axes(value: object) -> tuple[str, ...]:
    if isinstance(value, list | tuple):
        value = ["y" if axis is True else axis for axis in value]  # YAML 1.1 reads y as true
    text = " ".join(NAMES.parse(value)).lower()
    axes = re.findall(r"r?[xyz]", text)
    if "".join(axes) != text.replace(" ", "") or len(set(axes)) < len(axes) or not axes:
        raise ControlError(f"expected some of {' '.join(AXES)}, each once, got {quote(value)}")
    return tuple(axis for axis in AXES if axis in axes)


def _tuning(name: str, kind: Kind, description: str, unit: str = "") -> Parameter:
    return Parameter(name, kind, description, getattr(Tuning, name), unit, live=True)


_RATE, _AMOUNT = between(1e-6, 1e6), between(0, 1e6)
LIMITS_PER_JOINT = ("max_joint_speed", "max_joint_acceleration", "max_joint_jerk", "command_lead")

PARAMETERS = (
    *shared.PARAMETERS,
    Parameter(
        "axes",
        Kind(f"some of `{' '.join(AXES)}`", _axes),
        "The axes that are controlled. By default all six, or `x y z` for fewer than six joints.",
    ),
    Parameter(
        "rotation_axes",
        choice("base", "tool"),
        "Whose axes `rx`, `ry` and `rz` are. With `tool`, leaving out `rz` frees the tool's roll.",
        "base",
    ),
    _tuning("pose_gain", _RATE, "K: a small pose error decays as exp(-K t).", "1/s"),
    _tuning("max_linear_speed", _RATE, "The tool's speed limit.", "m/s"),
    _tuning("max_angular_speed", _RATE, "The limit on the tool's rate of turn.", "rad/s"),
    _tuning(
        "max_joint_speed",
        VECTOR,
        "One for all joints or one each; it can only lower the URDF's limit. "
        "By default the URDF's, or 1 where that has none.",
        "rad/s or m/s",
    ),
    _tuning(
        "max_joint_acceleration",
        VECTOR,
        "One for all joints or one each. By default the URDF's `acceleration`, or else ten times "
        "its velocity limit and at least 10.",
        "rad/s² or m/s²",
    ),
    _tuning(
        "max_joint_jerk",
        VECTOR,
        "One for all joints or one each. By default the URDF's `jerk`, or else no limit.",
        "rad/s³ or m/s³",
    ),
    Parameter(
        "joint_limits",
        PATH,
        "MoveIt's file of position, velocity, acceleration and jerk limits. Where a parameter "
        "gives a limit too, the lower one holds.",
    ),
    _tuning("limit_margin", _AMOUNT, "How far short of its limits a joint stops.", "rad or m"),
    _tuning(
        "command_lead",
        VECTOR,
        "How far a position command may run ahead of the measured joint: one for all or one each. "
        "By default 0.1 rad, or 0.03 m.",
        "rad or m",
    ),
    _tuning(
        "singular_threshold",
        between(1e-4, 1),
        "The singular value below which the law is damped. Lengths count in arm lengths.",
    ),
    _tuning(
        "singular_damping",
        between(0, 10),
        "The damping factor at a singularity, on top of the part that grows with speed.",
    ),
    _tuning("posture", VECTOR, "The joint positions that spare joints move toward.", "rad or m"),
    _tuning("posture_gain", _AMOUNT, "How fast spare joints approach `posture`.", "1/s"),
    _tuning(
        "limit_avoidance_gain",
        _AMOUNT,
        "How fast spare joints leave the outer 15 % at each end of their range, in a move.",
        "1/s",
    ),
    _tuning(
        "detours",
        FLAG,
        "If true, a far pose target that the straight line does not lead to is reached in joint "
        "space, and a blocked joint move goes round. The arm may then sweep widely.",
    ),
    Parameter(
        "position_tolerance", _RATE, "How near a waypoint counts as reached.", 1e-3, "m", True
    ),
    Parameter("orientation_tolerance", _RATE, "The same for its orientation.", 1e-2, "rad", True),
    *supervision.PARAMETERS,
    Parameter(
        "twist_timeout",
        POSITIVE,
        "How long after receiving its last twist or jog the arm brakes. By default `timeout`.",
        unit="s",
        live=True,
    ),
    Parameter("twist_frame", TEXT, "The frame of a plain `Twist`. By default the base.", live=True),
    *cell.PARAMETERS,
    *arm_path.PARAMETERS,
)
_DECLARED = {parameter.name for parameter in PARAMETERS}
INHERITS = {"arm_plant": shared.NAMES_SHARED}


NEED_THE_ARM = frozenset({*LIMITS_PER_JOINT, "posture", "limit_margin"})
"""Live parameters that cannot be checked while the arm is unknown."""
in_company = supervision.in_company


@dataclass(frozen=True, eq=False)
class ArmControllerSettings:
    """`arm`, `tuning` and `make` are None while the description is yet to come from the topic."""

    arm: Arm | None
    program: "Program | None"
    tuning: Tuning | None = None
    make: Callable[[], "ArmController"] | None = None
    dt: float = 0.01
    interface: str = "velocity"
    topic: str = ""
    timeout: float = 0.25
    twist_timeout: float = 0.25
    twist_frame: str = ""
    tolerances: tuple[float, float] = (0.0, 0.0)
    """How near a waypoint counts as reached, in metres and radians."""
    start_enabled: bool = True
    require_guard: bool = False
    expect_guard: bool = False
    announcement: Mapping[str, object] = field(default_factory=dict)
    """What the guard is told."""
    transform_timeout: float = 1.0


def build(values: Values) -> ArmControllerSettings:
    """Check the parameters together, and against the arm if that is known."""
    read_timeouts(values)
    cell.check(values)
    arm = shared.read_arm(values)
    settings = ArmControllerSettings(
        arm,
        arm_path.read_program(values),
        dt=values["dt"],
        interface=values["command_interface"],
        topic=shared.command_topic(values),
        start_enabled=values["start_enabled"],
        require_guard=values["require_guard"],
        expect_guard=values["expect_guard"],
        transform_timeout=values["transform_timeout"],
    )
    if arm:
        make_controller(values, arm)
        stop = announcement("arm_controller", values.updated({"joints": arm.joints}))
        settings = replace(settings, make=partial(make_controller, values, arm), announcement=stop)
    return retune(settings, values, ())


def retune(
    settings: ArmControllerSettings, values: Values, changed: Collection[str]
) -> ArmControllerSettings:
    """The settings with the live parameters read again."""
    timeout, twist_timeout = read_timeouts(values)
    return replace(
        settings,
        tuning=read_tuning(values, settings.arm) if settings.arm else None,
        timeout=timeout,
        twist_timeout=twist_timeout,
        twist_frame=values["twist_frame"] or "",
        tolerances=(values["position_tolerance"], values["orientation_tolerance"]),
    )


def read_timeouts(values: Values) -> tuple[float, float]:
    """For joint states and for twists."""
    timeout = read_timeout(values, values["dt"])
    if values["twist_timeout"] is None:
        return timeout, timeout
    return timeout, read_timeout(values, values["dt"], "twist_timeout")


def make_controller(values: Values, arm: Arm) -> "ArmController":
    from lti_control.arm.controller import ArmController
    from lti_control.arm.law.task import Task

    with blame("axes"):
        task = Task(arm.chain, values["axes"], values["rotation_axes"] == "tool")
    tuning, interface = read_tuning(values, arm), values["command_interface"]
    return ArmController(arm.chain, task, tuning, interface, cell.make_cell(values, arm))


def read_tuning(values: Values, arm: Arm) -> Tuning:
    """The live settings, checked against the arm."""
    tuning = {each.name: values[each.name] for each in fields(Tuning) if each.name in _DECLARED}
    tuning["posture"] = arm.per_joint(values, "posture")
    for name in LIMITS_PER_JOINT:
        limits = tuning[name] = arm.per_joint(values, name, repeat=True)
        if limits and min(limits) < 1e-6:
            raise ParameterError(name, f"expected numbers from 1e-06 up, got {min(limits):g}")
    for joint in arm.chain.joints:
        if 2 * values["limit_margin"] >= joint.upper - joint.lower > 0:
            raise ParameterError("limit_margin", f"leaves {joint.name} no range")
    if not values["joint_limits"]:
        return Tuning(**tuning)
    with blame("joint_limits"):
        stated = joint_limits.read_joint_limits(Path(values["joint_limits"]), arm.chain)
    return joint_limits.within(stated, Tuning(**tuning), arm.chain)


def summary(tuning: Tuning) -> str:
    """The settings that matter most, in a line."""
    return (
        f"resolved rate: K = {tuning.pose_gain:g} 1/s, tool at most {tuning.max_linear_speed:g} "
        f"m/s and {tuning.max_angular_speed:g} rad/s, damped below {tuning.singular_threshold:g}"
    )
