"""The controller: `state_estimate` and `reference` in, `control` and the robot's command out."""

from functools import partial
from typing import Any

import numpy as np

from lti_control.errors import ControlError
from lti_control.loop.references import Reference
from lti_control.nodes.loop.feedback import Feedback
from lti_control.nodes.loop.output import ControlOutput
from lti_control.nodes.loop.range_watch import RangeWatch
from lti_control.nodes.loop.reference_sources import SourcedReference
from lti_control.nodes.loop.reference_topics import REFERENCE_TOPICS, read_reference
from lti_control.nodes.loop.slow_sensors import held_outputs
from lti_control.nodes.runtime import topics
from lti_control.nodes.runtime.base import OK, WARN
from lti_control.nodes.runtime.design_topic import DesignPublisher
from lti_control.nodes.runtime.designing import DesigningNode
from lti_control.nodes.runtime.supervised import Supervision
from lti_control.nodes.runtime.topics import vector_fault
from lti_control.nodes.runtime.vectors import VectorPublisher
from lti_control.settings.changes import Change
from lti_control.settings.loop import references
from lti_control.settings.loop.controller import ControllerSettings
from lti_control.supervision import timeline
from lti_control.supervision.handshake import Handshake
from lti_control.supervision.silence import POLL_PERIOD
from lti_control.supervision.supervisor import Order, State


