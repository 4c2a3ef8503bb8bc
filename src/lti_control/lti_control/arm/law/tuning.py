"""The settings of the arm's law that may change while it runs."""

from dataclasses import dataclass

AXES = ("x", "y", "z", "rx", "ry", "rz")
PerJoint = list[float] | None  # from base to tip


@dataclass(frozen=True)
class Tuning:
    """Named as the parameters are, which describe and check them."""

    pose_gain: float = 5.0
    max_linear_speed: float = 0.5
    max_angular_speed: float = 1.5
    max_joint_speed: PerJoint = None
    max_joint_acceleration: PerJoint = None
    limit_margin: float = 0.0
    command_lead: PerJoint = None
    singular_threshold: float = 0.03
    singular_damping: float = 0.001
    posture: PerJoint = None
    posture_gain: float = 1.0
    limit_avoidance_gain: float = 1.0
    detours: bool = True
    max_joint_jerk: PerJoint = None
    min_joint_position: PerJoint = None  # these two are from the `joint_limits` file
    max_joint_position: PerJoint = None
