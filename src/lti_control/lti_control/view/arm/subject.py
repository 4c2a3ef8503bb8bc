"""A running arm, known from its controller's parameters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pinocchio as pin

from lti_control.arm.collisions.shapes import read_body
from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.settings.arm.controller import read_tuning
from lti_control.settings.arm.description import arm_from, read_arm
from lti_control.settings.parameters import Values
from lti_control.view.arm import panels
from lti_control.view.arm.outlines import VIEWS, outlines
from lti_control.view.fields import field_of
from lti_control.view.subject import Form, Report

NODE = "arm_controller"
_SLIDERS = {
    "pose_gain": "Gain",
    "max_linear_speed": "Tool speed limit",
    "max_angular_speed": "Turning speed limit",
}
_PER_JOINT = ("max_joint_speed", "max_joint_acceleration", "max_joint_jerk")
# exp(-3.9) is 2 %
_TIME_CONSTANTS_TO_SETTLE = 3.9


class ArmSubject:
    """`description` is the topic's, for a controller whose parameters have none."""

    def __init__(self, values: Values, description: str) -> None:
        arm = read_arm(values)
        if arm is None and not description:
            raise ControlError("Waiting for the robot_description topic.")
        self._values, self._arm = values, arm or arm_from(description, values)
        chain = self._arm.chain
        self._data = chain.model.createData()
        shapes = [(shape.joint, shape.cloud()) for shape in read_body(chain).shapes]
        self._moving = [(joint, cloud) for joint, cloud in shapes if joint]
        self.sources = {"arm": (NODE, "arm")}
        limits = values["singular_threshold"], values["collision_margin"]
        self.layout = panels.layout(chain, values["dt"], *limits)
        fields = [field_of(values, name, [""], [values[name]], 1) for name in _SLIDERS]
        fields += [field_of(values, name) for name in _PER_JOINT]
        self.forms = {NODE: Form(fields)}
        cell = {
            "views": VIEWS,
            "length": chain.length,
            "floor": values["floor"],
            "fixed": [outlines(cloud) for joint, cloud in shapes if not joint],
            "workspace": [
                values.vector(name, 3, infinite=True) if values.given(name) else [None] * 3
                for name in ("workspace_min", "workspace_max")
            ],
        }
        self.report = replace(self._report(values), warnings=chain.warnings, drawings=cell)

    def predict(self, node: str, changes: Mapping[str, object]) -> Report:
        return self._report(self._values.updated(changes))

    def posture(self, sample: Array) -> dict[str, Any]:
        """What to draw for a sample of the `arm` stream."""
        positions, target = sample[:-3].tolist(), sample[-3:]
        if len(positions) != len(self._arm.joints):  # another arm has just started
            return {}
        chain = self._arm.chain
        pin.forwardKinematics(chain.model, self._data, chain.model_positions(positions))
        poses = ((self._data.oMi[joint], cloud) for joint, cloud in self._moving)
        return {
            "skeleton": chain.skeleton(positions).round(4),
            "links": [outlines(cloud @ at.rotation.T + at.translation) for at, cloud in poses],
            "target": target,
        }

    def _report(self, values: Values) -> Report:
        gain = read_tuning(values, self._arm).pose_gain
        figures = [
            (label, f"{values[name]:.4g} {values.parameters[name].unit.removeprefix('1')}")
            for name, label in _SLIDERS.items()
        ]
        settling = "A small error settles in", f"{_TIME_CONSTANTS_TO_SETTLE / gain:.2g} s"
        return Report([*figures, settling])
