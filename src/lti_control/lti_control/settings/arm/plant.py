"""The simulated arm's parameters."""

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


def build(values: Values) -> Arm | None:
    """Check what can be checked; None if the description is to come from the topic."""
    if arm := shared.read_arm(values):
        make_plant(values, arm)
    return arm


def make_plant(values: Values, arm: Arm) -> "SimulatedArm":
    from lti_control.arm.plant import SimulatedArm

    return SimulatedArm(
        arm.per_joint(values, "initial_positions") or [0.0] * len(arm.joints),
        values["command_interface"],
        values["actuator_lag"],
        values["position_noise"],
        values["seed"],
    )
