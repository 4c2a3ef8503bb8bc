"""`check`, `simulate` and the watching side of `run`, for a state-space loop."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lti_control.arrays import Array
from lti_control.cli.options import RunOptions, Watcher
from lti_control.cli.progress import Progress
from lti_control.cli.recording import Recording
from lti_control.errors import ControlError
from lti_control.loop import simulation
from lti_control.settings.config import Config
from lti_control.settings.loop import LoopSettings, read_loop, require_closed, require_one_rate
from lti_control.settings.summary import design_summary

_DEFAULT_DURATION = 10.0
_MOST_SHOWN = 8


def check(config: Config, as_json: bool, plot: Path | None) -> None:
    """Print the design report."""
    from lti_control.cli import loop_check

    loop_check.check(config, as_json, plot)


def simulate(config: Config, options: RunOptions) -> None:
    """Run the loop without ROS."""
    loop = _read(config, options)
    require_closed(config)
    require_one_rate(config, loop)
    if "plant" not in config.nodes:
        print("no plant section: simulating the linear model, from its operating point")
    if loop.observer:
        design = loop.observer.design
        print("observer  ", design_summary(design.method, design.gain, design.poles))
    if loop.controller:
        law = loop.controller.law
        print("controller", design_summary(law.method, law.gain, law.poles))
    dt = loop.plant.setup.system.dt
    duration = max(_DEFAULT_DURATION, 20 * dt) if options.duration is None else options.duration
    progress = Progress(duration)
    with _recording(config, loop, options, duration) as recording:
        samples = math.floor(duration / dt + 1e-6) + 1
        try:
            for rows in simulation.simulate(*loop.step_objects(), samples):
                recording.add(rows)
                progress.show(recording.count * dt)
        finally:
            progress.clear()


@contextmanager
def watch(config: Config, session: Any, options: RunOptions) -> Iterator[Watcher]:
    """Record the loop whose nodes, or some of them, are in `session`."""
    loop = _read(config, options)
    with _recording(config, loop, options, options.duration) as recording:
        watcher = _LoopWatcher(loop, session, options, recording)
        try:
            yield watcher
        finally:
            watcher.finish()


class _LoopWatcher:
    def __init__(
        self, loop: LoopSettings, session: Any, options: RunOptions, recording: Recording
    ) -> None:
        from rclpy.node import Node

        from lti_control.nodes.recorder import LoopRecorder

        self._columns, self._progress = recording.columns, Progress(options.duration)
        self._recorder = LoopRecorder(self._columns, loop.plant.setup.system.dt, recording.add)
        if not loop.controller and "plant" in (node.get_name() for node in session.nodes):
            self._recorder.assume("control", loop.plant.setup.system.u0)
        self._polled: float | None = None
        # With no end set, a plant that has overflowed may still be reset.
        self._plants = [n for n in session.nodes if options.duration and hasattr(n, "diverged")]
        local = {t: p for node in session.nodes for t, p in getattr(node, "vectors", {}).items()}
        remote = self._recorder.tap(local)
        if remote and (options.csv or options.plot):
            node = session.add(Node("recorder", start_parameter_services=False))
            for topic in remote:
                self._recorder.subscribe(node, topic)

    def poll(self) -> float | None:
        self._recorder.flush()
        if any(plant.diverged for plant in self._plants):
            raise ControlError(f"the loop diverges: it overflows at {self._recorder.time or 0:g} s")
        if (time := self._recorder.time) is not None and time != self._polled:
            self._polled = time
            self._progress.show(time, lambda: _describe(self._columns, self._recorder.recent()))
        return time

    def finish(self) -> None:
        self._recorder.flush(keep=0)
        self._progress.clear()


def _read(config: Config, options: RunOptions) -> LoopSettings:
    if options.animation:
        raise ControlError(f"{config.path}: --animation is for arms; use --plot for a loop")
    return read_loop(config)


@contextmanager
def _recording(
    config: Config, loop: LoopSettings, options: RunOptions, duration: float | None
) -> Iterator[Recording]:
    """What was recorded is kept and plotted even if the run fails or is interrupted."""
    recording = Recording(loop.columns(), options.csv, duration)
    try:
        with recording:
            yield recording
    finally:
        if recording.last is not None:
            print(f"at {recording.last[0]:g} s: {_describe(recording.columns, recording.last)}")
        if options.csv:
            print(f"wrote {options.csv} ({recording.count} rows)")
        if options.plot and recording.count:
            from lti_control.cli.loop_plots import plot_run

            plot_run(loop, recording.table(), options.plot, config.path.stem)
            print(f"wrote {options.plot}")
        elif options.plot:
            print(f"no sample was recorded, so {options.plot} was not written")


def _describe(columns: Sequence[str], row: Array | None) -> str:
    cells = zip(columns, () if row is None else row, strict=False)
    known = [(name, value) for name, value in cells if not np.isnan(value)][1:]
    outer = [cell for cell in known if cell[0].startswith(("output.", "input.", "reference."))]
    return "  ".join(f"{name} = {value:.5g}" for name, value in (outer or known)[:_MOST_SHOWN])
