"""The parameters of the MuJoCo robot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from lti_control.errors import ControlError
from lti_control.settings.arm import description as arm
from lti_control.settings.common import ARM_COMMAND_TOPICS, COMMAND_TOPIC, DT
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
)

if TYPE_CHECKING:
    from lti_control.physics.mechanism import Mechanism
    from lti_control.physics.simulation import Simulation

_LONGEST_DT = 1.0

PARAMETERS = (
    DT,
    Parameter("urdf", PATH, "A URDF or xacro file with inertias. Meshes are not needed."),
    *(parameter for parameter in arm.PARAMETERS if parameter.name.endswith("_link")),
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
        "One for each of `joints`; then, if wanted, one for each other joint in the URDF's order. "
        "By default zero, or the limit nearest to it.",
    ),
    Parameter(
        "wait_for_control",
        FLAG,
        "If true, hold the initial positions until a controller answers each joint state.",
        True,
    ),
    Parameter("push.link", TEXT, "The link that is pushed once, at its centre of mass."),
    Parameter("push.force", VECTOR, "That push's x, y and z, in the root link's axes.", unit="N"),
    Parameter("push.time", NON_NEGATIVE, "When it comes, counted from the release.", 0.0, "s"),
    Parameter("push.duration", POSITIVE, "How long it, or one on `push`, lasts.", 0.1, "s"),
)
INHERITS = {
    "controller": ("dt", "command_topic"),
    "arm_controller": (
        *("dt", "command_topic", "command_interface"),
        *("urdf", "base_link", "tip_link", "joints"),
    ),
}


class Push(NamedTuple):
    """A push that the configuration schedules."""

    link: str
    wrench: list[float]
    sample: int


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


def in_company(values: Values, nodes: Sequence[str]) -> dict[str, object]:
    """The arm controller's default holds if the file gives it no other."""
    if "arm_controller" in nodes and not values.given("command_interface"):
        return {"command_interface": "velocity"}
    return {}


def build(values: Values) -> MujocoSettings:
    """Check the parameters together, and that MuJoCo takes the URDF."""
    from lti_control.arm.kinematics.urdf import read_description
    from lti_control.physics.mechanism import Mechanism

    try:
        from lti_control.physics.simulation import Simulation
    except ImportError as error:
        raise ControlError(f"needs MuJoCo ({error}); install it: pip install mujoco") from None

    dt = values.require("dt")
    if dt > _LONGEST_DT:
        raise ParameterError("dt", f"must be at most {_LONGEST_DT:g} s in MuJoCo, got {dt:g} s")
    with blame("urdf"):
        description = read_description(Path(values.require("urdf")))
        mechanism = Mechanism(description)
    joints = _joints(values, description, mechanism)
    start = _initial_positions(values, joints, mechanism)
    make = partial(Simulation, mechanism, joints, values["command_interface"], dt, start)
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
    )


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
    if table := values["initial_positions"]:
        names = list(joints)
        if table.entries.size > len(names):
            names += [name for name in start if name not in joints]
        start |= zip(names, values.vector("initial_positions", len(names)).tolist(), strict=True)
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
