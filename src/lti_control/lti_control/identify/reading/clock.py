"""Stamps as loggers leave them: out of order, rounded, repeated or starting again."""

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.identify.record import Signal

_MOST_RESTARTS = 15
# In usual steps: the least fall that is a restart, and the gap that then stands for it.
_FALL, _PAUSE = 10, 100


def in_order(signal: Signal, notes: list[str]) -> Signal:
    """Finite values at rising times. Of several values with one stamp, the last counts."""
    stamped = np.isfinite(signal.times)
    times, values = signal.times[stamped], signal.values[stamped]
    if (np.diff(times) < 0).sum() > (np.diff(times) > 0).sum():
        times, values = times[::-1] - times[-1], values[::-1]
    if (np.diff(times) > 0).any():
        times = _evened(_restarts_joined(times, notes))
    present = np.abs(values) < 1e150
    times, last = np.unique(times[present][::-1], return_index=True)
    if len(times) < 2:
        raise ControlError(f"{signal.name} has {len(times)} values at different times; too few")
    if len(times) < 0.9 * present.sum():
        notes.append("Many rows share a stamp, and only the last of each counts.")
    return Signal(signal.name, times, values[present][::-1][last])


def _restarts_joined(times: Array, notes: list[str]) -> Array:
    """Where the clock falls far and goes on from there, another run follows after a gap."""
    steps = np.diff(times)
    usual = np.median(steps[steps > 0])
    falls = np.flatnonzero(steps < -_FALL * usual) + 1
    if len(falls) > _MOST_RESTARTS:
        return times
    shifts = np.zeros(len(times))
    for row in falls:
        if np.median(times[row : row + 7]) < np.median(times[max(row - 7, 0) : row]):
            shifts[row] = _PAUSE * usual - steps[row - 1]
            notes.append("The time starts again on the way; what follows counts as another run.")
    return times + np.cumsum(shifts)


def _evened(times: Array) -> Array:
    """Even stamps, if these are even but for having been written with few digits."""
    rows, steps = np.arange(len(times)), np.diff(times)
    digit = np.ptp(steps)
    if digit < 1e-3 * steps.max():
        return times
    # Rounding leaves steps of just two sizes, a last digit apart. So does a lost row, but rarely.
    longer = (steps - steps.min()) / digit
    is_rounded = np.abs(longer - np.rint(longer)).max() < 0.01 and 0.02 < longer.mean() < 0.98
    line = times[0] + np.polyval(np.polyfit(rows, times - times[0], 1), rows)
    return line if is_rounded and np.abs(times - line).max() < 0.7 * digit else times


def period_of(times: Array) -> float:
    """The mean step outside gaps; a round number if the stamps cannot tell it from one."""
    steps = np.diff(times)
    middle = np.median(steps)
    for _ in range(2):
        usual = steps[steps < 1.75 * middle]
        middle = usual.mean()
    doubt = min(usual.std() / middle, 0.02) + 0.01 / len(usual)
    roundings = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return next(period for period in roundings if abs(period / middle - 1) <= doubt)
