"""The watching side of `run`, for an arm."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from lti_control.arm import simulation
from lti_control.arm.controller import ArmController, Status
from lti_control.arm.kinematics.poses import Vector
from lti_control.errors import ControlError
from lti_control.reports.arm.cell import clearance_text
from lti_control.reports.arm.runs import ArmRecording, check_animation, recorded
from lti_control.reports.options import RunOptions, Watcher
from lti_control.reports.progress import Progress
from lti_control.settings.config import Config


@contextmanager
def watch(config: Config, session: Any, options: RunOptions) -> Iterator[Watcher]:
    """Record what the arm controller in `session` measures and commands."""
    check_animation(options)
    nodes = {getattr(node, "NAME", ""): node for node in session.nodes}
    if "arm_controller" not in nodes:
        if options.csv or options.plot or options.animation:
            raise ControlError(f"{config.path}: an arm is recorded where its arm_controller runs")
        yield _Clock()
        return
    with ExitStack() as stack:
        watcher = _ArmWatcher(nodes["arm_controller"], config, options, stack)
        try:
            watcher.poll()
            yield watcher
        finally:
            watcher.finish()


class _Clock:
    """Stands in where there is only a simulator, which runs in real time."""

    def __init__(self) -> None:
        self._start = time.monotonic()

    def poll(self) -> float:
        return time.monotonic() - self._start


class _ArmWatcher:
    """Begins to record when the arm is known, which a description from the topic delays."""

    def __init__(self, node: Any, config: Config, options: RunOptions, stack: ExitStack) -> None:
        self._node, self._config, self._options, self._stack = node, config, options, stack
        self._progress = Progress(options.duration)
        self._recording: ArmRecording | None = None
        self._rows: list[Vector] = []

    def poll(self) -> float | None:
        if (drive := self._node.drive) is None:
            return None
        if self._recording is None:
            options = self._options
            self._recording = recording = self._stack.enter_context(
                recorded(self._config, drive.controller, options, options.duration)
            )
            drive.tap = lambda: self._rows.append(
                recording.complete(simulation.row(drive.time, drive.controller))
            )
        if self._rows:
            self._recording.add(np.array(self._rows))
            self._rows.clear()
            self._progress.show(drive.time, lambda: _describe(drive.status(), drive.controller))
        return drive.time if drive.time >= 0 else None

    def finish(self) -> None:
        self.poll()
        self._progress.clear()
        if self._recording is None:
            print("no robot description came, so nothing was recorded")


def _describe(status: Status, controller: ArmController) -> str:
    limit = f"  limit: {status.limit} {status.limited_joint}" if status.limit else ""
    errors = f"{status.position_error * 1e3:.3g} mm, {status.orientation_error * 1e3:.3g} mrad"
    least = controller.cell.clearance(controller.arm.positions)
    clearance = f"  {clearance_text(*least)}" if least.first else ""
    return f"{status.mode}  error {errors}{limit}{clearance}"
