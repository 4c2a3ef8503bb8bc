"""What is allowed in a loop's design, but likely to disappoint."""

from collections.abc import Iterator

import numpy as np

from lti_control.arrays import ComplexArray
from lti_control.design.poles import poles_text
from lti_control.design.sampling import to_z
from lti_control.loop.cautions import missed_pole_warnings, notes_on, sensitivity_warnings
from lti_control.reports.loop.analysis import LoopAnalysis
from lti_control.reports.loop.omissions import TOO_LARGE

# |s| dt: about two samples a time constant, or twelve a period.
_FAST = 0.5
_LEAST_PHASE_MARGIN = 20.0
_LEAST_GAIN_MARGIN = 1.25


def warnings_for(analysis: LoopAnalysis) -> list[str]:
    """One sentence or two for each."""
    checks = (_instability, _sensitivity, _omissions, _speed, _observer, _margins, _limits)
    return [warning for check in checks for warning in check(analysis)]


def notes_for(analysis: LoopAnalysis) -> list[str]:
    """What is as it was meant, but not as usual."""
    return list(notes_on(analysis.system, analysis.law)) if analysis.law else []


def _instability(analysis: LoopAnalysis) -> Iterator[str]:
    law, ideal, true = analysis.law, analysis.continuous_loop, analysis.true_loop
    if law and not law.settles:
        spoilt = ideal and ideal.kind != "unstable" and ideal.kind != law.stability.kind
        cause = "; holding and delaying the input makes the difference" if spoilt else ""
        yield f"The sampled loop is {law.stability.kind} and runs only with allow_unstable{cause}."
    elif true and analysis.settles and true.kind not in ("stable", analysis.stability.kind):
        yield f"The loop is stable on the design model, but {true.kind} on the simulated plant."


def _sensitivity(analysis: LoopAnalysis) -> Iterator[str]:
    for owner, design in (("controller", analysis.law), ("observer", analysis.observer)):
        yield from missed_pole_warnings(owner, design.missed if design else ())
    if analysis.joined:
        yield from sensitivity_warnings(analysis.joined)


def _omissions(analysis: LoopAnalysis) -> Iterator[str]:
    if not (law := analysis.law) or not analysis.settles:
        return
    if not analysis.linear:
        yield f"Margins and step responses are left out: {TOO_LARGE}."
    elif max(len(law.K), len(law.tracked.names)) > analysis.most_channels:
        yield (
            f"For a model this large, only the first {analysis.most_channels} inputs have margins "
            "here, and as many references a step response."
        )


def _speed(analysis: LoopAnalysis) -> Iterator[str]:
    dt = analysis.system.dt
    for owner, design in (("controller", analysis.law), ("observer", analysis.observer)):
        moved = _moved(design.poles, analysis) if design else np.zeros(0, dtype=complex)
        if analysis.law and design is analysis.law and not analysis.law.uses_state:
            # The poles that a delay adds are nobody's choice.
            moved = moved[np.argsort(np.abs(moved))][: len(analysis.open_loop_poles)]
        fast = moved[np.abs(moved) * dt > _FAST]
        if len(fast):
            yield (
                f"The {owner} has poles too fast for dt = {dt:g} s: {poles_text(fast[:6])}. Noise "
                f"and timing errors will be amplified; keep |s| below {_FAST / dt:g} or lower dt."
            )


def _observer(analysis: LoopAnalysis) -> Iterator[str]:
    law, observer = analysis.law, analysis.observer
    if analysis.lacks_observer:
        yield (
            "The outputs do not give the whole state and there is no observer. These figures "
            "assume the true state; add an observer section to run the loop."
        )
    if not (law and observer and law.uses_state and law.settles):
        return
    own = _without(observer.poles, analysis.observability.fixed_modes, analysis.system.dt)
    theirs = _without(law.poles, analysis.controllability.fixed_modes, analysis.system.dt)
    theirs = theirs[theirs != 0]
    if len(own) and len(theirs) and own.real.max() > 0.999 * theirs.real.max():
        yield (
            f"The observer is slower than the controller (slowest poles at {own.real.max():.4g} "
            f"and {theirs.real.max():.4g}), so its error will dominate the response. "
            "Make it two to six times faster."
        )


def _margins(analysis: LoopAnalysis) -> Iterator[str]:
    for name, margin in analysis.margins.items():
        gain = margin.gain_up < _LEAST_GAIN_MARGIN or margin.gain_down * _LEAST_GAIN_MARGIN > 1
        if gain or margin.phase < _LEAST_PHASE_MARGIN:
            yield f"The margins at {name} are small: a modest model error can destabilise it."


def _limits(analysis: LoopAnalysis) -> Iterator[str]:
    if not (run := analysis.run):
        return
    if run.trip:
        yield f"The run that this file describes trips: {run.trip}."
    elif not np.isfinite(run.peak_input).all():
        yield "The run that this file describes diverges."
    for name, time in zip(analysis.model.inputs, run.time_at_limit, strict=True):
        if time:
            yield (
                f"{name} is at its limit for {time:.3g} s of the first {run.duration:.3g} s. "
                "Poles and margins hold only while it is not."
            )


def _moved(poles: ComplexArray, analysis: LoopAnalysis) -> ComplexArray:
    """The poles other than those that the plant has anyway."""
    return _without(poles, analysis.open_loop_poles, analysis.system.dt)


def _without(poles: ComplexArray, others: ComplexArray, dt: float) -> ComplexArray:
    for z in to_z(others, dt):
        gaps = np.abs(to_z(poles, dt) - z)
        if len(poles) and gaps.min() <= 0.02 * abs(1 - z):
            poles = np.delete(poles, gaps.argmin())
    return poles
