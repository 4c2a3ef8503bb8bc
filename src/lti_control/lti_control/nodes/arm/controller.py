"""The arm controller: `joint_states` and targets in, joint commands out."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from std_srvs.srv import SetBool

from lti_control.nodes.arm.drive import Drive
from lti_control.nodes.arm.messages import ArmSource
from lti_control.nodes.guard.link import announce_to_guard
from lti_control.nodes.runtime.base import ERROR, OK, WARN, ConfiguredNode
from lti_control.nodes.runtime.design_topic import DesignPublisher
from lti_control.settings.arm import controller as parameters
from lti_control.settings.arm.description import Arm
from lti_control.settings.parameters import ParameterError, Values

_NEED_THE_ARM = (*parameters.LIMITS_PER_JOINT, "posture", "limit_margin", "twist_frame")


class ArmControllerNode(ConfiguredNode):
    """`drive` is None until the arm's description is known."""

    NAME = "arm_controller"
    settings: parameters.ArmControllerSettings

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.drive: Drive | None = None
        self._enabled, self._design = self.values["start_enabled"], DesignPublisher(self)
        self._source = ArmSource(self, self.settings.arm, self._attach)
        self.create_service(SetBool, "~/enable", self._on_enable)

    def retune(self, values: Values, changed: Collection[str]) -> None:
        if self.drive:
            self.drive.retune(values)
            self._announce(self.drive)
            return
        parameters.read_timeouts(values)
        for name in _NEED_THE_ARM:
            if values.differs(self.values, name):
                raise ParameterError(name, f"cannot be checked yet: {self._source.problem}")

    def status(self) -> tuple[bytes, str, Mapping[str, object]]:
        if (drive := self.drive) is None:
            return WARN, self._source.problem, {}
        figures = drive.status()._asdict()
        if not drive.enabled:
            return WARN, "disabled", figures
        if drive.stale and drive.time >= 0:
            return ERROR, "stopped: nothing fresh on joint_states", figures
        if drive.stale:
            names = drive.reader.missing() or drive.arm.joints
            problem = f"waiting for joint_states with {', '.join(names)}"
        elif drive.pace.period > 1.5 * self.values["dt"]:
            problem = f"joint states come every {drive.pace.period:.3g} s; set dt to that"
        else:
            return OK, figures["mode"], figures
        self.warn("joint states", problem)
        return WARN, problem, figures

    def on_clock_reset(self) -> None:
        if self.drive:
            self.drive.restart()

    def stop(self) -> None:
        if self.drive:
            self.drive.shut_down()

    def _attach(self, arm: Arm) -> None:
        self.drive = Drive(self, arm, self._enabled)
        announce_to_guard(self, self.values.updated({"joints": arm.joints}))
        self._announce(self.drive)

    def _announce(self, drive: Drive) -> None:
        law = drive.controller.law
        gain, poles = np.array([[law.gain]]), np.array([-law.tuning.pose_gain], dtype=complex)
        self._design.publish("resolved_rate", gain, poles, parameters.summary(law.tuning))

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._enabled = request.data
        if self.drive:
            self.drive.enable(request.data)
        response.success, response.message = True, "enabled" if request.data else "disabled"
        self.get_logger().info(response.message)
        self.publish_diagnostics()
        return response


NODE = ArmControllerNode
