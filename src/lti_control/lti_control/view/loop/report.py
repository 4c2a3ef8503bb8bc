"""What `check` finds out about a loop, as the page's figures, pole map and step responses."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lti_control.arrays import ComplexArray
from lti_control.design.margins import Margins
from lti_control.loop.cautions import percent
from lti_control.loop.model_error import LARGEST_ERROR
from lti_control.loop.response import StepResponse
from lti_control.reports.loop.analysis import LoopAnalysis
from lti_control.reports.loop.warnings import notes_for, warnings_for
from lti_control.settings.loop.laws import STATE_FEEDBACK
from lti_control.settings.parameters import Values
from lti_control.view.subject import Report

_STEP_POINTS = 400


def report(analysis: LoopAnalysis, values: Mapping[str, Values]) -> Report:
    """`values` are by kind of node."""
    law, observer = analysis.law, analysis.observer
    poles, handles = {"plant": analysis.open_loop_poles}, {}
    if law:
        poles["controller"] = law.poles
        if law.method in STATE_FEEDBACK:
            handles["controller"] = _asked(values["controller"], "poles", law.method, law.poles)
    if observer:
        poles["observer"] = observer.poles
        own = values["observer"], "observer_poles", observer.method, observer.poles
        handles["observer"] = _asked(*own)
    drawings = {
        "poles": {owner: _points(found) for owner, found in poles.items()},
        "handles": {owner: _points(found) for owner, found in handles.items()},
        "steps": [_step(name, step) for name, step in analysis.steps.items()],
    }
    figures = [*_margin_figures(analysis.margins), *_stability_figures(analysis)]
    return Report(figures, [*warnings_for(analysis), *notes_for(analysis)], drawings)


def _stability_figures(analysis: LoopAnalysis) -> Iterator[tuple[str, str]]:
    if analysis.joined and analysis.settles:
        error = analysis.joined.model_error
        borne = percent(error) if math.isfinite(error) else f"over {percent(LARGEST_ERROR)}"
        yield "Model error it bears", borne
    else:
        yield "Stability", "unsound" if analysis.joined else analysis.stability.kind


def _asked(values: Values, name: str, method: str, found: ComplexArray) -> ComplexArray:
    """The poles as typed, where they were: those found differ by rounding, and may be more."""
    if method == "place" and values.given(name):
        return values.poles(name)
    return np.array([complex(float(f"{p.real:.6g}"), float(f"{p.imag:.6g}")) for p in found])


def _points(poles: ComplexArray) -> list[list[float]]:
    return [[pole.real, pole.imag] for pole in poles.astype(complex).tolist()]


def _step(name: str, step: StepResponse) -> dict[str, Any]:
    shown = int(np.searchsorted(step.times, 3 * step.settling_time)) + 2
    kept = slice(0, shown, shown // _STEP_POINTS + 1)
    figures = [
        ("Settling time", f"{step.settling_time:.3g} s"),
        ("Overshoot", f"{step.overshoot:.1f} %"),
        ("Peak input", f"{step.peak_input.max():.4g}"),
    ]
    return {
        "name": name,
        "times": step.times[kept],
        "values": step.values[kept],
        "final": step.final,
        "settling_time": step.settling_time,
        "figures": figures,
    }


def _margin_figures(margins: Mapping[str, Margins]) -> Iterator[tuple[str, str]]:
    for name, margin in margins.items():
        at = f", {name}" if len(margins) > 1 else ""
        yield f"Phase margin{at}", _limited(margin.phase, "{:.1f}°")
        up = _limited(margin.gain_up, "{:.3g}")
        yield f"Gain margin{at}", f"×{margin.gain_down:.2g} to {up}"
        yield f"Delay margin{at}", _limited(1e3 * margin.delay, "{:.1f} ms")


def _limited(value: float, form: str) -> str:
    return form.format(value) if math.isfinite(value) else "∞"
