"""`lti-control identify`, from files to files."""

import json

import numpy as np
import pytest
from scipy import signal

from lti_control.cli.main import main
from lti_control.settings.config import Config
from support.configs import read_csv, simulated
from support.plants import (
    DT,
    LAG,
    REST_INPUT,
    REST_OUTPUT,
    SERVO,
    identified,
    recorded,
    sampled,
    write_table,
)

NAMES = ["--inputs", "u0", "--outputs", "y0"]


@pytest.fixture
def table(tmp_path):
    return str(write_table(tmp_path / "record.csv", recorded(LAG, rows=300, delay=3)))


def test_the_json_reproduces_another_record_by_its_documented_equations(table, capsys):
    assert main(["identify", table, *NAMES, "--json"]) == 0
    model, other = json.loads(capsys.readouterr().out), recorded(LAG, delay=3, noise=0, seed=5)
    v = np.append([REST_INPUT] * model["delay"], other["u0"])[:600] - model["input_offset"]
    y = (
        signal.dlsim((*(model[name] for name in "ABCD"), model["dt"]), v)[1]
        + model["output_offset"]
    )
    assert y[200:, 0] == pytest.approx(other["y0"][200:], abs=0.02)


def test_the_report_the_plot_and_the_config(table, tmp_path, capsys):
    config, plot, run = (tmp_path / name for name in ("loop.yaml", "fit.png", "run.csv"))
    assert main(["identify", table, *NAMES, "-o", str(config), "--plot", str(plot)]) == 0
    assert "0.15 s (3 samples)" in capsys.readouterr().out
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert main(["check", str(config)]) == 0
    assert main(["simulate", str(config), "--set", "setpoint=11", "--csv", str(run)]) == 0
    assert read_csv(run)["output.y0"][-1] == pytest.approx(11, abs=0.01)


def test_no_file_is_overwritten_unasked(table, tmp_path, capsys):
    config = tmp_path / "loop.yaml"
    config.write_text("mine")
    assert main(["identify", table, *NAMES, "-o", str(config)]) == 2
    assert (config.read_text(), "--force" in capsys.readouterr().err) == ("mine", True)
    assert main(["identify", table, *NAMES, "-o", table, "--force"]) == 2
    assert main(["identify", table, *NAMES, "-o", str(config), "--force"]) == 0
    assert "controller:" in config.read_text()


def test_odd_names_stay_text(tmp_path):
    columns, config = recorded(LAG, rows=200), tmp_path / "loop.yaml"
    names = {"time": "time", "u0": "u: #1", "y0": 'y\n"$x'}
    identified({names[name]: column for name, column in columns.items()}, config=config)
    assert Config(config).build("controller").system.model.inputs == ("u: #1",)


@pytest.mark.parametrize(
    ("plant", "delay", "gain"),
    [(LAG, 12, 0), (SERVO, 2, 0), (sampled([9], [1, 0.6, 9]), 0, 0), (sampled([1], [1, -1]), 0, 4)],
    ids=["dead time", "integrator", "resonance", "unstable"],
)
def test_the_loop_has_margins_and_holds_the_true_plant(plant, delay, gain, tmp_path, capsys):
    config = tmp_path / "loop.yaml"
    identified(recorded(plant, delay=delay, gain=gain, noise=0.003), config=config)
    assert main(["check", str(config), "--json"]) == 0
    (margins,) = json.loads(capsys.readouterr().out)["margins"].values()
    assert margins["phase"] > (35 if gain else 59)
    truth = {f"model.{name}": M for name, M in zip("ABC", plant, strict=True)}
    truth = {name: "; ".join(" ".join(map(str, row)) for row in M) for name, M in truth.items()}
    truth |= {"model.states": [f"s{i}" for i in range(len(plant[0]))], "input_delay": delay * DT}
    truth |= {"operating_point.input": REST_INPUT, "operating_point.output": REST_OUTPUT}
    with config.open("a") as file:
        file.write(f"\nplant: {json.dumps({'ros__parameters': truth})}\n")
    y = simulated(config, 30, "setpoint=10.3")["output.y0"]
    assert y[-100:] == pytest.approx(10.3, abs=0.006)
    assert y.max() < 10.4
