"""The arm controller: `joint_states` and targets in, joint commands out."""

from typing import Any

import numpy as np

from lti_control.nodes.arm.drive import Drive
from lti_control.nodes.arm.messages import ArmSource
from lti_control.nodes.runtime.base import OK, WARN, ConfiguredNode
from lti_control.nodes.runtime.design_topic import DesignPublisher
from lti_control.nodes.runtime.supervised import Supervision
from lti_control.settings.arm.controller import NEED_THE_ARM, ArmControllerSettings, summary
from lti_control.settings.arm.description import Arm
from lti_control.settings.changes import Change
from lti_control.settings.parameters import ParameterError
from lti_control.supervision.silence import POLL_PERIOD
from lti_control.supervision.supervisor import State


class ArmControllerNode(ConfiguredNode):
    """`drive` is None until the arm's description is known."""

    NAME = "arm_controller"
    settings: ArmControllerSettings

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.drive: Drive | None = None
        self.supervision = Supervision(self, self, self.settings)
        self._design = DesignPublisher(self)
        self._source = ArmSource(self, self.settings.arm, self._attach)
        self.chores.add(POLL_PERIOD, self._poll)

    def apply(self, change: Change) -> None:
        if self.drive:
            self.drive.use(change.settings)
            self._announce(self.drive)
        elif unchecked := NEED_THE_ARM & change.differing:
            raise ParameterError(min(unchecked), f"cannot be checked yet: {self._source.problem}")
        self.supervision.supervisor.input.timeout = change.settings.timeout

    def status(self) -> tuple[bytes, str, dict[str, object]]:
        if (drive := self.drive) is None:
            return WARN, self._source.problem, self.supervision.status()[2]
        status = drive.status()
        level, message, figures = self.supervision.status(status.mode)
        if figures["state"] == State.WAITING.value and (missing := drive.reader.missing()):
            message = f"waiting for joint_states with {', '.join(missing)}"
            self.warn("joint states", message)
        elif level == OK and drive.pace.period > 1.5 * self.settings.dt:
            level = WARN
            message = f"joint states come every {drive.pace.period:.3g} s; set dt to that"
            self.warn("joint states", message)
        elif level == OK and (hindrance := drive.controller.hindrance(status)):
            level, message = WARN, f"{status.mode} is held: {hindrance}"
            self.warn("held", message)
        return level, message, status._asdict() | drive.cell.figures() | figures

    def on_clock_reset(self) -> None:
        if self.drive:
            self.drive.restart()

    def stop(self) -> None:
        if self.drive:
            self.drive.shut_down()

    # What the supervisor asks of an arm

    def awaited(self) -> str:
        return "joint_states" if self.drive else "robot_description"

    def needs_braking(self) -> bool:
        return self.drive is not None and self.drive.controller.moving

    def stop_lasts(self) -> bool:
        return self.settings.interface == "velocity"

    def send_stop(self) -> None:
        if self.drive:
            self.drive.send_stop()

    def leave_alone(self) -> None:
        if self.drive:
            self.drive.forget_stop()

    def changed(self, previous: State) -> None:
        if self.drive:
            self.drive.changed(previous)

    def _poll(self) -> None:
        self.supervision.poll()
        if self.drive:
            self.drive.poll()

    def _attach(self, arm: Arm) -> None:
        self.drive = Drive(self, arm)
        self.supervision.connect(self.NAME, self.settings.announcement, [self.drive.publisher])
        self._announce(self.drive)

    def _announce(self, drive: Drive) -> None:
        law = drive.controller.law
        gain, poles = np.array([[law.gain]]), np.array([-law.tuning.pose_gain], dtype=complex)
        self._design.publish("resolved_rate", gain, poles, summary(law.tuning))


NODE = ArmControllerNode
