"""The watching side of `run`, for a state-space loop."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lti_control.errors import ControlError
from lti_control.reports.loop.robot import filmed
from lti_control.reports.loop.runs import describe_row, read_for_run, recorded
from lti_control.reports.options import RunOptions, Watcher
from lti_control.reports.progress import Progress
from lti_control.reports.recording import Recording
from lti_control.settings.config import Config
from lti_control.settings.loop.whole import LoopSettings


@contextmanager
def watch(config: Config, session: Any, options: RunOptions) -> Iterator[Watcher]:
    """Record the loop whose nodes, or some of them, are in `session`."""
    loop = read_for_run(config, options)
    robot = next((node.robot for node in session.nodes if node.get_name() == "mujoco_robot"), None)
    with (
        filmed(config, options, robot),
        recorded(config, loop, options, options.duration) as recording,
    ):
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

        from lti_control.nodes.loop.recorder import LoopRecorder

        self._columns, self._progress = recording.columns, Progress(options.duration)
        self._recorder = LoopRecorder(self._columns, loop.plant.setup.system.dt, recording.add)
        if not loop.controller and "plant" in (node.get_name() for node in session.nodes):
            self._recorder.assume("control", loop.plant.setup.system.u0)
        for node in session.nodes:
            if node.get_name() == "mujoco_robot":
                self._recorder.holding = node.is_holding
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
            self._progress.show(time, lambda: describe_row(self._columns, self._recorder.recent()))
        return time

    def finish(self) -> None:
        self._recorder.flush(keep=0)
        self._progress.clear()
