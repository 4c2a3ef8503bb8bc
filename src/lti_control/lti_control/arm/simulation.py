"""The controller and the simulated arm in one loop, without ROS; and the rows of a recording."""

import math
from collections.abc import Iterator

from lti_control.arm.controller import POINT_PERIODS, ArmController
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arm.plant import SimulatedArm
from lti_control.arm.targets.program import Program

_POSE = ("x", "y", "z", "qx", "qy", "qz", "qw")


def columns(chain: Chain) -> list[str]:
    """The names of the entries of a `row`."""
    return [
        "time",
        *(f"{frame}.{part}" for frame in ("tool", "target") for part in _POSE),
        *("error.position", "error.orientation", "singular_value", "speed_scale"),
        *(f"{group}.{name}" for group in ("position", "velocity") for name in chain.names),
    ]


def row(time: float, controller: ArmController) -> Vector:
    """What the controller measured and commanded in its last step; NaN where it has no target."""
    arm, goal, status = controller.arm, controller.goal, controller.status()
    target = [math.nan] * 9
    if goal is not None:
        errors = status.position_error, status.orientation_error
        target = [*goal.target.position.tolist(), *goal.target.quaternion(), *errors]
    return [
        time,
        *arm.tool.position.tolist(),
        *arm.tool.quaternion(),
        *target,
        status.singular_value,
        status.speed_scale,
        *arm.positions,
        *controller.velocity,
    ]


def close_loop(controller: ArmController, arm: SimulatedArm, dt: float) -> None:
    """One sample: measure, command, move."""
    command = controller.step(arm.measure(), dt, dt)
    if command is not None:
        arm.command(command, POINT_PERIODS * dt if controller.interface == "trajectory" else 0.0)
    arm.step(dt)


def simulate(
    controller: ArmController, arm: SimulatedArm, program: Program | None, dt: float, end: float
) -> Iterator[Vector]:
    """A row for each sample from time 0 to `end`."""
    if program:
        program.begin(controller, arm.positions.tolist())
    for sample in range(math.floor(end / dt + 1e-6) + 1):
        close_loop(controller, arm, dt)
        yield row(sample * dt, controller)
