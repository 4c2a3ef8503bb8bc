"""The parameters of the motion that an arm makes by itself."""

from typing import TYPE_CHECKING

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.settings.arm.description import between
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.text.kinds import FLAG, MATRIX, VECTOR, choice

if TYPE_CHECKING:
    from lti_control.arm.targets.program import Program

PARAMETERS = (
    Parameter(
        "path.type",
        choice("none", "circle", "waypoints", "pose"),
        "A motion that begins with the first joint state, and ends when any target arrives.",
        "none",
    ),
    Parameter(
        "path.period",
        between(1e-3, 1e6),
        "The time for a lap of the circle, or for all the waypoints in equal shares.",
        4.0,
        "s",
    ),
    Parameter("path.radius", between(1e-6, 1e3), "The circle's radius.", 0.1, "m"),
    Parameter(
        "path.plane",
        choice("xy", "yx", "xz", "zx", "yz", "zy"),
        "The circle's centre lies a radius back along the first of these base axes, and the tool "
        "sets off along the second.",
        "xy",
    ),
    Parameter(
        "path.waypoints",
        MATRIX,
        "A row for each pose in the base frame: `x y z`, which keeps the orientation, or "
        "`x y z qx qy qz qw`. The tool goes in straight lines and rests at each.",
    ),
    Parameter("path.target", VECTOR, "The pose for the type `pose`, written as a waypoint is."),
    Parameter(
        "path.relative",
        FLAG,
        "If true, waypoints and target are shifts and turns from the tool's first pose.",
        False,
    ),
)
_POSES = {"waypoints": "path.waypoints", "pose": "path.target"}


def read_program(values: Values) -> "Program | None":
    from lti_control.arm.targets.program import Program

    kind = values["path.type"]
    if kind == "none":
        if not values.given("path.type") and any(values.given(p.name) for p in PARAMETERS):
            raise ParameterError("path.type", "is missing; choose circle, waypoints, pose or none")
        return None
    poses = _read_poses(values, _POSES[kind]) if kind in _POSES else np.zeros((0, 3))
    if kind == "pose" and len(poses) > 1:
        raise ParameterError("path.target", f"expected one pose, got {len(poses)}")
    period, radius, plane = (values[f"path.{name}"] for name in ("period", "radius", "plane"))
    return Program(kind, period, radius, plane, poses, values["path.relative"])


def _read_poses(values: Values, name: str) -> Array:
    from lti_control.arm.kinematics.poses import Pose

    rows = values.matrix(name, None, None)
    with blame(name):
        if 1 in rows.shape:
            widths = [width for width in (3, 7) if rows.size % width == 0]
            rows = rows.reshape(-1, widths[0] if len(widths) == 1 else rows.size)
        if rows.shape[1] not in (3, 7):
            raise ControlError(
                f"expected rows of x y z or x y z qx qy qz qw, got {rows.shape[1]} values in a row"
            )
        for row in rows.tolist():
            Pose.from_quaternion(row[:3], row[3:] or [0, 0, 0, 1])
    return rows
