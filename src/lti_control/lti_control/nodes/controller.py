"""The controller: `state_estimate` and `reference` in, `control` and the robot's command out."""

import time
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
from std_srvs.srv import SetBool

from lti_control.errors import ControlError
from lti_control.loop import timeline
from lti_control.nodes import topics
from lti_control.nodes.base import ERROR, OK, WARN
from lti_control.nodes.control_output import ControlOutput
from lti_control.nodes.design_topic import DesignPublisher
from lti_control.nodes.designing import DesigningNode
from lti_control.nodes.guard_link import announce_to_guard
from lti_control.nodes.reference_topics import REFERENCE_TOPICS, read_reference
from lti_control.nodes.sensors import SensorInput
from lti_control.nodes.topics import vector_fault
from lti_control.nodes.vectors import VectorPublisher, subscribe_vector
from lti_control.nodes.watchdog import POLL_PERIOD, Watchdog
from lti_control.settings import controller as parameters
from lti_control.settings import references
from lti_control.settings.laws import METHODS
from lti_control.settings.parameters import Values

# The simulated plant starts at the first answer. Letting its first repeats of sample 0 go by
# gives the observer and any recorder time to match `control` too.
_UNANSWERED_AT_START = 2
# Integrators need `measurement` as well, which can take seconds longer to match.
_UNANSWERED_WHILE_UNMEASURED = 150
# A sender may repeat its very first sample for this long, while it discovers our answer.
_DISCOVERY_GRACE = 3.0
_MEASUREMENTS_KEPT = 64


