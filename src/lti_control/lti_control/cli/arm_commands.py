"""`check`, `simulate` and the watching side of `run`, for an arm."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

import numpy as np

from lti_control.arm import simulation
from lti_control.arm.controller import ArmController, Status
from lti_control.arm.poses import Vector
from lti_control.cli.arm_check import check
from lti_control.cli.arm_offline import ArmRun, Offline
from lti_control.cli.options import RunOptions, Watcher
from lti_control.cli.progress import Progress
from lti_control.cli.recording import Recording
from lti_control.errors import ControlError
from lti_control.settings.arm_controller import summary
from lti_control.settings.config import Config

__all__ = ["check", "simulate", "watch"]

_BATCH = 500


def simulate(config: Config, options: RunOptions) -> None:
    """Run the configured path without ROS."""
    _check_animation(options)
    offline = Offline(config)
    print(summary(offline.controller.law.tuning))
    if "arm_plant" not in config.nodes:
        print("the file has no arm_plant, so ideal joints stand in for its robot")
    if offline.program is None:
        print("the file has no path, so nothing moves; try --set path.type=circle")
    duration = offline.duration if options.duration is None else options.duration
    progress, rows = Progress(duration), offline.rows(duration)
    with _recording(config, offline.controller, options, duration) as recording:
        try:
            while batch := list(islice(rows, _BATCH)):
                recording.add(np.array(batch))
                progress.show(batch[-1][0])
        finally:
            progress.clear()


@contextmanager
def watch(config: Config, session: Any, options: RunOptions) -> Iterator[Watcher]:
    """Record what the arm controller in `session` measures and commands."""
    _check_animation(options)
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
        self._recording: Recording | None = None
        self._rows: list[Vector] = []

    def poll(self) -> float | None:
        if (drive := self._node.drive) is None:
            return None
        if self._recording is None:
            options = self._options
            recording = _recording(self._config, drive.controller, options, options.duration)
            self._recording = self._stack.enter_context(recording)
            drive.tap = lambda: self._rows.append(simulation.row(drive.time, drive.controller))
        if self._rows:
            self._recording.add(np.array(self._rows))
            self._rows.clear()
            self._progress.show(drive.time, lambda: _describe(drive.status()))
        return drive.time if drive.time >= 0 else None

    def finish(self) -> None:
        self.poll()
        self._progress.clear()
        if self._recording is None:
            print("no robot description came, so nothing was recorded")


def _describe(status: Status) -> str:
    limit = f"  limit: {status.limit} {status.limited_joint}" if status.limit else ""
    errors = f"{status.position_error * 1e3:.3g} mm, {status.orientation_error * 1e3:.3g} mrad"
    return f"{status.mode}  error {errors}{limit}"


def _check_animation(options: RunOptions) -> None:
    if options.animation and options.animation.suffix.lower() != ".gif":
        raise ControlError(f"{options.animation}: an animation is saved as .gif")


@contextmanager
def _recording(
    config: Config, controller: ArmController, options: RunOptions, duration: float | None
) -> Iterator[Recording]:
    """What was recorded is kept and drawn even if the run fails or is interrupted."""
    recording = Recording(simulation.columns(controller.chain), options.csv, duration)
    try:
        with recording:
            yield recording
    finally:
        if options.csv:
            print(f"wrote {options.csv} ({recording.count} rows)")
        if recording.last is None:
            print("no joint state came, so nothing was recorded")
        else:
            run = ArmRun(controller, recording.table(), config.path.stem)
            print(f"at {recording.last[0]:g} s: {run.outcome()}")
            _draw(run, options)


def _draw(run: ArmRun, options: RunOptions) -> None:
    if options.plot or options.animation:
        from lti_control.cli.arm_plots import animate_run, plot_run

        for draw, path in ((plot_run, options.plot), (animate_run, options.animation)):
            if path:
                draw(run, path)
                print(f"wrote {path}")
