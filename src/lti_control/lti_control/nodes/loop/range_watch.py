"""Trips a loop whose outputs leave their range."""

from collections.abc import Sequence

import numpy as np

from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.settings.loop.controller import ControllerSettings
from lti_control.supervision.silence import Silence
from lti_control.supervision.supervisor import Supervisor


class RangeWatch:
    """Judges the measurement, as an estimate may lag. Only where none comes, the estimate."""

    def __init__(
        self, node: ConfiguredNode, settings: ControllerSettings, supervisor: Supervisor
    ) -> None:
        self._system, self._supervisor = settings.system, supervisor
        self._measured: Sequence[float] | None = None
        self._measurements = Silence(node.times, settings.timeout)
        self.use(settings)

    def use(self, settings: ControllerSettings) -> None:
        """Take the settings after a live change."""
        self.limits, self._measurements.timeout = settings.output_range, settings.timeout

    def measured(self, y: Sequence[float]) -> None:
        """A measurement that may come just after its estimate, so it trips by itself."""
        self._measured = y
        self._measurements.feed()
        if self.limits and (fault := self.limits.fault(y)):
            self._supervisor.fault = fault
            self._supervisor.trip(fault)

    def fault(self, signal: Sequence[float], is_measurement: bool) -> str:
        """What is out of range at a sample, whose `signal` is a measurement or an estimate."""
        if not self.limits:
            return ""
        if is_measurement:
            return self.limits.fault(signal)
        if self._measured is not None and not self._measurements.expired():
            return self.limits.fault(self._measured)
        system = self._system
        y = system.y0 + system.model.C.dot(np.subtract(signal, system.x0))
        return self.limits.fault(y.tolist())
