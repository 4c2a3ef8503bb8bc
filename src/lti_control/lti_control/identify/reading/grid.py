"""Signals with stamps of their own, put on one even grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.identify.reading.clock import in_order, period_of
from lti_control.identify.reading.wild import wild_inputs, wild_outputs, wraps
from lti_control.identify.record import Mask, Record, Signal

LEAST_ROWS = 20
_MOST_ROWS = 20_000_000
# A gap of more samples than this in the inputs and outputs alike cuts the record in two.
_LONG_GAP = 5
_MOST_STRETCHES = 16


@dataclass(frozen=True, eq=False)
class Gridded:
    """The record, and what was done to get it."""

    record: Record
    notes: list[str]
    wild: int
    """The number of samples that were set aside."""
    angles: tuple[int, ...]
    """The outputs that were unwrapped."""


def on_grid(inputs: Sequence[Signal], outputs: Sequence[Signal], dt: float | None) -> Gridded:
    """Outputs are interpolated, and each input is its mean, held from one value to the next.

    Without `dt` the period is the first output's.
    """
    notes: list[str] = []
    inputs, outputs = ([in_order(s, notes) for s in signals] for signals in (inputs, outputs))
    period = period_of(outputs[0].times)
    steps = np.diff(outputs[0].times)
    if dt and abs(dt / period - 1) > 1e-3:
        notes.append(f"The samples are about {period:.6g} s apart, and were resampled to {dt:g} s.")
    elif (np.abs(steps / period - np.rint(steps / period)) > 0.02).any():
        spacing = f"{steps.min():.3g} to {steps.max():.3g} s apart"
        notes.append(f"The stamps are uneven ({spacing}); resampled to {dt or period:.6g} s.")
    dt = dt or period
    times, starts = _grid(inputs, outputs, dt)
    if len(starts) > 1:
        notes.append(f"Gaps cut the record into {len(starts)} stretches, each with its own start.")
    wild = [wild_inputs(signal.values) for signal in inputs]
    u = np.column_stack([_held(_less(s, w), times, dt) for s, w in zip(inputs, wild, strict=True)])
    moves = (np.abs(np.diff(u, axis=0, prepend=u[:1])) > 0.05 * np.ptp(u, axis=0)).any(axis=1)
    angles = tuple(index for index, signal in enumerate(outputs) if wraps(signal.values))
    y, known = np.empty((len(times), len(outputs))), np.ones(len(times), dtype=bool)
    for index, signal in enumerate(outputs):
        if index in angles:
            signal = replace(signal, values=np.unwrap(signal.values))
            notes.append(f"{signal.name} jumps by whole turns, so it was unwrapped as an angle.")
        wild.append(wild_outputs(signal.values, np.interp(signal.times, times, moves) > 0))
        y[:, index], measured = _interpolated(signal, wild[-1], times)
        known &= measured
    notes += [_wild_note(s, w) for s, w in zip((*inputs, *outputs), wild, strict=True) if w.any()]
    count = sum(int(each.sum()) for each in wild)
    if (~known).sum() > 2 * count:
        notes.append(f"{(~known).sum()} of {len(known)} samples lack an output, and do not count.")
    if known.sum() < LEAST_ROWS:
        raise ControlError(f"has {known.sum()} usable samples; a model takes {LEAST_ROWS} at least")
    return Gridded(
        Record(times, u, y, known, starts, dt), list(dict.fromkeys(notes)), count, angles
    )


def _grid(
    inputs: Sequence[Signal], outputs: Sequence[Signal], dt: float
) -> tuple[Array, tuple[int, ...]]:
    """The times, and the first row of each stretch. A stretch begins on an output's stamp."""
    clock = outputs[0].times
    first = max(signal.times[0] for signal in (*inputs, *outputs))
    last = min(signal.times[-1] for signal in outputs)
    clock = clock[(clock >= first - 1e-3 * dt) & (clock <= last)]
    if len(clock) < 2:
        raise ControlError("its inputs and outputs were not recorded at the same time")
    steps = np.diff(clock)
    longest = (_LONG_GAP + 0.5) * max(np.median(steps), dt)
    gaps = np.flatnonzero(steps > longest)
    heard = np.diff(np.searchsorted(inputs[0].times, clock))[gaps] > steps[gaps] / longest + 1
    gaps = gaps[~heard]
    cuts = np.sort(gaps[np.argsort(-steps[gaps])[: _MOST_STRETCHES - 1]]) + 1
    spans = [(part[0], int((part[-1] - part[0]) / dt + 0.01) + 1) for part in np.split(clock, cuts)]
    spans = [span for span in spans if span[1] >= LEAST_ROWS // 2] or spans[:1]
    counts = [count for _, count in spans]
    if sum(counts) > _MOST_ROWS:
        raise ControlError(f"would have {sum(counts):.3g} samples of {dt:g} s; give a longer --dt")
    times = np.concatenate([start + dt * np.arange(count) for start, count in spans])
    return times, tuple(np.cumsum([0, *counts[:-1]]).tolist())


def _less(signal: Signal, wild: Mask) -> Signal:
    return Signal(signal.name, signal.times[~wild], signal.values[~wild])


def _held(signal: Signal, times: Array, dt: float) -> Array:
    knots = np.append(signal.times, max(signal.times[-1], times[-1]) + 2 * dt)
    first, last = (np.searchsorted(knots, times + part * dt, "right") - 1 for part in (0.01, 0.99))
    held = signal.values[np.maximum(first, 0)]
    # Where the value changes within a sample, the mean follows from the area under it.
    area = np.append(0.0, np.cumsum((signal.values - held[0]) * np.diff(knots)))
    mean = held[0] + (np.interp(times + dt, knots, area) - np.interp(times, knots, area)) / dt
    changes = np.cumsum(np.append(0, np.diff(signal.values) != 0))
    return np.where(changes[np.maximum(first, 0)] == changes[last], held, mean)


def _interpolated(signal: Signal, wild: Mask, times: Array) -> tuple[Array, Mask]:
    """The values, and where a sound sample is near enough for them to count."""
    sound, usual = _less(signal, wild), np.median(np.diff(signal.times))
    after = np.clip(np.searchsorted(sound.times, times), 1, len(sound.times) - 1)
    nearest = np.minimum(np.abs(sound.times[after] - times), np.abs(times - sound.times[after - 1]))
    return np.interp(times, sound.times, sound.values), nearest < 0.8 * usual


def _wild_note(signal: Signal, wild: Mask) -> str:
    worst = np.flatnonzero(wild)[np.abs(signal.values[wild] - np.median(signal.values)).argmax()]
    what = f"{signal.values[worst]:.4g} at {signal.times[worst]:.6g} s"
    if wild.sum() == 1:
        return f"Set aside 1 wild sample of {signal.name}: {what}."
    return f"Set aside {wild.sum()} wild samples of {signal.name}; the worst is {what}."
