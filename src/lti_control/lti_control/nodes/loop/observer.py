"""The observer: `measurement` and `control` in, `state_estimate` out."""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from lti_control.loop.input_log import InputLog
from lti_control.nodes.loop.partner import Partner
from lti_control.nodes.loop.sensors import SensorInput
from lti_control.nodes.loop.slow_sensors import SlowSensors, held_label
from lti_control.nodes.runtime import topics
from lti_control.nodes.runtime.base import ERROR, OK, WARN
from lti_control.nodes.runtime.design_topic import DesignPublisher
from lti_control.nodes.runtime.designing import DesigningNode
from lti_control.nodes.runtime.topics import vector_fault
from lti_control.nodes.runtime.vectors import VectorPublisher, subscribe_vector
from lti_control.settings.changes import Change
from lti_control.settings.loop import observer as parameters
from lti_control.supervision import timeline

# Past this many missed samples a prediction is worth less than a fresh start.
_LONGEST_PREDICTION = 200
_LONGEST_WAIT = 0.5
_WAIT_POLL = 0.05


class _Waiting(NamedTuple):
    stamp: int
    label: str
    y: Any
    held: tuple[int, ...]
    time: int
    since: float


class ObserverNode(DesigningNode):
    """Answers each measurement at once, with one exception.

    A plant in lockstep measures as soon as it has a control, and that measurement can overtake
    the control on its way here. So while controls do answer, a measurement waits for the one
    before it. A plant that moves on meanwhile is not in lockstep, and is never waited for again.

    No estimate goes out that is known not to converge or to spoil the controller's loop. The
    controller then stops the robot, as in any silence.
    """

    NAME = "observer"
    settings: parameters.ObserverSettings

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        system = self.settings.system
        self.observer = self.settings.make()
        self._timeline = timeline.Timeline(system.dt, thin=True)
        self._inputs = InputLog(system.u0, system.dt)
        self._controls = subscribe_vector(self, "control", len(system.u0), self._on_control)
        self._partner, self._withheld = Partner(self), ""
        self._estimates = VectorPublisher(self, "state_estimate")
        self.vectors = {"state_estimate": self._estimates}
        self._sensors, self._slow = None, SlowSensors(self, system)
        if self.settings.sensors:
            self._sensors = SensorInput(self, self.settings.sensors, self._on_measurement)
            self.vectors["measurement"] = self._sensors.publisher
        else:
            subscribe_vector(self, "measurement", len(system.y0), self._on_measurement)
        self._waiting: _Waiting | None = None
        self._skipped: tuple[int, str, Any] | None = None
        self._was_answered: bool | None = None
        self._free_running = False
        self._stamp, self._label = 0, ""
        self._arrival = self._samples = self._missed = 0
        self._samples_reported = 0
        self.chores.add(_WAIT_POLL, self._poll)
        self.store({"observer_method": self.observer.design.method})
        self._design = DesignPublisher(self)
        self._announce()

    def verify(self, settings: Any) -> None:
        self._partner.verify(settings)

    def apply(self, change: Change) -> None:
        self.observer.limit(change.settings.limits)
        self.observer.retune(change.settings.design)
        self._announce(self._partner.adopt(change.settings, change.note))

    def status(self) -> tuple[bytes, str, Mapping[str, object]]:
        figures = {"samples": self._samples, "missed": self._missed}
        idle, self._samples_reported = self._samples == self._samples_reported, self._samples
        if fault := self._partner.fault or self._slow.fault:
            return ERROR, f"no estimate is passed on: {fault}", figures
        if idle and self.now() - self._arrival > 3e9 * self.settings.system.dt:
            silent = self._sensors.silent() if self._sensors else []
            return WARN, f"waiting for {', '.join(silent) or 'measurement'}", figures
        if misfit := self._timeline.rate_misfit():
            self.warn("rate", misfit)
            return WARN, misfit, figures
        if not self.settings.limits.admit(self._inputs.held):
            text = "a control is beyond this node's input limits, and is taken to have been cut"
            self.warn("limits", f"{text}; if the robot does not cut it, widen them here too")
            return WARN, text, figures
        if self._slow.warning:
            return WARN, self._slow.warning, figures
        return OK, "running", figures

    def on_clock_reset(self) -> None:
        self._timeline.reset()
        self._waiting = None
        if self._sensors:
            self._sensors.reset()

    def _announce(self, note: str = "") -> None:
        design = self.observer.design
        self._design.publish(design.method, design.gain, design.poles, note=note)

    def _on_measurement(self, stamp: int, label: str, y: Any) -> None:
        arrival, initial = self.now(), label == topics.INITIAL
        samples = self._timeline.place(stamp, arrival, initial)
        held = self._take_held(self._sensors, samples) if self._sensors else ()
        if samples > 0:
            if self._waiting:
                self._free_running = self._was_answered is True
                self._release()
            self._arrival = arrival
            if samples == 1 and not self._inputs.answered() and self._control_is_due():
                self._waiting = _Waiting(
                    stamp, label, y, held, self._timeline.time, time.monotonic()
                )
            else:
                self._estimate(stamp, label, y, held, self._timeline.time, samples)
        elif samples == timeline.FIRST:
            self._begin(stamp, label, y, arrival)
        elif samples == timeline.REPEAT and not (self._waiting or self._withheld):
            self._estimates.publish(stamp, label, self.observer.estimate)
        elif samples == timeline.EARLY and not self._sensors:
            self._skipped = stamp, label, y

    def _take_held(self, sensors: SensorInput, samples: int) -> tuple[int, ...]:
        """The old readings in a sample. One that is not used leaves the new ones for the next."""
        if samples <= 0 and samples != timeline.FIRST:
            return ()
        held = sensors.take_held()
        sensors.label = held_label(held)
        self._slow.readings.note(held, max(samples, 1))
        return held

    def _begin(self, stamp: int, label: str, y: Any, arrival: int) -> None:
        self._arrival, self._waiting, self._was_answered = arrival, None, None
        if not self._partner.cleared():
            self._timeline.reset()
            return
        self._free_running, observer = False, self.observer
        self._inputs.restart(self._timeline.time)
        observer.restart()
        begin = observer.resume if self.settings.starts_at_measurement else observer.start
        self._publish(stamp, label, begin(y))

    def _control_is_due(self) -> bool:
        if self._was_answered is None:
            return self.count_publishers(self._controls.topic_name) > 0
        return self._was_answered and not self._free_running

    def _on_control(self, stamp: int, label: str, u: Any) -> None:
        stop = label == topics.STOP
        stamped = not stop and (stamp or label == topics.INITIAL)
        self._inputs.add(stamp if stamped else None, u, self.now() - self._arrival, stop)
        if self._waiting and self._inputs.answered():
            self._release()

    def _poll(self) -> None:
        if self._sensors:
            self._slow.poll(self.observer.design)
        self._withheld = self._partner.fault or self._slow.fault
        if self._skipped and self._timeline.sender_waits(self.now()):
            self._on_measurement(*self._skipped)
        if not self._waiting or (waited := time.monotonic() - self._waiting.since) < _WAIT_POLL:
            return
        if waited > _LONGEST_WAIT or self._withheld:
            self._release()
        elif self._stamp or self._label == topics.INITIAL:
            # The control may have gone out before this node was matched: ask again.
            label = self._label if self._label == topics.INITIAL else topics.REPEATED
            self._estimates.publish(self._stamp, label, self.observer.estimate)

    def _release(self) -> None:
        if waiting := self._waiting:
            self._waiting = None
            self._estimate(waiting.stamp, waiting.label, waiting.y, waiting.held, waiting.time, 1)

    def _estimate(
        self, stamp: int, label: str, y: Any, held: tuple[int, ...], instant: int, samples: int
    ) -> None:
        observer = self.observer
        self._was_answered = self._inputs.answered()
        *missed, u = self._inputs.advance(instant, min(samples, _LONGEST_PREDICTION))
        if samples > 1:
            self._missed += samples - 1
            for earlier in missed:
                observer.predict(earlier)
        x = (
            observer.step_without(held, u, y)
            if held or observer.slow.behind
            else observer.step(u, y)
        )
        if samples > _LONGEST_PREDICTION or vector_fault(x.tolist(), len(x)):
            x = observer.resume(y)
        self._publish(stamp, label, x)

    def _publish(self, stamp: int, label: str, estimate: Any) -> None:
        if not self._withheld:
            self._estimates.publish(stamp, label, estimate)
        self._stamp, self._label = stamp, label
        self._samples += 1


NODE = ObserverNode
