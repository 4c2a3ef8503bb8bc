"""A loop's traces: outputs against references, estimates, and inputs with their limits."""

from collections.abc import Collection, Sequence

import numpy as np

from lti_control.design.model import Model
from lti_control.reports.loop.analysis import input_limits
from lti_control.settings.loop.whole import LoopSettings
from lti_control.view.subject import Layout, Level, Panel, Series

# For each stream its topic, and the nodes that may know it, best first.
_SOURCES = {
    "state": ("state", ("plant",)),
    "estimate": ("state_estimate", ("observer", "controller")),
    "output": ("measurement", ("observer", "plant", "controller")),
    "input": ("control", ("controller", "observer", "plant")),
    "reference": ("active_reference", ("controller",)),
}
_MOST_LIMITS_NAMED = 3


def sources(loop: LoopSettings, nodes: Collection[str]) -> dict[str, tuple[str, str]]:
    """See `Subject.sources`."""
    found = {
        stream: (next(node for node in knowing if node in nodes), topic)
        for stream, (topic, knowing) in _SOURCES.items()
        if any(node in nodes for node in knowing)
    }
    if loop.controller and not loop.observer and not _takes_estimates(loop):
        del found["estimate"]
    return found


def layout(loop: LoopSettings, streams: Collection[str]) -> Layout:
    """The columns have the names that `run --csv` gives them."""
    system = (loop.controller or loop.observer or loop.plant.setup).system
    model = system.model
    names = {
        "state": loop.plant.setup.system.model.states,
        "estimate": model.states,
        "output": model.outputs,
        "input": model.inputs,
        "reference": loop.controller.law.tracked.names if loop.controller else (),
    }
    names = {stream: names[stream] if stream in streams else () for stream in names}
    outputs, states = _lines("output", names["output"]), _states(names["estimate"], names["state"])
    if loop.controller:
        of_outputs = loop.controller.law.tracked.outputs is not None or not states
        shown = outputs if of_outputs else states
        shown += _beside(shown, "reference", names["reference"], "{} reference", "dashed")
    panels = [
        Panel("Outputs", outputs),
        Panel("Estimates" if names["estimate"] else "States", states, note=_true_note(states)),
        _inputs(loop, model),
    ]
    columns = {s: [f"{s}.{name}" for name in names[s]] for s in names if names[s]}
    return Layout("loop", system.dt, columns, [panel for panel in panels if panel.series])


def _takes_estimates(loop: LoopSettings) -> bool:
    controller = loop.controller
    return bool(controller and controller.law.uses_state and controller.feedback == "estimate")


def _lines(stream: str, names: Sequence[str]) -> list[Series]:
    return [Series(name, stream, index, index) for index, name in enumerate(names)]


def _beside(
    lines: Sequence[Series], stream: str, names: Sequence[str], label: str, style: str
) -> list[Series]:
    """Each in the colour of its namesake among `lines`."""
    colours = {line.label: line.colour for line in lines}
    return [
        Series(label.format(name), stream, index, colours.get(name, len(lines) + index), style)
        for index, name in enumerate(names)
    ]


def _states(estimated: Sequence[str], simulated: Sequence[str]) -> list[Series]:
    if not estimated:
        return _lines("state", simulated)
    estimates = _lines("estimate", estimated)
    twins = _beside(estimates, "state", simulated, "", "dotted")
    return estimates + [twin for twin in twins if twin.colour < len(estimates)]


def _true_note(lines: Sequence[Series]) -> str:
    return "dotted: true" if any(line.style == "dotted" for line in lines) else ""


def _inputs(loop: LoopSettings, model: Model) -> Panel:
    if not model.B.any():
        return Panel("Inputs", [])
    limits = input_limits(loop)
    pairs = list(zip(limits.low.tolist(), limits.high.tolist(), strict=True))
    levels = [Level(end, i) for i, pair in enumerate(pairs) for end in pair if np.isfinite(end)]
    named = pairs[:1] if len(set(pairs)) == 1 else pairs[:_MOST_LIMITS_NAMED]
    note = "limits " + "; ".join(f"{low:g} to {high:g}" for low, high in named) if levels else ""
    return Panel("Inputs", _lines("input", model.inputs), levels, note)
