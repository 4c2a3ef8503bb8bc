"""Reasons not to trust a model, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from lti_control.identify.estimate import Estimate
from lti_control.identify.realization import poles

_POOR_FIT = 70.0
_FEW_ROWS = 100
_FEW_CHANGES = 6
_TIME_CONSTANTS = 10


def cautions(found: Estimate, inputs: Sequence[str], outputs: Sequence[str]) -> list[str]:
    """One sentence or two for each."""
    return [*_too_short(found), *_hardly_excited(found, inputs), *_badly_fitted(found, outputs)]


def _too_short(found: Estimate) -> Iterator[str]:
    record, z = found.record, poles(found.dynamics)
    rows = int(record.known.sum())
    unknowns = len(z) * (record.u.shape[1] + record.y.shape[1])
    if rows < max(_FEW_ROWS, 15 * unknowns):
        yield f"The record is short: {rows} samples for a model of {unknowns} unknowns."
    # A resonance rings for long, but it does not put the steady gain in doubt.
    rates = np.abs(np.log(z[(np.abs(z) < 1) & (z != 0)]))
    if rates.size and rates.min() * len(record) < _TIME_CONSTANTS:
        constant = record.dt / rates.min()
        yield (
            f"The record is too short for the slowest mode: {len(record) * record.dt:.4g} s, "
            f"against a time constant of {constant:.3g} s. The steady gain may be far off; "
            f"record for {_TIME_CONSTANTS} time constants or more."
        )


def _hardly_excited(found: Estimate, inputs: Sequence[str]) -> Iterator[str]:
    record = found.record
    for name, u in zip(inputs, record.u.T, strict=True):
        levels = np.rint(3 * (u - u.min()) / np.ptp(u))
        swings = np.abs(np.diff(levels)).sum() / 3
        if swings < _FEW_CHANGES:
            yield (
                f"The input {name} is hardly excited: in all, it travels {swings:.2g} times its "
                "range. The model may not hold for other inputs; `lti-control excite` does better."
            )
        elif _is_one_tone(u):
            yield (
                f"The input {name} is hardly excited: it is nearly a single sine, which shows the "
                "plant at one frequency only."
            )
    if len(inputs) > 1 and np.linalg.eigvalsh(np.corrcoef(record.u.T))[0] < 0.05:
        yield "The inputs move nearly in step, so their effects are hard to tell apart."
    if record.from_rest:
        yield "This is a step test, so the plant was taken to be at rest when the record began."


def _is_one_tone(u: np.ndarray) -> bool:
    power = np.abs(np.fft.rfft((u - u.mean()) * np.hanning(len(u)))) ** 2
    peak = int(power.argmax())
    return bool(power[max(peak - 2, 0) : peak + 3].sum() > 0.99 * power.sum())


def _badly_fitted(found: Estimate, outputs: Sequence[str]) -> Iterator[str]:
    drifts = np.abs(poles(found.dynamics) - 1).min() * len(found.record) < 2
    causes = "noise, friction, a limit or an input that was not named"
    if drifts:
        causes = f"a load, which a plant that integrates adds up; or {causes}"
    elif found.choice.feedback:
        causes = f"a load that the feedback held off; or {causes}"
    for name, fit in zip(outputs, found.judged.fit, strict=True):
        if fit < _POOR_FIT:
            verdict = "do not rely on it" if fit < 30 else "use it with care"
            yield f"The model fits {name} badly ({fit:.0f} %): {verdict}. Suspect {causes}."
    if _moves_with_the_input(found) and not found.choice.feedback:
        yield (
            "An output moves in the same row as the input, before that can have acted. If the "
            "input was logged a sample late, move its column up a row."
        )
    if found.choice.may_be_unstable:
        yield (
            "The record was taken under feedback, and an unstable model predicts it better than "
            "this stable one. If the plant cannot stand by itself, record it with more excitation."
        )


def _moves_with_the_input(found: Estimate) -> bool:
    """Whether the input's latest change explains much of what the model leaves."""
    judged = found.judged
    changes = np.diff(judged.record.u, axis=0, prepend=judged.record.u[:1])[judged.record.known]
    if max(found.dynamics.delays) or not changes.any():
        return False
    e = judged.residuals
    left = e - changes @ np.linalg.lstsq(changes, e, rcond=None)[0]
    return bool(((left.var(axis=0) < 0.6 * e.var(axis=0)) & (judged.fit < 98)).any())
