"""The tables of the types and fields that could be wired before any installed one could."""

from lti_control.settings.robots.fields import EULER_ANGLES, find_field


def _axes(*vectors: str) -> tuple[str, ...]:
    return tuple(f"{vector}.{axis}" for vector in vectors for axis in "xyz")


JOINT_FIELDS = ("position", "velocity", "effort")
TWIST_FIELDS = _axes("linear", "angular")
SENSOR_FIELDS = {
    kind: {name: find_field(kind, name).path for name in (*EULER_ANGLES, *_axes(*vectors))}
    for kind, vectors in {
        "Imu": ("angular_velocity", "linear_acceleration"),
        "Odometry": ("position", "linear", "angular"),
        "PoseStamped": ("position",),
    }.items()
}
SENSOR_TYPES = ("JointState", *SENSOR_FIELDS, "Float64MultiArray")
