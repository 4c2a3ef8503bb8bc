"""The guard's parameters: which command topic it watches, and what stops the robot there."""

from collections.abc import Sequence
from dataclasses import dataclass

from lti_control.settings.arm import description as arm
from lti_control.settings.common import ARM_COMMAND_TOPICS, DT, read_timeout
from lti_control.settings.loop import model_sources
from lti_control.settings.loop import system as shared
from lti_control.settings.loop.controller import SAFE_INPUT, read_safe_input
from lti_control.settings.parameters import Parameter, Values
from lti_control.settings.robots import wiring
from lti_control.settings.robots.announcement import ANNOUNCED
from lti_control.settings.text.kinds import NAMES, POSITIVE, choice

_MODEL = shared.INPUT_COUNT_NAMES
_CHAIN = ("urdf", "xacro_arguments", "robot_description", "base_link", "tip_link")
_LOOP = (
    *(parameter for parameter in shared.PARAMETERS if parameter.name in _MODEL),
    *shared.LIMIT_PARAMETERS,
    SAFE_INPUT,
    *wiring.COMMAND_PARAMETERS,
)
PARAMETERS = (
    Parameter(
        "guard_timeout",
        POSITIVE,
        "How long commands may cease before the guard sends the stop. "
        "By default 0.25 s, or three samples if that is longer.",
        unit="s",
        live=True,
    ),
    DT,
    *_LOOP,
    Parameter("joints", NAMES, "An arm's joints, in the order of its commands."),
    Parameter("command_interface", choice(*ARM_COMMAND_TOPICS), "What an arm's commands mean."),
    *(parameter for parameter in arm.PARAMETERS if parameter.name in _CHAIN),
)
INHERITS = {
    "controller": (*ANNOUNCED["controller"], *_MODEL),
    "arm_controller": (*ANNOUNCED["arm_controller"], *_CHAIN),
}


@dataclass(frozen=True)
class LoopStop:
    """A loop stops with its safe input, on `control` and on the robot's topic if it has one."""

    safe_input: tuple[float, ...]
    command: wiring.Command | None


@dataclass(frozen=True)
class ArmStop:
    """An arm stops with zero velocities, or by holding the position last commanded."""

    topic: str
    interface: str
    joint_count: int | None


@dataclass(frozen=True)
class GuardSettings:
    """`stop` is None until the guard knows what the commands mean."""

    timeout: float
    stop: LoopStop | ArmStop | None


def in_company(values: Values, nodes: Sequence[str]) -> dict[str, object]:
    """The arm controller's default holds if the file gives it no other."""
    if "arm_controller" in nodes and not values["command_interface"]:
        return {"command_interface": "velocity"}
    return {}


def build(values: Values) -> GuardSettings:
    """Check the guard's parameters together."""
    timeout = read_timeout(values, values["dt"] or 0.0, "guard_timeout")
    if values["model.inputs"] or model_sources.source_of(values):
        inputs = values["model.inputs"] or _inputs_of_model(values)
        safe_input = read_safe_input(values, shared.read_limits(values, inputs))
        command = wiring.read_command(values, len(inputs))
        return GuardSettings(timeout, LoopStop(tuple(safe_input.tolist()), command))
    if interface := values["command_interface"]:
        topic = values["command_topic"] or ARM_COMMAND_TOPICS[interface]
        return GuardSettings(timeout, ArmStop(topic, interface, arm.count_joints(values)))
    return GuardSettings(timeout, None)


def _inputs_of_model(values: Values) -> tuple[str, ...]:
    model = Values(shared.PARAMETERS, {name: values[name] for name in _MODEL})
    return shared.read_model(model).inputs
