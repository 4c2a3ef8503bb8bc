"""The parameters that both arm nodes have: which arm it is, and how it takes commands."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from lti_control.arm.kinematics.joints import commanded_joints
from lti_control.arm.kinematics.urdf import EndError, Robot, read_description, split_arguments
from lti_control.errors import ControlError
from lti_control.settings.common import ARM_COMMAND_TOPICS, COMMAND_TOPIC, DT
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.text.kinds import NAMES, NUMBER, PATH, TEXT, Kind, choice

if TYPE_CHECKING:
    from lti_control.arm.kinematics.chain import Chain

PARAMETERS = (
    replace(DT, default=0.01),
    Parameter("urdf", PATH, "A URDF or xacro file. Meshes and inertias are not needed."),
    Parameter("xacro_arguments", NAMES, "`NAME:=VALUE` for each argument of a xacro file."),
    Parameter(
        "robot_description",
        TEXT,
        "The URDF as text, in place of `urdf`. With neither, the `robot_description` topic's.",
    ),
    Parameter("base_link", TEXT, "The link where the chain begins. By default the root."),
    Parameter("tip_link", TEXT, "The tool's link. By default the only leaf."),
    Parameter(
        "joints",
        NAMES,
        "The chain's joints in the order of the commands, and of every parameter that has a value "
        "for each joint. By default base to tip.",
    ),
    Parameter(
        "command_interface",
        choice(*ARM_COMMAND_TOPICS),
        "Whether commands are velocities, positions or streamed `JointTrajectory` points.",
        "velocity",
    ),
    COMMAND_TOPIC,
)
NAMES_SHARED = tuple(parameter.name for parameter in PARAMETERS)


def between(least: float, most: float) -> Kind:
    """A number in a range that keeps the law's arithmetic far from overflow."""
    label = f"number from {least:g} to {most:g}"

    def parse(value: object) -> float:
        if not least <= (number := NUMBER.parse(value)) <= most:
            raise ControlError(f"expected a {label}, got {number:g}")
        return number

    return Kind(label, parse)


@dataclass(frozen=True, eq=False)
class Arm:
    """A chain, and the order in which its joints are commanded."""

    description: str
    chain: "Chain"
    joints: list[str]

    def from_command_order(self, values: list[float]) -> list[float]:
        """Values in the order of `joints`, put in order from base to tip."""
        return [values[self.joints.index(name)] for name in self.chain.names]

    def per_joint(self, values: Values, name: str, repeat: bool = False) -> list[float] | None:
        """A parameter with a value for each joint, from base to tip."""
        if values[name] is None:
            return None
        vector = values.vector(name, len(self.joints), repeat=repeat)
        if abs(vector).max() > 1e6:
            raise ParameterError(name, f"expected at most 1e6, got {abs(vector).max():g}")
        return self.from_command_order(vector.tolist())


def command_topic(values: Values) -> str:
    return values["command_topic"] or ARM_COMMAND_TOPICS[values["command_interface"]]


def read_arm(values: Values) -> Arm | None:
    """None if the description is to come from the topic."""
    description = _description(values)
    with blame("urdf" if values["urdf"] else "robot_description"):
        return arm_from(description, values) if description else None


def count_joints(values: Values) -> int | None:
    """The length of a command, where the parameters tell. It needs no Pinocchio."""
    if values["joints"] or not (description := _description(values)):
        return len(values["joints"] or ()) or None
    robot = Robot(description)
    joints = robot.joints_between(*robot.ends(values["base_link"], values["tip_link"]))
    return len(commanded_joints(robot, joints)[0]) or None


def xacro_arguments(values: Values) -> dict[str, str]:
    with blame("xacro_arguments"):
        return split_arguments(values["xacro_arguments"] or ())


def _description(values: Values) -> str | None:
    if not values["urdf"]:
        return values["robot_description"]
    if values["robot_description"]:
        raise ParameterError("urdf", "is given along with robot_description; give one of them")
    arguments = xacro_arguments(values)
    with blame("urdf"):
        return read_description(Path(values["urdf"]), arguments)


def arm_from(description: str, values: Values) -> Arm:
    """The arm that `values` cut out of a URDF."""
    from lti_control.arm.kinematics.chain import Chain

    try:
        chain = Chain(description, values["base_link"], values["tip_link"])
    except EndError as error:
        raise ParameterError(error.end, error.reason) from None
    joints = list(values["joints"] or chain.names)
    if sorted(joints) != sorted(chain.names):
        raise ParameterError(
            "joints",
            f"expected the joints from {chain.base} to {chain.tip}, in any order: "
            f"{', '.join(chain.names)}; got {', '.join(joints)}",
        )
    return Arm(description, chain, joints)
