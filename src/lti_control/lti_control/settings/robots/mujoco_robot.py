"""The parameters of the MuJoCo robot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from lti_control.errors import ControlError
from lti_control.settings.arm import description as arm
from lti_control.settings.common import ARM_COMMAND_TOPICS, COMMAND_TOPIC, DT, TOPIC
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.text.kinds import (
    FLAG,
    NAMES,
    NON_NEGATIVE,
    PATH,
    POSITIVE,
    TEXT,
    VECTOR,
    choice,
    suggest,
)

if TYPE_CHECKING:
    from lti_control.physics.mechanism import Mechanism
    from lti_control.physics.simulation import Simulation
    from lti_control.physics.world import FreeBase

_LONGEST_DT = 1.0

PARAMETERS = (
    DT,
    Parameter(
        "urdf", PATH, "A URDF or xacro file with inertias. Only a free base needs its shapes."
    ),
    *(p for p in arm.PARAMETERS if p.name in ("xacro_arguments", "base_link", "tip_link")),
    Parameter(
        "joints",
        NAMES,
        "The commanded joints, in command order; the others swing freely. For position and "
        "velocity commands the default is base to tip.",
    ),
    Parameter(
        "command_interface",
        choice("effort", "velocity", "position"),
        "What the commands mean. In a file with an arm controller, as that one has it.",
        "effort",
    ),
    COMMAND_TOPIC,
    Parameter(
        "initial_positions",
        VECTOR,
        "One for each of `joints`; then, if wanted, one for each other joint in the URDF's order, "
        "mimic joints aside. By default zero, or the limit nearest to it.",
    ),
    Parameter(
        "wait_for_control",
        FLAG,
        "If true, hold the initial positions until a controller answers each joint state.",
        True,
    ),
    Parameter(
        "free_base",
        FLAG,
        "If true, the root link is not bolted down: the robot stands on the ground with its "
        "collision shapes, and `ground_truth` tells where it is.",
        False,
    ),
    Parameter(
        "initial_orientation", VECTOR, "A free base's roll, pitch and yaw at the start.", unit="rad"
    ),
    Parameter("ground_friction", POSITIVE, "The ground's coefficient of friction.", 1.0),
    Parameter("imu.link", TEXT, "The link whose frame carries an ideal IMU. By default none."),
    Parameter("imu.topic", TOPIC, "Where that IMU is published.", "imu_sensor_broadcaster/imu"),
    Parameter("push.link", TEXT, "The link that is pushed once, at its centre of mass."),
    Parameter("push.force", VECTOR, "That push's x, y and z, in the world's axes.", unit="N"),
    Parameter("push.time", NON_NEGATIVE, "When it comes, counted from the release.", 0.0, "s"),
    Parameter("push.duration", POSITIVE, "How long it, or one on `push`, lasts.", 0.1, "s"),
)
INHERITS = {
    "controller": ("dt", "command_topic"),
    "arm_controller": (
        *("dt", "command_topic", "command_interface"),
        *("urdf", "xacro_arguments", "base_link", "tip_link", "joints"),
    ),
}


class Push(NamedTuple):
    """A push that the configuration schedules."""

    link: str
    wrench: list[float]
    sample: int


class Imu(NamedTuple):
    """An IMU that the robot carries."""

    link: str
    topic: str


@dataclass(frozen=True, eq=False)
class MujocoSettings:
    """`make` gives the simulation at its initial positions."""

    make: Callable[[], "Simulation"]
    description: str
    dt: float
    topic: str
    wait_for_control: bool
    push: Push | None
    push_duration: float
    free_link: str | None = None
    """The root link, if it is free."""
    imu: Imu | None = None
    warnings: tuple[str, ...] = ()


def in_company(values: Values, nodes: Sequence[str]) -> dict[str, object]:
    """The arm controller's default holds if the file gives it no other."""
    if "arm_controller" in nodes and not values.given("command_interface"):
        return {"command_interface": "velocity"}
    return {}


