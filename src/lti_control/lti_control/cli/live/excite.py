"""One experiment: the nodes in this process, the guard in another, and the rows on disk."""

import argparse
import shlex
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from rclpy.node import Node

from lti_control.arrays import Array
from lti_control.cli.live.run import guard_process
from lti_control.errors import ControlError
from lti_control.identify.signals import SIGNALS
from lti_control.nodes.loop.exciter import ExciterNode
from lti_control.nodes.loop.recorder import LoopRecorder
from lti_control.nodes.main import node_class
from lti_control.nodes.runtime.spin import Session, ros_session
from lti_control.reports.identify import rigs
from lti_control.reports.loop.runs import describe_row
from lti_control.reports.progress import Progress
from lti_control.reports.recording import Recording, check_writable
from lti_control.settings.config import Config
from lti_control.settings.excitation import Excitation, read_excitation

_MOST_SAMPLES = 10_000_000
_PATIENCE = 30.0
# A row waits for this many later ones, in case a part of it comes late.
_OPEN_ROWS = 3


def excite(arguments: argparse.Namespace) -> None:
    """Run until the duration is over, the supervisor stops the robot, or a signal comes."""
    config, path = Config(arguments.config, arguments.set, also=("controller",)), arguments.csv
    if path.exists() and not arguments.force:
        raise ControlError(f"{path}: exists already; give another name, or --force")
    check_writable(path, rigs.beside(path), inputs=[config.path])
    plan = read_excitation(config, arguments.amplitude)
    dt = plan.controller.system.dt
    signal = _signal(arguments, plan, dt)
    rigs.beside(path).write_text(rigs.rig_text(plan.rig), encoding="utf-8")
    inputs, outputs = plan.rig.inputs, plan.rig.outputs
    columns = ["time", *(f"output.{n}" for n in outputs), *(f"input.{n}" for n in inputs)]
    duration = (len(signal) - 1) * dt
    recording = Recording(columns, path, duration + dt / 2)
    try:
        with recording:
            fault = _run(config, plan, signal, recording, arguments.ros_arguments)
    finally:
        if recording.count:
            print(f"wrote {path} ({recording.count} rows), and the wiring beside it")
        else:
            path.unlink(missing_ok=True)
            rigs.beside(path).unlink()
    if fault:
        raise ControlError(fault)
    if recording.count:
        words = [str(path), "--inputs", *inputs, "--outputs", *outputs, "-o", "loop.yaml"]
        print(f"Next: lti-control identify {shlex.join(words)}")


def _signal(arguments: argparse.Namespace, plan: Excitation, dt: float) -> Array:
    duration = arguments.duration or max(30.0, 1000 * dt)
    if not 1 <= duration / dt <= _MOST_SAMPLES:
        raise ControlError(f"--duration: expected 1 to {_MOST_SAMPLES} samples of {dt:g} s")
    if not plan.amplitude.any():
        raise ControlError("--amplitude: is zero for every input, so there is nothing to send")
    samples = round(duration / dt) + 1
    hold = max(round(min(arguments.hold or duration / 20, duration) / dt), 1)
    shape = SIGNALS[arguments.signal](samples, len(plan.amplitude), hold, arguments.seed)
    limits, rest = plan.controller.limits, plan.controller.system.u0
    for name, *bounds in zip(
        plan.rig.inputs, rest, plan.amplitude, limits.low, limits.high, strict=True
    ):
        centre, size, low, high = bounds
        if centre - size < low or centre + size > high:
            print(
                f"{name}: {centre:g} +/- {size:g} is cut at the limits, {low:g} .. {high:g}; "
                "operating_point.input sets the centre",
                file=sys.stderr,
            )
    return shape * plan.amplitude


def _run(
    config: Config, plan: Excitation, signal: Array, recording: Recording, ros_arguments: list[str]
) -> str:
    """Returns what ended the experiment early, if anything but a signal did."""
    with tempfile.TemporaryDirectory() as folder:
        guard_file = Path(folder, "guard.yaml")
        guard_file.write_text(rigs.sections_text({"guard": plan.nodes["guard"]}), encoding="utf-8")
        with (
            guard_process(Config(guard_file), ros_arguments),
            ros_session(["lti-control", *ros_arguments]) as session,
        ):
            for name, parameters in plan.nodes.items():
                if name not in ("controller", "guard"):
                    with config.locating(name):
                        session.add(node_class(name)(parameters))
            exciter = session.add(ExciterNode(signal, plan.nodes["controller"]))
            watcher = _Watcher(exciter, session, recording, len(signal))
            try:
                session.spin(watcher.is_done)
            finally:
                session.stop()
                watcher.finish()
            return watcher.fault


class _Watcher:
    """Keeps the samples that were answered with the signal, and times them from the first."""

    def __init__(
        self, exciter: ExciterNode, session: Session, recording: Recording, samples: int
    ) -> None:
        self._exciter, self._recording = exciter, recording
        dt = exciter.settings.system.dt
        self._duration, self._origin = (samples - 1) * dt, np.nan
        self._progress, self._started = Progress(self._duration), time.monotonic()
        self.fault = ""
        # A reference is published just for the samples that the controller drives.
        references = [f"reference.{name}" for name in exciter.settings.law.tracked.names]
        self._recorder = LoopRecorder([*recording.columns, *references], dt, self._keep)
        local = {t: p for node in session.nodes for t, p in getattr(node, "vectors", {}).items()}
        for topic in self._recorder.tap(local):
            self._recorder.subscribe(
                session.add(Node("recorder", start_parameter_services=False)), topic
            )

    def is_done(self) -> bool:
        self._recorder.flush(keep=_OPEN_ROWS)
        self._recording.flush()
        exciter, recording = self._exciter, self._recording
        elapsed = exciter.controller.time
        if exciter.ended_by:
            self.fault = f"ended at {elapsed:g} s: {exciter.ended_by}"
        elif elapsed:
            self._progress.show(elapsed, lambda: describe_row(recording.columns, recording.last))
        elif exciter.settings.start_enabled and time.monotonic() - self._started > _PATIENCE:
            self.fault = f"did not begin within {_PATIENCE:g} s: {exciter.status()[1]}"
        return bool(self.fault) or elapsed >= self._duration - 1e-9

    def finish(self) -> None:
        self._recorder.flush(keep=0)
        self._progress.clear()

    def _keep(self, rows: Array) -> None:
        rows = rows[~np.isnan(rows[:, -1]), : len(self._recording.columns)]
        if len(rows):
            self._origin = np.fmin(self._origin, rows[0, 0])
            rows[:, 0] -= self._origin
            self._recording.add(rows)
