"""The simulated arm's parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from lti_control.settings.arm import description as shared
from lti_control.settings.arm.description import Arm, between
from lti_control.settings.parameters import Parameter, Values
from lti_control.settings.text.kinds import COUNT, VECTOR

if TYPE_CHECKING:
    from lti_control.arm.plant import SimulatedArm

PARAMETERS = (
    *shared.PARAMETERS,
    Parameter(
        "initial_positions",
        VECTOR,
        "The joint positions at time 0, which may lie outside the limits. By default zero.",
    ),
    Parameter(
        "actuator_lag", between(0, 1e3), "The time constant of each joint's drive.", 0.0, "s"
    ),
    Parameter(
        "position_noise",
        between(0, 1e3),
        "The standard deviation of each reported position's noise.",
        0.0,
        "rad or m",
    ),
    Parameter("seed", COUNT, "The same seed gives the same noise.", 0),
)
INHERITS = {"arm_controller": shared.NAMES_SHARED}


@dataclass(frozen=True, eq=False)
class ArmPlantSettings:
    """`arm` and `make` are None while the description is yet to come from the topic."""

    arm: Arm | None
    make: Callable[[], "SimulatedArm"] | None
    interface: str
    topic: str


def build(values: Values) -> Arm | None:
    """Check what can be checked; None if the description is to come from the topic."""
    return for_node(values).arm


def for_node(values: Values) -> ArmPlantSettings:
    """All that the node needs."""
    make = None
    if arm := shared.read_arm(values):
        make = partial(make_plant, values, arm)
        make()
    return ArmPlantSettings(arm, make, values["command_interface"], shared.command_topic(values))


def make_plant(values: Values, arm: Arm) -> "SimulatedArm":
    from lti_control.arm.plant import SimulatedArm

    return SimulatedArm(
        arm.per_joint(values, "initial_positions") or [0.0] * len(arm.joints),
        values["command_interface"],
        values["actuator_lag"],
        values["position_noise"],
        values["seed"],
    )
