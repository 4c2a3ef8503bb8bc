"""A control law with a test signal added to its input."""

from lti_control.arrays import Array, Doubles
from lti_control.loop.controller import Controller


class ExcitedController(Controller):
    """The signal enters ahead of the limits, so `input` and all that follows from it is true."""

    signal: Array
    """A row for each sample. After the last, nothing is added."""

    def step(self, signal: Doubles, samples: int = 1) -> Array:
        """The law's control plus the test signal."""
        sample = self._sample + samples
        added = self.signal[sample] if sample < len(self.signal) else 0.0
        # The integrators' share goes to the input unchanged, so it can carry the signal.
        self._integral += added
        u = super().step(signal, samples)
        self._integral -= added
        return u