class ControllerNode(DesigningNode):
    """Answers each estimate with a control of the same stamp, and silence with `safe_input`."""

    NAME = "controller"
    settings: parameters.ControllerSettings

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        settings, system = self.settings, self.settings.system
        self.controller = settings.make()
        self._output = ControlOutput(self, settings.safe_input, settings.command)
        self._references = VectorPublisher(self, "active_reference")
        self.vectors = {"control": self._output.controls, "active_reference": self._references}
        self._watchdog = Watchdog(self, settings.timeout)
        self._enabled, self._has_driven, self._stale = settings.start_enabled, False, True
        self._initial_seen, self._samples, self._began = 0, 0, 0.0
        self._estimates_seen, self._stamp = False, -1
        self._measurements: dict[int, Any] = {}
        self._direct: bool | None = None
        self._sensors: SensorInput | None = None
        self._measurement_subscription = None
        self._choose_source()
        subscribe_vector(self, "state_estimate", len(system.x0), self._on_estimate)
        for topic, (kind, qos) in REFERENCE_TOPICS.items():
            self.create_subscription(kind, topic, partial(self._on_reference, topic), qos)
        self.create_service(SetBool, "~/enable", self._on_enable)
        self.every(POLL_PERIOD, self._watch)
        self.store({"method": settings.law.method})
        self._design = DesignPublisher(self)
        self._announce()
        stop = {"safe_input": settings.safe_input, "model.inputs": system.model.inputs}
        announce_to_guard(self, self.values.updated(stop))

    def implied(self, values: Values, changed: Collection[str]) -> Mapping[str, object]:
        return parameters.implied(self.settings, values, changed)

    def redesign(self, values: Values, changed: Collection[str]) -> parameters.ControllerSettings:
        return parameters.retune(self.settings, values, changed)

    def adopt(self, settings: Any, values: Values, changed: Collection[str]) -> None:
        old, new = self.settings, settings
        if new.law is not old.law:
            self.controller.retune(new.law)
        moved = references.NAMES.intersection(changed)
        if moved or new.law.tracked.names != old.law.tracked.names:
            restart = any(values.differs(self.values, name) for name in moved - {"setpoint"})
            self.controller.follow(new.reference, from_start=restart)
        self.controller.limit(new.limits)
        self.settings, self._watchdog.timeout = new, new.timeout
        self._choose_source()
        self._announce(METHODS.note_on_unused(new.law.method, changed))

    def status(self) -> tuple[bytes, str, Mapping[str, object]]:
        figures = {"samples": self._samples, "revision": self._design.revision}
        if not self._enabled:
            return WARN, "disabled", figures
        if self._stale:
            silent = self._sensors.silent() if self._sensors and self._direct else []
            source = ", ".join(silent) or ("measurement" if self._direct else "state_estimate")
            return ERROR if self._samples else WARN, f"stopped: nothing fresh on {source}", figures
        if misfit := self._timeline.rate_misfit():
            self.warn("rate", misfit)
            return WARN, misfit, figures
        return OK, "running, at an input limit" if self.controller.saturated else "running", figures

    def on_clock_reset(self) -> None:
        self._timeline.reset()
        self.controller.follow(self.settings.reference)
        if self._sensors:
            self._sensors.reset()

    def stop(self) -> None:
        self._output.stop_for_good(robot_too=self._enabled)

    def _announce(self, note: str = "") -> None:
        law = self.settings.law
        self._design.publish(law.method, law.gain, law.poles, note=note)

    def _choose_source(self) -> None:
        """Subscribe to the measurement only if the law needs it, as each message costs time."""
        settings = self.settings
        measuring = settings.feedback == "measurement" or (
            settings.feedback == "auto" and not self._estimates_seen
        )
        direct = measuring or not settings.law.uses_state
        if direct != self._direct:
            self._direct, self._timeline = direct, timeline.Timeline(settings.system.dt, direct)
        if direct and settings.sensors:
            if not self._sensors:
                self._sensors = SensorInput(self, settings.sensors, self._on_sensors)
                self.vectors["measurement"] = self._sensors.publisher
        elif (direct or settings.law.Ki.size) and not self._measurement_subscription:
            self._measurement_subscription = subscribe_vector(
                self, "measurement", len(settings.system.y0), self._on_measurement
            )

    def _on_estimate(self, stamp: int, label: str, x: Any) -> None:
        if not self._estimates_seen:
            self._estimates_seen = True
            self._choose_source()
        if not self._direct:
            self._answer(stamp, label, x)

    def _on_sensors(self, stamp: int, label: str, y: Any) -> None:
        if self._direct:
            self._answer(stamp, label, y)

    def _on_measurement(self, stamp: int, label: str, y: Any) -> None:
        if not self._direct:
            self._measurements[stamp] = y
            if len(self._measurements) > _MEASUREMENTS_KEPT:
                del self._measurements[next(iter(self._measurements))]
        elif not self._sensors:
            self._answer(stamp, label, y)

    def _answer(self, stamp: int, label: str, signal: Any) -> None:
        samples = self._timeline.place(stamp, self.now(), label == topics.INITIAL)
        if samples <= 0:
            if samples == timeline.REPEAT:
                self._answer_again(stamp, label)
            if samples != timeline.FIRST or not self._begin(label):
                return
            samples = 1
        elif self._began:
            self._began = self._initial_seen = 0
        self._watchdog.feed()
        if not self._enabled:
            self._stale = False
            self._output.idle(stamp, label)
            return
        controller = self.controller
        if self._stale or self._measurements:
            samples = self._catch_up(samples)
        u = controller.step(controller.signal_from(signal) if self._direct else signal, samples)
        if vector_fault(u.tolist(), len(u)):
            controller.clear_integrators()
            controller.hold(self.settings.safe_input)
            self._output.stop()
            self.drop("state_estimate", "the control would overflow")
            return
        self._output.send(stamp, label, u)
        self._references.offer(stamp, label, controller.reference)
        self._stamp, self._has_driven = stamp, True
        self._samples += 1

    def _begin(self, label: str) -> bool:
        """Start a run, and say whether to answer its first sample."""
        self.controller.restart()
        self._began, self._stamp = time.monotonic(), -1
        self._initial_seen += label == topics.INITIAL
        self._output.forget()
        unmeasured = self.settings.law.Ki.size and not self._direct and not self._measurements
        patience = _UNANSWERED_WHILE_UNMEASURED if unmeasured else _UNANSWERED_AT_START
        return label != topics.INITIAL or self._initial_seen > patience

    def _catch_up(self, samples: int) -> int:
        """Tell the law what happened since its last step; return the samples to advance by."""
        if (y := self._measurements.pop(self._stamp, None)) is not None:
            self.controller.measured(np.asarray(y))
        if self._stale and samples > 1:
            # The reference waits out a stop, so that the plant does not have to chase it after.
            self.controller.hold(self.settings.safe_input)
            samples = 1
        self._stale = False
        return samples

    def _answer_again(self, stamp: int, label: str) -> None:
        """A repeated stamp is no news, and does not put off the timeout unless its sender waits."""
        starting = time.monotonic() - self._began < _DISCOVERY_GRACE
        if label == topics.REPEATED or starting:
            self._watchdog.feed()
        elif self._stale:
            return
        if self._enabled:
            self._output.send_again(stamp, label)
        else:
            self._output.idle(stamp, label)

    def _watch(self) -> None:
        if self._watchdog.expired():
            if not self._stale:
                self._stale = True
                self.get_logger().warning(
                    f"nothing fresh for {self.settings.timeout:g} s: sending safe_input"
                )
                self.publish_diagnostics()
            self._output.keep_stopped(robot_too=self._enabled)
        elif not self._enabled:
            self._output.finish_stopping()

    def _on_reference(self, topic: str, message: Any) -> None:
        try:
            if not self._enabled:
                raise ControlError("the controller is disabled")
            reference = read_reference(message, self.settings.law, self.settings.timeout)
        except ControlError as error:
            self.drop(topic, str(error))
        else:
            self.controller.follow(reference, from_start=True)

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        if self._enabled and not request.data:
            self._output.begin_stopping()
            self.controller.hold(self.settings.safe_input)
            self.controller.clear_integrators()
            if self._has_driven:
                self.controller.follow(None)
        self._enabled = request.data
        response.success, response.message = True, "enabled" if request.data else "disabled"
        self.get_logger().info(response.message)
        self.publish_diagnostics()
        return response


NODE = ControllerNode
