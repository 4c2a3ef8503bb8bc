"""What every plot needs: a figure that takes no screen, safe labels, and saving."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from lti_control.arrays import Array
from lti_control.errors import ControlError

_BUCKETS = 2000


def new_figure(title: str, width: float, height: float) -> Figure:
    """Sizes are in inches."""
    figure = Figure(figsize=(width, height), dpi=110, constrained_layout=True)
    figure.suptitle(literal(title))
    return figure


def literal(text: str) -> str:
    """A user's text, which matplotlib would read as a formula after $ or hide after a first _."""
    text = text if len(text) <= 60 else text[:57] + "..."
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if text.startswith("_") else escaped


def finish(axes: Axes, label: str) -> None:
    """Add the vertical label, a grid, and a legend beside the data."""
    axes.set_ylabel(label)
    axes.grid(alpha=0.3)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize="small", frameon=False)


def thinned(times: Array, values: Array) -> tuple[Array, Array]:
    """The finite points of a series; of a long one, each short stretch's lowest and highest."""
    keep = np.abs(values) < 1e300
    times, values = times[keep], values[keep]
    size = len(values) // _BUCKETS
    if size < 4:
        return times, values
    starts = np.arange(0, len(values) - size + 1, size)
    buckets = values[: len(starts) * size].reshape(-1, size)
    ends = np.arange(len(values) - size, len(values))
    extremes = [[0], starts + buckets.argmin(axis=1), starts + buckets.argmax(axis=1), ends]
    chosen = np.unique(np.concatenate(extremes))
    return times[chosen], values[chosen]


def check_suffix(path: str | Path) -> str:
    """The format that a path's suffix chooses; without one it is PNG."""
    kind = Path(path).suffix[1:].lower() or "png"
    if kind not in FigureCanvasBase.get_supported_filetypes():
        raise ControlError(f"{path}: cannot save the plot as .{kind}; use .png, .svg or .pdf")
    return kind


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write the figure in the format of the path's suffix."""
    kind = check_suffix(path)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(path, format=kind)
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ControlError(f"{path}: cannot save the plot: {reason}") from None
