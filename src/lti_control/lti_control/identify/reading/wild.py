"""Samples that cannot be real, and angles that wrap."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from lti_control.arrays import Array
from lti_control.identify.record import Mask

# A window in samples, and the least distance from its median as a share of the signal's range:
# single spikes of any notable size, and bursts that are far out of range.
_OUTPUT_TESTS = ((7, 0.1), (31, 3.0))
_INPUT_TESTS = ((7, 10.0),)
_RESPONSE = 12


def wild_outputs(y: Array, input_steps: Mask) -> Mask:
    """Spikes, unless they come as the plant's answers to steps in the input do."""
    wild = _spikes(y, _OUTPUT_TESTS)
    after_step = maximum_filter1d(input_steps, 2 * _RESPONSE + 1, origin=_RESPONSE)
    if after_step.mean() < 0.5 and wild.sum() > 1 and after_step[wild].mean() > 0.75:
        return (wild & ~after_step) | _spikes(y, _OUTPUT_TESTS[1:])
    return wild


def wild_inputs(u: Array) -> Mask:
    """An input may well be a short pulse, so only one far outside its usual range is wild."""
    return _spikes(u, _INPUT_TESTS)


def wraps(y: Array) -> bool:
    """Whether a signal is an angle: it stays within a turn, and jumps by whole turns only."""
    steps = np.abs(np.diff(y))
    jumps = steps > np.pi
    if (
        not jumps.any()
        or jumps.all()
        or not (np.abs(y).max() < 3.1416 or 0 <= y.min() < y.max() < 6.2832)
    ):
        return False
    return bool((2 * np.pi - steps[jumps]).max() <= min(2 * steps[~jumps].max(), 1.5))


def _spikes(values: Array, tests: tuple[tuple[int, float], ...]) -> Mask:
    wild = np.zeros(len(values), dtype=bool)
    for window, share in tests:
        smooth = median_filter(values, window, mode="mirror")
        spread, distance = np.ptp(smooth), np.abs(values - smooth)
        if spread > 0:
            resolution = np.diff(np.unique(values)).min()
            wild |= distance > max(10 * np.quantile(distance, 0.9), share * spread, 3 * resolution)
    # The first and last samples have one side only, and may be the ends of a real transient.
    sizes = np.abs(values - np.median(values))
    far = sizes > 10 * max(spread, sizes[3:-3][:1].sum(), sizes[3:-3][-1:].sum())
    far[3:-3] = True
    return wild & far
