"""An identified model in words, and as JSON."""

import json
import math
import textwrap
from collections.abc import Iterator

import numpy as np

from lti_control.design.wording import plural
from lti_control.identify.model import IdentifiedModel

_RATES = ("", " a second", " a second squared")


def fit_text(model: IdentifiedModel) -> str:
    """Each output's fit."""
    return ", ".join(f"{n} {fit:.1f} %" for n, fit in zip(model.outputs, model.fit, strict=True))


def report_text(model: IdentifiedModel) -> str:
    """What `identify` prints."""
    record = model.record
    loop = ", taken in closed loop" if model.feedback else ""
    point = zip(
        (*model.inputs, *model.outputs), (*model.input_offset, *model.output_offset), strict=True
    )
    rows = [
        ("Record", [f"{len(record)} samples of {model.dt:g} s{loop}", *model.notes]),
        ("Model", [f"order {model.order}, fitted on the {model.method}"]),
        ("Fit", [fit_text(model), *_how_judged(model)]),
        ("Poles", list(_poles(model))),
        ("Gain", list(_gains(model))),
        ("Dead time", list(_dead_times(model))),
        ("At rest", [", ".join(f"{name} = {value:.5g}" for name, value in point)]),
        *(("Warning", [warning]) for warning in model.warnings),
    ]
    lines = []
    for label, paragraphs in rows:
        wrapped = [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 88)]
        lines += [f"{label if index == 0 else '':<11}{line}" for index, line in enumerate(wrapped)]
    return "\n".join(lines)


def report_json(model: IdentifiedModel) -> str:
    """Strict JSON. Poles are [re, im] in the s-plane, and z = 0 is s = -708 / dt, as in `check`."""
    arrays = ("A", "B", "C", "D", "input_offset", "output_offset", "fit", "gain")
    plain = ["dt", "delay", "inputs", "outputs", "order", "input_delays", "integrations", "method"]
    plain += ["feedback", "judged_on", "wild_samples", "notes", "warnings"]
    report = {name: getattr(model, name).tolist() for name in arrays}
    report |= {name: getattr(model, name) for name in plain}
    report["poles"] = [[max(s.real, -708 / model.dt), s.imag] for s in model.poles]
    report["samples"] = len(model.record)
    lines = (f"  {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in report.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def _how_judged(model: IdentifiedModel) -> Iterator[str]:
    if model.judged_on == "another record":
        yield "Simulated on another record."
    else:
        yield f"Simulated on {model.judged_on}, fitted to the rest. The final model takes all rows."
    if model.dynamics.growing_modes(len(model.judged.record)):
        yield "The plant is unstable, so its growing modes were run backward in time."


def _poles(model: IdentifiedModel) -> Iterator[str]:
    for pole in model.poles[model.poles.imag >= 0]:
        rate, frequency = pole.real, pole.imag
        if pole == 0:
            yield "0 (an integrator)"
        elif rate * model.dt < -3 or math.isclose(frequency * model.dt, math.pi):
            yield f"z = {np.exp(pole * model.dt).real:.3g} (as fast as the sampling)"
        else:
            value = f"{rate:.4g} +/- {frequency:.4g}j" if frequency else f"{rate:.4g}"
            if rate > 0:
                yield f"{value} (unstable: doubles in {math.log(2) / rate:.3g} s)"
            elif frequency:
                yield f"{value} ({frequency / 2 / math.pi:.3g} Hz, damping {-rate / abs(pole):.2g})"
            else:
                yield f"{value} (time constant {-1 / rate:.3g} s)"


def _gains(model: IdentifiedModel) -> Iterator[str]:
    for output, row, times in zip(model.outputs, model.gain, model.integrations, strict=True):
        rate = _RATES[times] if times < len(_RATES) else f" a second to the power {times}"
        parts = (
            f"{g:.4g}{rate} per unit of {name}" for g, name in zip(row, model.inputs, strict=True)
        )
        yield f"{output}: {', '.join(parts)}"


def _dead_times(model: IdentifiedModel) -> Iterator[str]:
    def spelt(delay: int) -> str:
        return f"{delay * model.dt:.6g} s ({delay} {plural(delay, 'sample')})"

    if len(set(model.input_delays)) == 1:
        yield spelt(model.delay)
    else:
        yield from (
            f"{n}: {spelt(d)}" for n, d in zip(model.inputs, model.input_delays, strict=True)
        )
