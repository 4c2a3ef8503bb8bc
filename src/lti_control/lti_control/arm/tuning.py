"""The settings of the arm's law that may change while it runs."""

from collections.abc import Sequence
from dataclasses import dataclass

from lti_control.arm.chain import Chain
from lti_control.arm.poses import Vector
from lti_control.errors import ControlError

PerJoint = float | Sequence[float] | None


@dataclass(frozen=True)
class Tuning:
    """Named as the parameters are. A per-joint value is one number, or one a joint, base to tip."""

    pose_gain: float = 5.0
    max_linear_speed: float = 0.5
    max_angular_speed: float = 1.5
    max_joint_speed: PerJoint = None
    max_joint_acceleration: PerJoint = None
    limit_margin: float = 0.0
    command_lead: PerJoint = None
    singular_threshold: float = 0.03
    singular_damping: float = 0.005
    posture: Sequence[float] | None = None
    posture_gain: float = 1.0
    limit_avoidance_gain: float = 1.0
    detours: bool = True


def per_joint(name: str, value: PerJoint, chain: Chain, default: Vector) -> Vector:
    """`value` with an entry for each joint."""
    if value is None:
        return default
    values = [value] if isinstance(value, int | float) else list(value)
    if len(values) not in (1, len(chain.names)):
        raise ControlError(
            f"{name} has {len(values)} values; it takes one, or one for each of "
            f"the {len(chain.names)} joints {', '.join(chain.names)}"
        )
    return [float(entry) for entry in values] * (len(chain.names) // len(values))
