"""An arm's run as a figure, and as an animation."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.reports.arm.offline import ArmRun
from lti_control.reports.figures import finish, literal, new_figure, save_figure, thinned

_FRAME_RATE, _MOST_FRAMES = 15, 150
_MOST_NAMED = 12


def plot_run(run: ArmRun, path: Path) -> None:
    """The path, the error, and the joints against their limits."""
    figure, time, limits = new_figure(run.title, 12, 8), run["time"], run.controller.law.limits
    grid = figure.add_gridspec(4, 2, width_ratios=[1, 1.1])
    space = figure.add_subplot(grid[:, 0], projection="3d")
    arm, _ = _draw_scene(space, run)
    arm.set_data_3d(*run.controller.chain.skeleton(run["position"][-1].tolist()).T)
    space.legend(loc="upper left", frameon=False)
    error, singular, positions, speeds = (figure.add_subplot(grid[row, 1]) for row in range(4))

    error.plot(*thinned(time, run["error.position"] * 1e3), label="position (mm)")
    error.plot(*thinned(time, run["error.orientation"] * 1e3), label="orientation (mrad)")
    finish(error, "error")
    singular.plot(*thinned(time, run["singular_value"]))
    _draw_limits(singular, [run.controller.law.tuning.singular_threshold], "damped below")
    singular.set_ylim(bottom=0)
    finish(singular, "distance to\nsingularity")

    # A continuous joint has no limits, and is drawn against one turn.
    lower, upper = np.nan_to_num([limits.lower, limits.upper], neginf=-np.pi, posinf=np.pi)
    shares = (2 * run["position"] - lower - upper) / (upper - lower)
    for joint, name in enumerate(run.controller.chain.names):
        label = literal(name) if joint < _MOST_NAMED else None
        positions.plot(*thinned(time, 100 * shares[:, joint]), label=label)
        speeds.plot(*thinned(time, 100 * run["velocity"][:, joint] / limits.speed[joint]))
    _draw_limits(positions, [-100, 100], "")
    _draw_limits(speeds, [-100, 100], "limits")
    finish(positions, "joint position\n(% of limit)")
    finish(speeds, "joint velocity\n(% of limit)")
    speeds.set_xlabel("time (s)")
    for axes in (error, singular, positions):
        axes.sharex(speeds)
    save_figure(figure, path)


def animate_run(run: ArmRun, path: Path) -> None:
    """A GIF in real time, or faster if the run is long."""
    figure, time, tool = Figure(figsize=(4.4, 4.0)), run["time"], run["tool"]
    figure.suptitle(literal(run.title))
    space = figure.add_axes((-0.02, 0.1, 1.0, 0.8), projection="3d")  # fixed, so frames stay put
    arm, trace = _draw_scene(space, run)
    caption = figure.text(0.5, 0.89, "", ha="center", fontsize="small", family="monospace")
    frames = int(np.clip(time[-1] * _FRAME_RATE, 1, _MOST_FRAMES))
    writer = PillowWriter(fps=_FRAME_RATE)
    try:
        with writer.saving(figure, str(path), dpi=90):
            for index in np.searchsorted(time, np.linspace(0, time[-1], frames)):
                arm.set_data_3d(*run.controller.chain.skeleton(run["position"][index].tolist()).T)
                trace.set_data_3d(*tool[: index + 1 : 1 + len(time) // 500, :3].T)
                error = run["error.position"][index] * 1e3
                shown = "" if np.isnan(error) else f"   error {error:.3f} mm"
                caption.set_text(f"t = {time[index]:4.1f} s{shown}")
                writer.grab_frame()
    except OSError as error:
        raise ControlError(f"{path}: cannot save the animation: {error.strerror}") from None


def _draw_limits(axes: Axes, levels: list[float], label: str) -> None:
    for index, level in enumerate(levels):
        axes.axhline(level, color="0.3", linestyle=":", label=None if index else label)


def _draw_scene(space: Any, run: ArmRun) -> tuple[Any, Any]:
    """The target's and the tool's paths, to scale. Returns the arm's line and the tool's."""
    chain, tool, target = run.controller.chain, run["tool"][:, :3], run["target"][:, :3]
    poses = run["position"][:: 1 + len(tool) // 20]
    points: Array = np.vstack([tool, *(chain.skeleton(q.tolist()) for q in poses)])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = np.maximum(0.05 * chain.length, (0.4 * chain.length - (high - low)) / 2)
    low, high = low - margin, high + margin
    space.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
    space.set(xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    space.set_box_aspect(high - low)
    space.locator_params(nbins=4)
    space.tick_params(labelsize="small")
    space.view_init(24, -55)
    space.plot(*target.T, "--", color="0.4", marker="x", markevery=[-1], label="target")
    (trace,) = space.plot(*tool.T, color="C1", linewidth=2, label="tool")
    (arm,) = space.plot([], [], [], "o-", linewidth=5, markerfacecolor="white", color="C0")
    return arm, trace