class ControllerNode(DesigningNode):
    """Answers each estimate with a control of the same stamp, as far as the supervisor allows."""

    NAME = "controller"
    settings: ControllerSettings

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        settings = self.settings
        self.controller = settings.make()
        self._output = ControlOutput(self, settings.safe_input, settings.command)
        self._references = VectorPublisher(self, "active_reference")
        self.vectors = {"control": self._output.controls, "active_reference": self._references}
        self.supervision = Supervision(self, self, settings)
        self._supervisor, self._handshake = self.supervision.supervisor, Handshake(self.times)
        self._samples, self._stamp = 0, -1
        self._range = RangeWatch(self, settings, self._supervisor)
        self._feedback = Feedback(self, settings, self._answer, self.vectors)
        self._feedback.watch_outputs(self._range)
        for topic, (kind, qos) in REFERENCE_TOPICS.items():
            self.create_subscription(kind, topic, partial(self._on_reference, topic), qos)
        self._sourced = SourcedReference(self, self.controller, settings.sources, self._follow)
        self.chores.add(POLL_PERIOD, self._poll)
        self.store({"method": settings.law.method})
        self._design = DesignPublisher(self)
        self._design.publish(settings.law.method, settings.law.gain, settings.law.poles)
        robot = self._output.robot.publishers if self._output.robot else ()
        self.supervision.connect(self.NAME, settings.announcement, robot)

    def verify(self, settings: Any) -> None:
        self._feedback.partner.verify(settings)

    def apply(self, change: Change) -> None:
        old, new = self.settings, change.settings
        self._feedback.check(new.law)
        if new.law is not old.law:
            self.controller.retune(new.law)
        if references.NAMES & change.names:
            restart = bool((references.NAMES & change.differing) - {"setpoint"})
            self.controller.follow(new.reference, from_start=restart)
        elif not new.law.tracked.same_as(old.law.tracked):
            self._fall_back_on(new.reference)
        self.controller.limit(new.limits)
        self._supervisor.input.timeout = new.timeout
        self._range.use(new)
        self._sourced.use(new.sources)
        self._feedback.serve(new.law)
        note = self._feedback.partner.adopt(new, change.note)
        self._design.publish(new.law.method, new.law.gain, new.law.poles, note=note)

    def status(self) -> tuple[bytes, str, dict[str, object]]:
        running = "running, at an input limit" if self.controller.saturated else "running"
        level, message, figures = self.supervision.status(running)
        if level == OK and (misfit := self._feedback.rate_misfit()):
            self.warn("rate", misfit)
            level, message = WARN, misfit
        counts = {"samples": self._samples, "revision": self._design.revision}
        return level, message, counts | figures

    def on_clock_reset(self) -> None:
        self._feedback.reset()
        self._fall_back_on(self.settings.reference)

    def stop(self) -> None:
        self.supervision.end(self._output.publishers)

    # What the supervisor asks of a loop

    def awaited(self) -> str:
        return self._feedback.source()

    def needs_braking(self) -> bool:
        return False

    def stop_lasts(self) -> bool:
        return True

    def send_stop(self) -> None:
        self._output.stop()

    def leave_alone(self) -> None:
        """The safe input does not age."""

    def changed(self, previous: State) -> None:
        state = self._supervisor.state
        if state is State.RUNNING:
            self.supervision.commanding()
        elif state is State.WAITING:
            self.controller.clear_integrators()
        elif state in (State.TRIPPED, State.DISABLED):
            self._output.withdraw()
            self.controller.hold(self.settings.safe_input)
        if state is State.DISABLED and self._samples:
            self.controller.follow(None)

    # A sample's way

    def _answer(self, stamp: int, label: str, signal: Any, samples: int) -> None:
        if samples > 0:
            self._handshake.finish()
        elif samples == timeline.FIRST and self._begin(label):
            samples = 1
        else:
            if samples == timeline.REPEAT:
                self._answer_again(stamp, label)
            return
        controller, feedback = self.controller, self._feedback
        fault = self._range.fault(signal, feedback.direct) if self._range.limits else ""
        order = self._supervisor.sample(fault)
        if order is Order.IDLE:
            self._idle(stamp, label)
            return
        if order is Order.RESUME or samples > 1 or feedback.measurements:
            samples = self._catch_up(samples, order)
        u = controller.step(controller.signal_from(signal) if feedback.direct else signal, samples)
        if vector_fault(u.tolist(), len(u)):
            controller.clear_integrators()
            controller.hold(self.settings.safe_input)
            self._output.stop()
            self.drop("state_estimate", "the control would overflow")
            return
        self._output.send(stamp, label, u)
        self._references.offer(stamp, label, controller.reference)
        self._stamp = stamp
        self._samples += 1

    def _begin(self, label: str) -> bool:
        """Start a run, and say whether to answer its first sample."""
        self.controller.restart()
        self._stamp = -1
        self._output.forget()
        return self._handshake.begin(label == topics.INITIAL, self._feedback.lacks_measurement())

    def _idle(self, stamp: int, label: str) -> None:
        self._output.idle(stamp, label)
        if label != topics.INITIAL:
            self.controller.hold(self.settings.safe_input)

    def _catch_up(self, samples: int, order: Order) -> int:
        """Tell the law what happened since its last step; return the samples to advance by."""
        if measurement := self._feedback.measurements.pop(self._stamp, None):
            y, label = measurement
            self.controller.measured(np.asarray(y), held_outputs(label) if label else ())
        if order is Order.RESUME and samples > 1:
            # The reference waits out a stop, so that the plant does not have to chase it after.
            self.controller.hold(self.settings.safe_input)
            return 1
        # So long a gap would have been a stop: it is the stamps that leapt.
        return 1 if samples * self.settings.system.dt > self.settings.timeout else samples

    def _answer_again(self, stamp: int, label: str) -> None:
        """A repeated stamp is no news, and does not put off the timeout unless its sender waits."""
        supervisor = self._supervisor
        if label == topics.REPEATED or self._handshake.excuses_repeat():
            supervisor.sample(supervisor.fault)
        supervisor.check_input()
        if supervisor.state is State.RUNNING:
            self._output.send_again(stamp, label)
        elif not supervisor.input.expired():
            self._idle(stamp, label)

    def _poll(self) -> None:
        self._feedback.poll()
        self.supervision.poll()
        left_alone = self._supervisor.state in (State.WAITING, State.DISABLED)
        if left_alone and self._supervisor.input.expired():
            self._output.keep_stopped(robot_too=False)

    # References

    def _on_reference(self, topic: str, message: Any) -> None:
        try:
            self._follow(read_reference(message, self.settings.law, self.settings.timeout))
        except ControlError as error:
            self.drop(topic, str(error))

    def _follow(self, reference: Reference) -> None:
        if self._supervisor.state is State.DISABLED:
            raise ControlError("the controller is disabled")
        self.controller.follow(reference, from_start=True)

    def _fall_back_on(self, configured: Reference) -> None:
        """Once disabled, the configured reference is an old target too."""
        is_old = self._supervisor.state is State.DISABLED and self._samples > 0
        self.controller.follow(None if is_old else configured)


NODE = ControllerNode
