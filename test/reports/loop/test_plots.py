import numpy as np
import pytest

from lti_control import ControlError
from lti_control.reports.figures import thinned
from lti_control.reports.loop import plots as loop_plots
from lti_control.reports.loop.check import analyse
from lti_control.settings.config import Config
from lti_control.settings.loop.whole import read_loop
from support.configs import simulated


@pytest.fixture
def legends(monkeypatch):
    """The legend of each panel of the figures that are saved."""
    found, save = [], loop_plots.save_figure

    def record(figure, path):
        shown = (axes.get_legend() for axes in figure.axes)
        found.extend([text.get_text() for text in legend.texts] for legend in shown if legend)
        save(figure, path)

    monkeypatch.setattr(loop_plots, "save_figure", record)
    return found


def plot(path, name, *assignments):
    rows = np.column_stack(list(simulated(name, 1, *assignments).values()))
    loop_plots.plot_run(read_loop(Config(name, assignments)), rows, path, "a run")


def test_a_run_shows_estimates_references_and_limits(tmp_path, legends):
    plot(tmp_path / "run.png", "point_mass", "input_max=2")
    assert legends == [
        ["position", "position, estimate", "velocity", "velocity, estimate"],
        ["position", "position, reference"],
        ["force", "force, limit"],
    ]
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


def test_names_stay_text(tmp_path, legends):
    plot(tmp_path / "run.svg", "point_mass", r"model.states=[_hidden, $\nonsense$]")
    assert len(legends[0]) == 4


def test_a_run_with_no_rows_still_gives_a_file(tmp_path):
    loop_plots.plot_run(read_loop(Config("coffee")), np.zeros(0), tmp_path / "empty", "")
    assert (tmp_path / "empty").exists()


@pytest.mark.parametrize(
    ("name", "panels"), [("dc_motor", 3), ("coffee", 1), ("point_mass_output_feedback", 1)]
)
def test_a_design_has_a_step_response_only_if_it_is_controlled_and_stable(
    name, panels, tmp_path, legends
):
    loop_plots.plot_design(analyse(Config(name)), tmp_path / "design.png", name)
    assert len(legends) == panels
    assert legends[0][0] == "open loop"


@pytest.mark.parametrize("name", ["absent/run.png", "run.unknown"])
def test_a_plot_that_cannot_be_saved_is_an_error(name, tmp_path):
    with pytest.raises(ControlError, match="cannot save the plot"):
        plot(tmp_path / name, "coffee")


def test_thinning_keeps_a_single_spike():
    values = np.zeros(1_000_003)
    values[123_457] = 5
    times, kept = thinned(np.arange(len(values)), values)
    assert len(kept) < 5000
    assert (times[kept.argmax()], times[-1]) == (123_457, len(values) - 1)
