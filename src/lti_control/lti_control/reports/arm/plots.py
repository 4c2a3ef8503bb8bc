"""An arm's run as a figure, and as an animation."""

from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lti_control.errors import ControlError
from lti_control.reports.arm.cell import clearance_text
from lti_control.reports.arm.cell_log import CellLog
from lti_control.reports.arm.offline import ArmRun
from lti_control.reports.arm.scene import Scene
from lti_control.reports.figures import finish, literal, new_figure, save_figure, thinned

_FRAME_RATE, _MOST_FRAMES = 15, 150
_MOST_NAMED = 12


def plot_run(run: ArmRun, path: Path) -> None:
    """The path, the error, and the joints against their limits."""
    figure, time, limits = new_figure(run.title, 12, 8), run["time"], run.controller.law.limits
    rows = 5 if run.cell and run.cell.least.first else 4
    grid = figure.add_gridspec(rows, 2, width_ratios=[1, 1.1])
    space = figure.add_subplot(grid[:, 0], projection="3d")
    Scene(space, run).show(len(time) - 1)
    space.legend(loc="upper left", frameon=False)
    panels = [figure.add_subplot(grid[row, 1]) for row in range(rows)]
    error, singular, *clearance, positions, speeds = panels
    if run.cell and clearance:
        _plot_clearance(clearance[0], run, run.cell)

    error.plot(*thinned(time, run["error.position"] * 1e3), label="position (mm)")
    error.plot(*thinned(time, run["error.orientation"] * 1e3), label="orientation (mrad)")
    finish(error, "error")
    singular.plot(*thinned(time, run["singular_value"]))
    _draw_limits(singular, [run.controller.law.tuning.singular_threshold], "damped below")
    singular.set_ylim(bottom=0)
    finish(singular, "distance to\nsingularity")

    # A continuous joint has no limits, and is drawn against one turn.
    lower, upper = np.nan_to_num([limits.lower, limits.upper], neginf=-np.pi, posinf=np.pi)
    shares = (2 * run["position"] - lower - upper) / np.where(upper > lower, upper - lower, np.inf)
    for joint, name in enumerate(run.controller.chain.names):
        label = literal(name) if joint < _MOST_NAMED else None
        positions.plot(*thinned(time, 100 * shares[:, joint]), label=label)
        speeds.plot(*thinned(time, 100 * run["velocity"][:, joint] / limits.speed[joint]))
    _draw_limits(positions, [-100, 100], "")
    _draw_limits(speeds, [-100, 100], "limits")
    finish(positions, "joint position\n(% of limit)")
    finish(speeds, "joint velocity\n(% of limit)")
    speeds.set_xlabel("time (s)")
    for axes in panels[:-1]:
        axes.sharex(speeds)
    save_figure(figure, path)


def animate_run(run: ArmRun, path: Path) -> None:
    """A GIF in real time, or faster if the run is long."""
    figure, time = Figure(figsize=(4.4, 4.0)), run["time"]
    figure.suptitle(literal(run.title))
    space = figure.add_axes((-0.02, 0.1, 1.0, 0.8), projection="3d")  # fixed, so frames stay put
    scene = Scene(space, run)
    caption = figure.text(0.5, 0.89, "", ha="center", fontsize="small", family="monospace")
    footer = figure.text(0.5, 0.01, "", ha="center", fontsize="x-small", family="monospace")
    frames = int(np.clip(time[-1] * _FRAME_RATE, 1, _MOST_FRAMES))
    writer = PillowWriter(fps=_FRAME_RATE)
    try:
        with writer.saving(figure, str(path), dpi=90):
            for index in np.searchsorted(time, np.linspace(0, time[-1], frames)):
                scene.show(index)
                error = run["error.position"][index] * 1e3
                shown = "" if np.isnan(error) else f"   error {error:.3f} mm"
                caption.set_text(f"t = {time[index]:4.1f} s{shown}")
                footer.set_text(_clearance_at(run, index))
                writer.grab_frame()
    except OSError as error:
        raise ControlError(f"{path}: cannot save the animation: {error.strerror}") from None


def _plot_clearance(axes: Axes, run: ArmRun, cell: CellLog) -> None:
    label = literal(f"least: {cell.least.first} and\n{cell.least.second}")
    axes.plot(*thinned(run["time"], 1e3 * run["clearance.distance"]), label=label)
    _draw_limits(axes, [1e3 * run.controller.cell.margin], "margin")
    axes.set_ylim(bottom=min(0.0, 1.1e3 * cell.least.distance))
    finish(axes, "clearance\n(mm)")


def _clearance_at(run: ArmRun, index: int) -> str:
    if run.cell is None:
        return ""
    distance, *pair = run["clearance"][index]
    first, second = (run.cell.names[int(name)] for name in pair)
    return literal(clearance_text(distance, first, second)) if first else ""


def _draw_limits(axes: Axes, levels: list[float], label: str) -> None:
    for index, level in enumerate(levels):
        axes.axhline(level, color="0.3", linestyle=":", label=None if index else label)
