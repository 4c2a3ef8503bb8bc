"""What a controller's integrators add to the estimate, where outputs are read now and then."""

from collections.abc import Sequence

import numpy as np

from lti_control.arrays import Array
from lti_control.loop.system import whole_turns


class HeldReadings:
    """Between two readings the integrators take the estimate, with the bias that it last had.

    The old reading itself would be a delay that the poles were not designed for. The bias that grew
    meanwhile is taken to have grown evenly, and is made up for when the next reading shows it. Both
    are errors of the estimate alone, so the loop keeps the controller's poles and the observer's.
    """

    def __init__(self, outputs: Sequence[int], angles: np.ndarray) -> None:
        self._outputs, self._angles = outputs, angles
        self._ages = np.zeros(len(outputs))
        self._expected = np.zeros(len(outputs))

    @property
    def waiting(self) -> bool:
        """Whether a tracked output has been held since it was last read."""
        return bool(self._ages.any())

    def take(
        self, y: Array, held: Sequence[int], old: Array, new: Array, expected: Array
    ) -> tuple[Array, Array]:
        """The bias from now on, and the sum of what was left out of it in the held samples.

        `y` has the tracked outputs, `old` and `new` the bias before and by them, and `expected` the
        outputs that the estimate predicts for the next sample.
        """
        is_held = np.array([output in held for output in self._outputs])
        grown = y - self._expected - old
        grown -= np.where(self._angles, whole_turns(grown), 0.0)
        missed = np.where(is_held, 0.0, grown * self._ages / 2)
        self._ages, self._expected = np.where(is_held, self._ages + 1, 0.0), expected
        return np.where(is_held, old, new), missed
