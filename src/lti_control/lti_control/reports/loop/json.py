"""The design report of a loop, for programs.

It is strict JSON. What is absent or unlimited is null. A pole at z = 0 has no finite s, and is
given as the most negative s for which exp(s dt) is still a float, about -708 / dt.
"""

import json
import math
import sys
from dataclasses import asdict
from typing import Any

import numpy as np

from lti_control.arrays import ComplexArray
from lti_control.design.sampling import to_s
from lti_control.reports.loop.analysis import LoopAnalysis, damping_ratio
from lti_control.reports.loop.omissions import omissions
from lti_control.reports.loop.warnings import notes_for, warnings_for


def report_json(analysis: LoopAnalysis, refusal: str | None) -> str:
    """`refusal` is why the nodes would not start, if they would not."""
    model, law, observer, dt = analysis.model, analysis.law, analysis.observer, analysis.system.dt
    ideal, true, run = analysis.continuous_loop, analysis.true_loop, analysis.run
    joined, free = analysis.joined, law.free if law else None

    def pairs(poles: ComplexArray) -> list[list[float]]:
        at_zero = math.log(sys.float_info.min) / dt
        return [[at_zero if np.isinf(pole.real) else pole.real, pole.imag] for pole in poles]

    report = {
        "dt": dt,
        "states": model.states,
        "inputs": model.inputs,
        "outputs": model.outputs,
        "open_loop_poles": pairs(analysis.open_loop_poles),
        "open_loop_stability": analysis.open_loop.kind,
        "open_loop_oscillates": analysis.open_loop.oscillates,
        "controllable": analysis.controllability.full,
        "controllability_rank": analysis.controllability.rank,
        "stabilisable": analysis.controllability.decays,
        "uncontrollable_modes": pairs(analysis.controllability.fixed_modes),
        "observable": analysis.observability.full,
        "observability_rank": analysis.observability.rank,
        "detectable": analysis.observability.decays,
        "unobservable_modes": pairs(analysis.observability.fixed_modes),
        "method": law and law.method,
        "tracked": law and law.tracked.names,
        "gain": law and law.gain,
        "continuous_gain": analysis.continuous_gain,
        "controller_poles": law and pairs(law.poles),
        "continuous_poles": ideal and pairs(ideal.poles),
        "observer_method": observer and observer.method,
        "observer_gain": observer and observer.gain,
        "continuous_observer_gain": analysis.continuous_observer_gain,
        "observer_poles": observer and pairs(observer.poles),
        "closed_loop_poles": pairs(analysis.poles),
        "damping": [damping_ratio(pole) for pole in analysis.poles],
        "stability": analysis.stability.kind,
        "oscillates": analysis.oscillates,
        "true_model_poles": true and pairs(to_s(true.poles, dt)),
        "step_responses": {
            name: {
                "final": step.final,
                "settling_time": step.settling_time,
                "overshoot": step.overshoot,
                "peak_input": step.peak_input,
            }
            for name, step in analysis.steps.items()
        },
        "run": run and asdict(run),
        "margins": {name: asdict(margin) for name, margin in analysis.margins.items()},
        "rounding_margin": joined and joined.rounding_margin,
        "model_error": joined.model_error if joined and analysis.settles else None,
        "missed_poles": law and [pairs(np.array(pair)) for pair in law.missed],
        "missed_observer_poles": observer and [pairs(np.array(pair)) for pair in observer.missed],
        "free_states": [model.states[state] for state in free.pivots] if free else [],
        "constant_states": [model.states[state] for state in free.constants] if free else [],
        "not_computed": omissions(analysis),
        "notes": notes_for(analysis),
        "warnings": warnings_for(analysis),
        "refusal": refusal,
    }
    lines = (f"  {json.dumps(key)}: {json.dumps(_plain(value))}" for key, value in report.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    return value
