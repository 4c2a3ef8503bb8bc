"""The design report of a loop, for people."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from lti_control.arrays import Array, ComplexArray
from lti_control.design.controllability import Modes
from lti_control.design.poles import pole_text, poles_text
from lti_control.design.sampling import to_s, to_z
from lti_control.design.stability import Verdict
from lti_control.design.wording import CONTROLLER, OBSERVER, Wording, plural
from lti_control.loop.cautions import percent
from lti_control.loop.model_error import LARGEST_ERROR
from lti_control.reports.loop.analysis import LoopAnalysis, damping_ratio
from lti_control.reports.loop.omissions import TITLES, omissions
from lti_control.reports.loop.warnings import notes_for, warnings_for

_WIDTH = 100
_LABEL = 20
_MOST = 24

_LAWS = {
    "output_feedback": "u = K (r - y)",
    "first_order": "u = pinv(B) (xd' + error_gain e - A x); K is its state feedback",
    "second_order": "p'' = pd'' + damping e' + stiffness e; K is its state feedback",
}


def report_text(analysis: LoopAnalysis, title: str) -> str:
    """Sections for the plant, the designs, the whole loop and the warnings."""
    parts = (_plant, _controller, _observer, _whole_loop, _steps, _margins, _remarks)
    return "\n\n".join(filter(None, [title, *("\n".join(part(analysis)) for part in parts)]))


def _plant(analysis: LoopAnalysis) -> Iterator[str]:
    model, system = analysis.model, analysis.system
    delay = f", input delay {system.dead_time:g} s" if system.dead_time else ""
    kind = "discrete" if model.discrete else "continuous, sampled"
    yield f"Plant: {kind} at dt = {system.dt:g} s{delay}"
    for label in ("states", "inputs", "outputs"):
        yield _line(label, _listed(getattr(model, label)))
    yield _line("open-loop poles", _listed(map(pole_text, analysis.open_loop_poles)))
    yield _line("verdict", _verdict(analysis.open_loop, analysis.open_loop.oscillates))
    yield _line("controllable", _rank(analysis.controllability, model.states, CONTROLLER))
    yield _line("observable", _rank(analysis.observability, model.states, OBSERVER))


def _controller(analysis: LoopAnalysis) -> Iterator[str]:
    if not (law := analysis.law):
        return
    equation = "u = -K x - Ki z, z' = y - r" if law.Ki.size else _LAWS.get(law.method, "u = -K x")
    yield f"Controller: {law.method}, {equation}"
    yield _line("tracks", _listed(law.tracked.names))
    name = "[K Ki]" if law.Ki.size else "K"
    if analysis.continuous_gain is not None:
        yield _matrix(f"continuous {name}", analysis.continuous_gain, "the textbook gain")
    yield _matrix(f"sampled {name}", law.gain, "the gain that runs")
    if ideal := analysis.continuous_loop:
        poles = _listed(map(pole_text, ideal.poles))
        yield _line("continuous poles", f"{poles} ({ideal.kind}; before sampling)")


def _observer(analysis: LoopAnalysis) -> Iterator[str]:
    if not (observer := analysis.observer):
        return
    yield f"Observer: {observer.method}, estimate = prediction + L (y - predicted y)"
    if analysis.continuous_observer_gain is not None:
        yield _matrix("continuous L", analysis.continuous_observer_gain, "the textbook gain")
    yield _matrix("sampled L", observer.gain, "the gain that runs")
    if np.isneginf(observer.poles.real).any():
        yield _line("note", "a pole at -inf is z = 0: that part of the error is gone at once")


def _whole_loop(analysis: LoopAnalysis) -> Iterator[str]:
    law, observer, dt = analysis.law, analysis.observer, analysis.system.dt
    if not (law or observer):
        return
    joined = analysis.joined
    if joined and joined.fault:
        yield "Whole loop: unstable as it runs, although each part alone has these poles"
    elif law and law.controlled:
        yield f"Whole loop, free modes apart: {_verdict(law.controlled, analysis.oscillates)}"
    else:
        yield f"Whole loop: {_verdict(analysis.stability, analysis.oscillates)}"
    owners = {"controller": law.poles} if law else {"plant": analysis.open_loop_poles}
    owners |= {"observer": observer.poles} if observer else {}
    rows = [row for owner, poles in owners.items() for row in _pole_rows(owner, poles, dt)]
    yield from _table(("pole s, 1/s", "from", "damping", "time constant", "|z|"), rows)
    if joined and analysis.settles:
        found = f"{percent(joined.model_error)} in each entry can make it unstable"
        none = f"none up to {percent(LARGEST_ERROR)} in each entry was found to make it unstable"
        yield _line("model error", found if np.isfinite(joined.model_error) else none)
    if true := analysis.true_loop:
        slowest = to_s(true.poles[np.argsort(-np.abs(true.poles))][:4], dt)
        yield _line("simulated plant", f"{true.kind}; slowest poles {poles_text(slowest)}")


def _pole_rows(owner: str, poles: ComplexArray, dt: float) -> Iterator[tuple[str, ...]]:
    for pole in sorted(poles[poles.imag >= 0], key=lambda pole: -pole.real):
        text = pole_text(pole.real) + (f" +- {pole.imag:.6g}j" if pole.imag else "")
        ratio = damping_ratio(pole)
        decay = f"{-1 / pole.real + 0.0:.3g} s" if pole.real < 0 else "no decay"
        size = f"{abs(complex(to_z(pole, dt))):.7g}"
        yield text, owner, "-" if np.isnan(ratio) else f"{ratio:.3g}", decay, size


def _steps(analysis: LoopAnalysis) -> Iterator[str]:
    if analysis.steps:
        yield "Step response: each reference in turn steps by 1, from rest and without limits"
        yield from _table(
            ("reference", "settles at", "settling time (2 %)", "overshoot", "peak input"),
            [
                (
                    name,
                    f"{step.final:.6g}",
                    f"{step.settling_time:.3g} s",
                    f"{step.overshoot:.1f} %",
                    _listed((f"{peak:.4g}" for peak in step.peak_input), 6),
                )
                for name, step in analysis.steps.items()
            ],
        )
    if (run := analysis.run) and run.peak_input.any():
        peaks = zip(analysis.model.inputs, run.peak_input, strict=True)
        listed = _listed(f"{name} {peak:.4g}" for name, peak in peaks)
        yield f"  Peak input in the first {run.duration:.3g} s of this file's own run: {listed}"


def _margins(analysis: LoopAnalysis) -> Iterator[str]:
    if not analysis.margins:
        return
    several = ", the other inputs unchanged" if len(analysis.margins) > 1 else ""
    yield f"Margins at the plant input: how much error the loop survives{several}"
    yield from _table(
        ("input", "gain margin down", "gain margin up", "phase margin", "delay margin"),
        [
            (
                name,
                _factor(margin.gain_down),
                _factor(margin.gain_up),
                _limited(margin.phase, f"{margin.phase:.1f} deg at {margin.crossover:.3g} rad/s"),
                _limited(margin.delay, f"{margin.delay:.3g} s"),
            )
            for name, margin in analysis.margins.items()
        ],
    )


def _remarks(analysis: LoopAnalysis) -> Iterator[str]:
    left_out: dict[str, list[str]] = {}
    for part, reason in omissions(analysis).items():
        left_out.setdefault(reason, []).append(TITLES[part])
    for remark in (
        *(f"Not computed: {', '.join(parts)} ({why})." for why, parts in left_out.items()),
        *(f"Note: {note}" for note in notes_for(analysis)),
        *(f"Warning: {warning}" for warning in warnings_for(analysis)),
    ):
        yield textwrap.fill(remark, _WIDTH, subsequent_indent="  ")


def _verdict(verdict: Verdict, oscillates: bool) -> str:
    meaning = {
        "stable": "every motion dies away",
        "marginal": "some motion neither grows nor dies away",
        "unstable": "some motion grows exponentially",
    }[verdict.kind]
    if verdict.drifts:
        meaning = "it drifts: a repeated boundary pole lacks an eigenvector"
    swings = "oscillates" if oscillates else "no oscillation"
    return f"{verdict.kind}, {swings} ({meaning})"


def _rank(modes: Modes, names: Sequence[str], wording: Wording) -> str:
    rank = f"rank {modes.rank} of {len(names)}"
    if modes.full:
        return f"yes, {rank}"
    fault = wording.modes(modes.fixed_modes, [names[index] for index in modes.states])
    if not modes.decays:
        return f"no, {rank}: {fault}; not {wording.weaker_quality}"
    advice = f"; give {modes.rank} {plural(modes.rank, 'pole')}" if modes.rank else ""
    return f"no, {rank}: {fault}; {wording.weaker_quality}, as that decays by itself{advice}"


def _factor(gain: float) -> str:
    return f"x {gain:.3g} ({20 * np.log10(gain):+.1f} dB)" if 0 < gain < np.inf else "unlimited"


def _limited(value: float, text: str) -> str:
    return text if np.isfinite(value) else "unlimited"


def _listed(items: Iterable[str], most: int = _MOST) -> str:
    items = list(items)
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def _line(label: str, text: str) -> str:
    start = f"  {label:<{_LABEL - 2}}"
    indent = " " * _LABEL
    return textwrap.fill(text, _WIDTH, initial_indent=start, subsequent_indent=indent)


def _matrix(label: str, M: Array, remark: str) -> str:
    if max(M.shape) > _MOST:
        return _line(label, f"{len(M)} x {M.shape[1]}; --json prints it")
    # Entries that are rounding error beside the rest of their row and column would only distract.
    sizes = np.abs(M)
    shown = np.where(sizes < 1e-13 * np.minimum(sizes.max(0), sizes.max(1)[:, None]), 0.0, M + 0.0)
    rows = [", ".join(f"{entry:.7g}" for entry in row) for row in shown]
    between = "; " if M.shape[1] == 1 else ";\n" + " " * (_LABEL + 1)
    return f"  {label:<{_LABEL - 2}}[{between.join(rows)}]  ({remark})"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    shown = [header, *rows[:_MOST]]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    for row in shown:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        yield f"  {'   '.join(cells)}".rstrip()
    if len(rows) > _MOST:
        yield f"  and {len(rows) - _MOST} more; --json prints them all"
