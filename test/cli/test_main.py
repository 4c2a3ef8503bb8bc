import subprocess
import sys

import numpy as np
import pytest

from lti_control.cli.main import main
from lti_control.reports.recording import Recording
from support.configs import POINT_MASS, read_csv


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("simulate point_mas", "did you mean 'point_mass'?"),
        ("simulate point_mass --set poles", "expected NAME=VALUE"),
        ("simulate point_mass --set poles=-1", "--set: poles: expected 2 poles"),
        ("simulate point_mass --csv missing/run.csv", "there is no folder missing"),
        ("simulate point_mass --csv a.png --plot a.png", "name a new file"),
        ("simulate point_mass --csv kept.csv --plot run.txt", ".png"),
        ("simulate point_mass --animation a.gif", "is for arms"),
        ("simulate .", "cannot be read"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(arguments, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    error = capsys.readouterr().err
    assert message in error
    assert error.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_state_feedback_without_the_state_is_refused(write_config, capsys):
    assert main(["simulate", str(write_config(plant={}, controller={"poles": "-1, -1"}))]) == 2
    assert "add an observer section" in capsys.readouterr().err


def test_names_stay_text_in_the_csv(write_config, tmp_path):
    names = ['=a, "b"', "nan θ"]
    config = write_config(POINT_MASS | {"model.states": names}, plant={"initial_state": [0, 2]})
    assert main(["simulate", str(config), "--duration", "1", "--csv", str(tmp_path / "a.csv")]) == 0
    run = read_csv(tmp_path / "a.csv")
    assert list(run) == ["time", *(f"state.{name}" for name in names), "output.y0", "input.u0"]
    assert run[f"state.{names[0]}"] == pytest.approx(2 * run["time"])


def test_a_long_recording_keeps_an_even_sample_of_bounded_size():
    with Recording(["time", "value"], None, None) as recording:
        for first in range(0, 700_000, 700):
            recording.add(np.arange(first, first + 700.0).repeat(2).reshape(-1, 2))
    times = recording.table()[:, 0]
    assert 10_000 <= len(times) <= 20_000
    assert np.array_equal(times, np.arange(0, 700_000, times[1]))


def test_the_package_and_simulate_import_no_ros():
    code = (
        "import sys, lti_control; from lti_control.cli.main import main;"
        "main(['simulate', 'point_mass']);"
        "sys.exit(str({'rclpy', 'pinocchio', 'matplotlib'} & set(sys.modules)).strip('set()') or 0)"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=60, check=False).returncode == 0


@pytest.mark.parametrize("command", ["check", "simulate"])
@pytest.mark.parametrize(
    ("plant", "message"),
    [
        ({"dt": 0.001}, "dt: is 0.001 s for the plant, 0.01 s for the observer"),
        ({"model.C": "1 0; 0 1"}, "model.C: the observer's model has 1 output, and the plant's 2"),
        ({"model.B": "1 0; 0 1"}, "model.B: the observer's model has 1 input, and the plant's 2"),
    ],
)
def test_sections_that_do_not_fit_together_are_refused(
    command, plant, message, write_config, capsys
):
    config = write_config(plant=plant, observer={"observer_poles": "-5, -6"})
    assert main([command, str(config)]) == 2
    assert message in capsys.readouterr().err


def test_a_disturbance_may_be_put_off_for_ever():
    assert main(["simulate", "point_mass", "--set", "disturbance_time=1e308"]) == 0