def build(values: Values) -> MujocoSettings:
    """Check the parameters together, and that MuJoCo takes the URDF."""
    from lti_control.arm.kinematics.urdf import read_description, split_arguments
    from lti_control.physics.mechanism import Mechanism

    try:
        from lti_control.physics.simulation import Simulation
    except ImportError as error:
        raise ControlError(f"needs MuJoCo ({error}); install it: pip install mujoco") from None

    dt = values.require("dt")
    if dt > _LONGEST_DT:
        raise ParameterError("dt", f"must be at most {_LONGEST_DT:g} s in MuJoCo, got {dt:g} s")
    with blame("xacro_arguments"):
        arguments = split_arguments(values["xacro_arguments"] or ())
    with blame("urdf"):
        description = read_description(Path(values.require("urdf")), arguments)
        mechanism = Mechanism(description)
    joints = _joints(values, description, mechanism)
    start = _initial_positions(values, joints, mechanism)
    base, faults = _free_base(values, mechanism)
    imu, interface = _imu(values, mechanism), values["command_interface"]
    make = partial(Simulation, mechanism, joints, interface, dt, start, base, values["imu.link"])
    with blame("urdf"):
        robot = make()
    return MujocoSettings(
        make,
        description,
        dt,
        values["command_topic"] or ARM_COMMAND_TOPICS["velocity"],
        values["wait_for_control"],
        _push(values, robot),
        min(values["push.duration"], 1e9),
        mechanism.root if base else None,
        imu,
        (*mechanism.warnings, *faults),
    )


def _free_base(values: Values, mechanism: "Mechanism") -> tuple["FreeBase | None", list[str]]:
    """The base if it is free, and a warning for each shape that is left out."""
    from lti_control.physics.shapes import read_shapes
    from lti_control.physics.world import FreeBase

    if not values["free_base"]:
        if values["initial_orientation"]:
            raise ParameterError("initial_orientation", "needs free_base: true")
        return None, []
    shapes, faults = read_shapes(mechanism.robot, "collision")
    if not shapes:
        cause = faults[0] if faults else "the URDF has none"
        raise ParameterError("free_base", f"needs <collision> shapes to stand on; {cause}")
    orientation = values.vector("initial_orientation", 3, 0.0).tolist()
    warnings = [f"{fault}, so that shape does not touch the ground" for fault in faults]
    return FreeBase(shapes, orientation, values["ground_friction"]), warnings


def _imu(values: Values, mechanism: "Mechanism") -> Imu | None:
    if (link := values["imu.link"]) is None:
        return None
    if link not in mechanism.robot.links:
        hint = suggest(link, mechanism.robot.links)
        raise ParameterError("imu.link", f"the URDF has no link {link!r}; {hint}")
    return Imu(link, values["imu.topic"])


def _joints(values: Values, description: str, mechanism: "Mechanism") -> Sequence[str]:
    if not values["joints"] and values["command_interface"] != "effort":
        return arm.arm_from(description, values).joints
    with blame("joints"):
        mechanism.require(values.require("joints"))
    return values["joints"]


def _initial_positions(
    values: Values, joints: Sequence[str], mechanism: "Mechanism"
) -> dict[str, float]:
    start = {name: min(max(0.0, j.lower), j.upper) for name, j in mechanism.joints.items()}
    followers = [j for j in mechanism.joints.values() if j.mimics and j.name not in joints]
    if table := values["initial_positions"]:
        names = list(joints)
        if table.entries.size > len(names):
            names += [name for name in start if name not in joints]
        if table.entries.size < len(names):
            names = [name for name in names if name not in {joint.name for joint in followers}]
        start |= zip(names, values.vector("initial_positions", len(names)).tolist(), strict=True)
    for joint in followers:
        position = joint.offset + joint.multiplier * start[str(joint.mimics)]
        start[joint.name] = min(max(position, joint.lower), joint.upper)
    with blame("initial_positions"):
        for name, position in start.items():
            mechanism.check_position(name, position)
    return start


def _push(values: Values, robot: "Simulation") -> Push | None:
    if not any(map(values.given, ("push.link", "push.force", "push.time"))):
        return None
    with blame("push.link"):
        robot.body(values.require("push.link"))
    wrench = [*values.vector("push.force", 3).tolist(), 0.0, 0.0, 0.0]
    return Push(values["push.link"], wrench, round(min(values["push.time"], 1e9) / values["dt"]))
