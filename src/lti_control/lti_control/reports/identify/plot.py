"""Measured against simulated outputs, their residuals, and the inputs."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from lti_control.arrays import Array
from lti_control.identify.model import IdentifiedModel
from lti_control.identify.record import Record
from lti_control.reports.figures import finish, literal, new_figure, save_figure, thinned


def plot_model(model: IdentifiedModel, path: Path, title: str) -> None:
    """The rows that the fit was judged on are drawn over the final model's whole simulation."""
    judged, elsewhere = model.judged, model.judged_on == "another record"
    whole = judged if elsewhere else model.dynamics.simulated(model.record)
    record, heights = whole.record, [*[2.0, 1.0] * len(model.outputs), *[0.8] * len(model.inputs)]
    figure = new_figure(f"{title}: order {model.order}", 11, 0.8 + 1.1 * sum(heights))
    panels = iter(
        figure.subplots(len(heights), sharex=True, gridspec_kw={"height_ratios": heights})
    )
    for index, name in enumerate(model.outputs):
        values, residuals = next(panels), next(panels)
        _draw(values, record, record.y[:, index], "0.6", "measured")
        layers = [] if elsewhere else [(whole, "C0", "simulated: final model")]
        layers.append((judged, "C1", f"simulated: unseen rows, fit {model.fit[index]:.1f} %"))
        for comparison, colour, label in layers:
            rows, outputs = comparison.record, comparison.outputs[:, index]
            _draw(values, rows, outputs, colour, label)
            _draw(residuals, rows, rows.y[:, index] - outputs, colour, None)
        finish(values, literal(name))
        finish(residuals, "residual")
    shown = record if elsewhere else model.record
    for index, (name, axes) in enumerate(zip(model.inputs, panels, strict=True)):
        axes.plot(
            *thinned(shown.times, shown.u[:, index]),
            "C2",
            lw=0.9,
            ds="steps-post",
            label=literal(name),
        )
        finish(axes, "input")
    axes.set_xlabel("time (s)")
    save_figure(figure, path)


def _draw(axes: Axes, record: Record, values: Array, colour: str, label: str | None) -> None:
    """The known rows, with the line broken where many are not."""
    times, values = thinned(record.times[record.known], values[record.known])
    breaks = np.flatnonzero(np.diff(times) > max(3 * record.dt, np.ptp(times) / 100)) + 1
    times, values = (np.insert(each, breaks, np.nan) for each in (times, values))
    axes.plot(times, values, color=colour, lw=0.9, label=label)
