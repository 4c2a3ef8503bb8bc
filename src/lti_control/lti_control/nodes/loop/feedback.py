"""What a controller acts on: the estimate, or the measurement where that is enough."""

from collections.abc import Callable
from typing import Any

from lti_control.loop.laws import Law
from lti_control.loop.slow_outputs import ReadingPeriods
from lti_control.nodes.loop.partner import Partner
from lti_control.nodes.loop.range_watch import RangeWatch
from lti_control.nodes.loop.sensors import SensorInput
from lti_control.nodes.loop.slow_sensors import described
from lti_control.nodes.runtime import topics
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.vectors import VectorPublisher, subscribe_vector
from lti_control.settings.loop.controller import ControllerSettings
from lti_control.settings.parameters import ParameterError
from lti_control.supervision.timeline import EARLY, Timeline

OnSample = Callable[[int, str, Any, int], None]
"""Takes the stamp, the label, the values, and what `Timeline.place` made of them."""

_MEASUREMENTS_KEPT = 64


class Feedback:
    """`direct` says that the samples are measurements, and not estimates.

    Beside estimates, `measurements` has the latest and their labels by stamp, for the integrators.
    """

    def __init__(
        self,
        node: ConfiguredNode,
        settings: ControllerSettings,
        on_sample: OnSample,
        vectors: dict[str, VectorPublisher],
    ) -> None:
        """`vectors` is given `measurement`, once that is put together here from sensors."""
        self._node, self._settings = node, settings
        self._on_sample, self._vectors = on_sample, vectors
        self.timeline = Timeline(settings.system.dt, thin=True)
        self.measurements: dict[int, tuple[Any, str]] = {}
        self.partner, self._readings = Partner(node), ReadingPeriods(len(settings.system.y0))
        self._sensors: SensorInput | None = None
        self._skipped: tuple[int, str, Any] | None = None
        self._measurement_subscription = None
        self._estimates_seen = False
        self._range: RangeWatch | None = None
        self.serve(settings.law)
        size = len(settings.system.x0)
        self._estimates = subscribe_vector(node, "state_estimate", size, self._on_estimate)

    def watch_outputs(self, watch: RangeWatch) -> None:
        """Show it each measurement that comes beside the estimates."""
        self._range = watch
        self.serve(self._law)

    def lacks_measurement(self) -> bool:
        """Whether the integrators or the output range have yet to see their first."""
        return self._wants_measurement() and not (self.direct or self.measurements)

    def check(self, law: Law) -> None:
        """Refuse a law that would stop a running loop for want of estimates."""
        needs_estimates = self.direct and not self._is_direct(law) and not self._estimates_seen
        if needs_estimates and not self._node.count_publishers(self._estimates.topic_name):
            raise ParameterError(
                "method",
                f"{law.method} needs the state, and nothing publishes state_estimate; "
                "start an observer first",
            )

    def serve(self, law: Law) -> None:
        """Subscribe to the measurement only if the law needs it, as each message costs time."""
        self._law, sensors = law, self._settings.sensors
        self.direct = self.timeline.thin = self._is_direct(law)
        if self.direct and sensors:
            if not self._sensors:
                self._sensors = SensorInput(self._node, sensors, self._on_sensors)
                self._vectors["measurement"] = self._sensors.publisher
        elif (self.direct or self._wants_measurement()) and not self._measurement_subscription:
            self._measurement_subscription = subscribe_vector(
                self._node, "measurement", len(self._settings.system.y0), self._on_measurement
            )

    def poll(self) -> None:
        """Call now and then: a plant may be waiting for the answer to a skipped measurement."""
        if self._skipped and self.timeline.sender_waits(self._node.now()):
            self._on_measurement(*self._skipped)

    def reset(self) -> None:
        """Take the next sample as the first."""
        self.timeline.reset()
        if self._sensors:
            self._sensors.reset()

    def rate_misfit(self) -> str:
        """What is wrong with the rate of the samples or of one sensor, if anything."""
        periods = self._readings.periods()
        if self.direct and max(periods) > 1:
            return (
                f"{described(self._settings.system, periods)}, and the law takes the old reading "
                "for new, so the design does not hold; an observer would use each reading once"
            )
        return self.timeline.rate_misfit()

    def source(self) -> str:
        """What is being waited for."""
        silent = self._sensors.silent() if self._sensors and self.direct else []
        return ", ".join(silent) or ("measurement" if self.direct else "state_estimate")

    def _wants_measurement(self) -> bool:
        return bool(self._law.Ki.size or (self._range and self._range.limits))

    def _is_direct(self, law: Law) -> bool:
        chosen = self._settings.feedback
        measuring = chosen == "measurement" or (chosen == "auto" and not self._estimates_seen)
        return measuring or not law.uses_state

    def _on_estimate(self, stamp: int, label: str, x: Any) -> None:
        if not self._estimates_seen:
            if not self.partner.cleared():
                return
            self._estimates_seen = True
            self.serve(self._law)
        if not self.direct:
            samples = self.timeline.place(stamp, self._node.now(), label == topics.INITIAL)
            self._on_sample(stamp, label, x, samples)

    def _on_sensors(self, stamp: int, label: str, y: Any) -> None:
        if self.direct and self._sensors:
            samples = self.timeline.place(stamp, self._node.now())
            self._on_sample(stamp, label, y, samples)
            if samples > 0:
                self._readings.note(self._sensors.take_held(), samples)

    def _on_measurement(self, stamp: int, label: str, y: Any) -> None:
        if not self.direct:
            if self._range:
                self._range.measured(y)
            self.measurements[stamp] = y, label
            if len(self.measurements) > _MEASUREMENTS_KEPT:
                del self.measurements[next(iter(self.measurements))]
        elif not self._sensors:
            samples = self.timeline.place(stamp, self._node.now(), label == topics.INITIAL)
            if samples == EARLY:
                self._skipped = stamp, label, y
            else:
                self._on_sample(stamp, label, y, samples)
