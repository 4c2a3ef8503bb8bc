"""The controller node with a test signal on its input, for one experiment."""

from dataclasses import dataclass
from typing import Any

from lti_control.arrays import Array
from lti_control.identify.excitation import ExcitedController
from lti_control.nodes.loop.controller import ControllerNode
from lti_control.settings.loop.controller import ControllerSettings
from lti_control.supervision.supervisor import State


@dataclass(frozen=True, eq=False)
class _ExcitedSettings(ControllerSettings):
    def make(self) -> ExcitedController:
        return ExcitedController(self.system, self.law, self.reference, self.limits)


class ExciterNode(ControllerNode):
    """A loop resumes after a stop, but an experiment is over: `ended_by` then says why."""

    controller: ExcitedController

    def __init__(self, signal: Array, *args: Any, **options: Any) -> None:
        self.ended_by = ""
        super().__init__(*args, **options)
        self.controller.signal = signal
        # Nothing hurries an experiment, so it waits for its guard however long that takes.
        self.supervision.guard.required = True

    def build(self, values: Any) -> ControllerSettings:
        settings = super().build(values)
        return _ExcitedSettings(
            **{name: getattr(settings, name) for name in settings.__match_args__}
        )

    def changed(self, previous: State) -> None:
        super().changed(previous)
        supervisor = self.supervision.supervisor
        if supervisor.state is State.RUNNING:
            self.supervision.guard.required = self.settings.require_guard
        # Until the second sample, a simulator that holds its initial state may fall silent.
        has_begun = self.controller.time > 0
        stopped = supervisor.state in (State.STALE, State.DISABLED) and has_begun
        if not self.ended_by and (stopped or supervisor.state is State.TRIPPED):
            self.ended_by = self.status()[1]
            supervisor.end()

    def on_clock_reset(self) -> None:
        super().on_clock_reset()
        if self.controller.time > 0:
            self.supervision.supervisor.trip("the clock was set back")
