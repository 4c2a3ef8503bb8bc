"""A run of an arm: simulated without ROS, and recorded."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np

from lti_control.arm import simulation
from lti_control.arm.collisions.coverage import cell_warnings
from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.poses import Vector
from lti_control.errors import ControlError
from lti_control.reports.arm.cell import clearance_text
from lti_control.reports.arm.cell_log import COLUMNS, CellLog
from lti_control.reports.arm.offline import ArmRun, Offline
from lti_control.reports.options import RunOptions
from lti_control.reports.progress import Progress
from lti_control.reports.recording import Recording
from lti_control.settings.arm.cell import is_asked_for
from lti_control.settings.arm.controller import summary
from lti_control.settings.config import Config

_BATCH = 500


def simulate(config: Config, options: RunOptions) -> None:
    """Run the configured path without ROS."""
    check_animation(options)
    offline = Offline(config)
    print(summary(offline.controller.law.tuning))
    if "arm_plant" not in config.nodes:
        print("the file has no arm_plant, so ideal joints stand in for its robot")
    if offline.program is None:
        print("the file has no path, so nothing moves; try --set path.type=circle")
    duration = offline.duration if options.duration is None else options.duration
    for warning in (*offline.arm.chain.warnings, *cell_warnings(offline.controller.cell)):
        print(f"warning: {warning}")
    progress = Progress(duration)
    with recorded(config, offline.controller, options, duration) as recording:
        rows = map(recording.complete, offline.rows(duration))
        try:
            while batch := list(islice(rows, _BATCH)):
                recording.add(np.array(batch))
                progress.show(batch[-1][0])
        finally:
            progress.clear()


def check_animation(options: RunOptions) -> None:
    if options.animation and options.animation.suffix.lower() != ".gif":
        raise ControlError(f"{options.animation}: an animation is saved as .gif")


class ArmRecording(Recording):
    """With a `cell`, each row ends in the least distance and its pair."""

    def __init__(
        self, controller: ArmController, cell: CellLog | None, path: Path | None, end: float | None
    ) -> None:
        self.cell, columns = cell, simulation.columns(controller.chain)
        if cell:
            super().__init__(
                [*columns, *COLUMNS], path, end, dict.fromkeys(COLUMNS[1:], cell.names)
            )
        else:
            super().__init__(columns, path, end)

    def complete(self, row: Vector) -> Vector:
        """Call right after the step that made the row."""
        return row + self.cell.note(row[0]) if self.cell else row


@contextmanager
def recorded(
    config: Config, controller: ArmController, options: RunOptions, duration: float | None
) -> Iterator[ArmRecording]:
    """What was recorded is kept and drawn even if the run fails or is interrupted."""
    cell = CellLog(controller) if is_asked_for(config.values("arm_controller")) else None
    recording = ArmRecording(controller, cell, options.csv, duration)
    try:
        with recording:
            yield recording
    finally:
        if options.csv:
            print(f"wrote {options.csv} ({recording.count} rows)")
        if recording.last is None:
            print("no joint state came, so nothing was recorded")
        else:
            run = ArmRun(controller, recording.table(), config.path.stem, cell)
            print(f"at {recording.last[0]:g} s: {run.outcome()}")
            if cell and cell.least.first:
                print(f"least distance: {clearance_text(*cell.least)}")
            _draw(run, options)


def _draw(run: ArmRun, options: RunOptions) -> None:
    if options.plot or options.animation:
        from lti_control.reports.arm.plots import animate_run, plot_run

        for draw, path in ((plot_run, options.plot), (animate_run, options.animation)):
            if path:
                draw(run, path)
                print(f"wrote {path}")
