"""The controller: `state_estimate` and `reference` in, `control` and the robot's command out."""

import time
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
from std_srvs.srv import SetBool

from lti_control.errors import ControlError
from lti_control.loop.references import Reference
from lti_control.nodes.guard.link import announce_to_guard
from lti_control.nodes.loop.feedback import Feedback
from lti_control.nodes.loop.output import ControlOutput
from lti_control.nodes.loop.reference_topics import REFERENCE_TOPICS, read_reference
from lti_control.nodes.runtime import topics
from lti_control.nodes.runtime.base import ERROR, OK, WARN
from lti_control.nodes.runtime.design_topic import DesignPublisher
from lti_control.nodes.runtime.designing import DesigningNode
from lti_control.nodes.runtime.topics import vector_fault
from lti_control.nodes.runtime.vectors import VectorPublisher
from lti_control.nodes.runtime.watchdog import POLL_PERIOD, Watchdog
from lti_control.settings.loop import controller as parameters
from lti_control.settings.loop import references
from lti_control.settings.loop.laws import METHODS
from lti_control.settings.parameters import Values
from lti_control.supervision import timeline

# The simulated plant starts at the first answer. Letting its first repeats of sample 0 go by
# gives the observer and any recorder time to match `control` too.
_UNANSWERED_AT_START = 2
# Integrators need `measurement` as well, which can take seconds longer to match.
_UNANSWERED_WHILE_UNMEASURED = 150
# A sender may repeat its very first sample for this long, while it discovers our answer.
_DISCOVERY_GRACE = 3.0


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
        self._stamp = -1
        self._feedback = Feedback(self, settings, self._answer, self.vectors)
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
        self._feedback.check(new.law)
        if new.law is not old.law:
            self.controller.retune(new.law)
        if moved := references.NAMES.intersection(changed):
            restart = any(values.differs(self.values, name) for name in moved - {"setpoint"})
            self.controller.follow(new.reference, from_start=restart)
        elif not new.law.tracked.same_as(old.law.tracked):
            self._fall_back_on(new.reference)
        self.controller.limit(new.limits)
        self.settings, self._watchdog.timeout = new, new.timeout
        self._feedback.serve(new.law)
        self._announce(METHODS.note_on_unused(new.law.method, values, changed))

    def status(self) -> tuple[bytes, str, Mapping[str, object]]:
        figures = {"samples": self._samples, "revision": self._design.revision}
        if not self._enabled:
            return WARN, "disabled", figures
        if self._stale:
            source = self._feedback.source()
            return ERROR if self._samples else WARN, f"stopped: nothing fresh on {source}", figures
        if misfit := self._feedback.timeline.rate_misfit():
            self.warn("rate", misfit)
            return WARN, misfit, figures
        return OK, "running, at an input limit" if self.controller.saturated else "running", figures

    def on_clock_reset(self) -> None:
        self._feedback.reset()
        self._fall_back_on(self.settings.reference)

    def stop(self) -> None:
        self._output.stop_for_good(robot_too=self._enabled)

    def _fall_back_on(self, configured: Reference) -> None:
        """Once disabled, the configured reference is an old target too."""
        self.controller.follow(configured if self._enabled or not self._has_driven else None)

    def _announce(self, note: str = "") -> None:
        law = self.settings.law
        self._design.publish(law.method, law.gain, law.poles, note=note)

    def _answer(self, stamp: int, label: str, signal: Any, samples: int) -> None:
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
        controller, feedback = self.controller, self._feedback
        if self._stale or samples > 1 or feedback.measurements:
            samples = self._catch_up(samples)
        u = controller.step(controller.signal_from(signal) if feedback.direct else signal, samples)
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
        feedback = self._feedback
        unmeasured = self.settings.law.Ki.size and not (feedback.direct or feedback.measurements)
        patience = _UNANSWERED_WHILE_UNMEASURED if unmeasured else _UNANSWERED_AT_START
        return label != topics.INITIAL or self._initial_seen > patience

    def _catch_up(self, samples: int) -> int:
        """Tell the law what happened since its last step; return the samples to advance by."""
        if (y := self._feedback.measurements.pop(self._stamp, None)) is not None:
            self.controller.measured(np.asarray(y))
        if self._stale and samples > 1:
            # The reference waits out a stop, so that the plant does not have to chase it after.
            self.controller.hold(self.settings.safe_input)
            samples = 1
        elif samples * self.settings.system.dt > self.settings.timeout:
            samples = 1  # so long a gap would have been a stop: it is the stamps that leapt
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
        self._feedback.poll()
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
            if self._has_driven:
                self.controller.follow(None)
        elif request.data and not self._enabled:
            self.controller.clear_integrators()
        self._enabled = request.data
        response.success, response.message = True, "enabled" if request.data else "disabled"
        self.get_logger().info(response.message)
        self.publish_diagnostics()
        return response


NODE = ControllerNode
