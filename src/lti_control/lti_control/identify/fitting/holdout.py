"""The rows that a trial fit does not see, and how well it does on them."""

from dataclasses import replace

import numpy as np

from lti_control.identify.fitting.dynamics import Comparison, Dynamics
from lti_control.identify.fitting.refine import Fit, project, refine
from lti_control.identify.record import Record

_BLOCKS = 18


class Holdout:
    """The last third. If the inputs rest there, or before, every third of 18 blocks instead."""

    def __init__(self, record: Record) -> None:
        self._record, count = record, int(record.known.sum())
        self._first = int(np.flatnonzero(record.known)[2 * count // 3])
        spans, parts = np.ptp(record.u, axis=0), np.split(record.u, [self._first])
        early, late = (np.ptp(part, axis=0) > 0.2 * spans for part in parts)
        self.is_the_end = bool(early.all() and late.any())
        blocks = np.cumsum(record.known) * _BLOCKS // (count + 1)
        self._held = blocks % 3 == 1

    def trial(self, fit: Fit) -> Fit:
        """A fit of the same kind to the other rows."""
        record = self._record
        seen = record.part(0, self._first) if self.is_the_end else record.only(~self._held)
        return refine(project(replace(fit.problem, record=seen), fit.sections, fit.errors))

    def compare(self, dynamics: Dynamics) -> Comparison:
        """The simulation of the rows that were held out."""
        record = self._record
        if self.is_the_end:
            return dynamics.simulated(record, record.times[self._first])
        outputs = dynamics.simulated(record.only(~self._held)).outputs
        return Comparison(record.only(self._held).delayed(dynamics.delays), outputs)
