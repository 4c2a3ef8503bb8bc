"""The plots of a loop: a recorded run, and a design's pole map and step response."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from lti_control.arrays import Array
from lti_control.design.poles import poles_text
from lti_control.reports.figures import finish, literal, new_figure, save_figure, thinned
from lti_control.reports.loop.analysis import LoopAnalysis, input_limits
from lti_control.settings.loop.whole import LoopSettings

_MOST_SERIES = 6


def plot_run(loop: LoopSettings, rows: Array, path: str | Path, title: str) -> None:
    """States against estimates, outputs against references, and inputs against their limits.

    `rows` has the columns of `loop.columns()`, with NaN for what was not recorded.
    """
    columns = dict(zip(loop.columns(), np.reshape(rows, (-1, len(loop.columns()))).T, strict=True))
    model = loop.plant.setup.system.model
    inner = [values for name, values in columns.items() if name.startswith(("state.", "estimate."))]
    if loop.controller and not np.isfinite(inner).any():
        _plot_outputs(loop, columns, path, title)
        return
    driven = loop.controller is not None or bool(model.B.any())
    figure = new_figure(title, 8.5, 6.5 if driven else 4.8)
    panels = figure.subplots(3 if driven else 2, 1, sharex=True)
    # The tracking laws' references are for states, not for outputs.
    of_states = loop.controller is not None and loop.controller.law.tracked.outputs is None
    _draw(panels[0], columns, "state", "estimate", *(("reference",) if of_states else ()))
    _draw(panels[1], columns, "output", *(() if of_states else ("reference",)))
    if driven:
        _draw(panels[2], columns, "input")
        _draw_limits(panels[2], loop)
    for axes, label in zip(panels, ("states", "outputs", "inputs"), strict=False):
        finish(axes, _counted(label, getattr(model, label)))
    panels[-1].set_xlabel("time, s")
    save_figure(figure, path)


def _plot_outputs(
    loop: LoopSettings, columns: dict[str, Array], path: str | Path, title: str
) -> None:
    """A robot with no observer shows only its outputs, so each has room for a panel."""
    model = loop.plant.setup.system.model
    shown = model.outputs[:_MOST_SERIES]
    figure = new_figure(title, 8.5, 2.4 + 0.9 * len(shown))
    *panels, inputs = figure.subplots(len(shown) + 1, 1, sharex=True)
    for axes, name in zip(panels, shown, strict=True):
        own = ("time", f"output.{name}", f"reference.{name}")
        _draw(axes, {key: columns[key] for key in own if key in columns}, "output", "reference")
        finish(axes, "")
    _draw(inputs, columns, "input")
    _draw_limits(inputs, loop)
    finish(inputs, _counted("inputs", model.inputs))
    figure.supylabel(_counted("outputs", model.outputs), fontsize="medium")
    inputs.set_xlabel("time, s")
    save_figure(figure, path)


def plot_design(analysis: LoopAnalysis, path: str | Path, title: str) -> None:
    """The pole map, with the step responses and their inputs if the loop has any."""
    figure = new_figure(title, 11 if analysis.steps else 6, 4.6)
    if analysis.steps:
        panels = figure.subplot_mosaic([["poles", "step"], ["poles", "input"]])
        panels["input"].sharex(panels["step"])
        _draw_steps(panels["step"], panels["input"], analysis)
        _draw_poles(panels["poles"], analysis)
    else:
        _draw_poles(figure.subplots(), analysis)
    save_figure(figure, path)


def _draw(axes: Axes, columns: dict[str, Array], *groups: str) -> None:
    """Draw the first group solid and the others broken, with one colour for each name."""
    names = [column.partition(".")[2] for column in columns if column.partition(".")[0] in groups]
    for colour, name in enumerate(list(dict.fromkeys(names))[:_MOST_SERIES]):
        for group in groups:
            values = columns.get(f"{group}.{name}")
            if values is None or not np.isfinite(values).any():
                continue
            axes.plot(
                *thinned(columns["time"], values),
                {"estimate": "--", "reference": ":"}.get(group, "-"),
                color=f"C{colour}",
                drawstyle="steps-post" if group == "input" else "default",
                label=literal(name) + ("" if group == groups[0] else f", {group}"),
            )


def _draw_limits(axes: Axes, loop: LoopSettings) -> None:
    limits, names = input_limits(loop), loop.plant.setup.system.model.inputs
    for index, name in enumerate(names[:_MOST_SERIES]):
        bounds = [b for b in (limits.low[index], limits.high[index]) if abs(b) < 1e300]
        for bound in bounds:
            label = f"{literal(name)}, limit" if bound == bounds[0] else None
            axes.axhline(bound, color=f"C{index}", linestyle=":", label=label)


def _draw_poles(axes: Axes, analysis: LoopAnalysis) -> None:
    groups = [("open loop", "x", analysis.open_loop_poles)]
    groups += [("controller", "o", analysis.law.poles)] if analysis.law else []
    groups += [("observer", "s", analysis.observer.poles)] if analysis.observer else []
    # A stiff plant's fast poles would squeeze all others into one point.
    sizes = np.abs(analysis.poles)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    reach = 100 * np.median(sizes) if len(sizes) else np.inf
    left_out: list[complex] = []
    for label, marker, poles in groups:
        far = np.isinf(poles.real) | (poles.real < -reach)
        left_out += poles[far].tolist()
        near = poles[~far]
        axes.plot(near.real, near.imag, marker, markersize=9, fillstyle="none", label=label)
        for pole, count in zip(*np.unique(near, return_counts=True), strict=True):
            if count > 1:
                axes.annotate(count, (pole.real, pole.imag), (6, 6), textcoords="offset points")
    axes.axhline(0, color="0.5", linewidth=0.8)
    axes.axvline(0, color="0.5", linewidth=0.8)
    axes.margins(0.12)
    axes.set_aspect("equal", adjustable="datalim")
    # As a mere artist, the shade over the unstable half does not widen the map.
    far_right, across = 100 * np.ptp(axes.get_xlim() + axes.get_ylim()), axes.get_xaxis_transform()
    axes.add_artist(Rectangle((0, 0), far_right, 1, transform=across, color="C3", alpha=0.07))
    beyond = f" (off the map: {poles_text(left_out[:3])})" if left_out else ""
    axes.set_title(f"Poles: {analysis.stability.kind}{beyond}", fontsize="medium")
    axes.set(xlabel="Re s, 1/s", ylabel="Im s, rad/s")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def _draw_steps(outputs: Axes, inputs: Axes, analysis: LoopAnalysis) -> None:
    steps = dict(list(analysis.steps.items())[:_MOST_SERIES])
    end = max(1.6 * max(step.settling_time for step in steps.values()), 10 * analysis.system.dt)
    outputs.axhline(1, color="0.4", linestyle=":", label="reference")
    for name, step in steps.items():
        shown = step.times <= end
        (line,) = outputs.plot(step.times[shown], step.values[shown], label=literal(name))
        outputs.axvline(step.settling_time, color=line.get_color(), linestyle="--", linewidth=0.8)
        # Of several inputs, the one that works hardest stands for the rest.
        busiest = int(step.peak_input.argmax())
        label = literal(analysis.model.inputs[busiest])
        inputs.step(step.times[shown], step.inputs[shown, busiest], where="post", label=label)
    outputs.set_title("Step response; dashed: settled to 2 %", fontsize="medium")
    finish(outputs, _counted("tracked", list(analysis.steps)))
    finish(inputs, "input" if len(analysis.model.inputs) == 1 else "largest input")
    inputs.set_xlabel("time, s")


def _counted(label: str, names: Sequence[str]) -> str:
    return f"{label}, {_MOST_SERIES} of {len(names)}" if len(names) > _MOST_SERIES else label
