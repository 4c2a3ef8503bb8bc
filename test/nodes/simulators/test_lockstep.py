import numpy as np
import pytest

from lti_control.cli.main import main
from support.configs import MEASURED_POINT_MASS, read_csv, simulated

pytest.importorskip("rclpy", reason="rclpy is not installed")
from support.point_mass import textbook_run  # noqa: E402

COLUMNS = ["state.x0", "state.x1", "estimate.x0", "estimate.x1", "input.u0"]
SECTIONS = {
    "plant": {"initial_state": [1.0, 0.0], "lockstep": True},
    "observer": {"observer_poles": "-5, -6"},
    "controller": {"poles": "-1, -1", "setpoint": 0.5, "input_min": -0.8, "input_max": 0.8},
}


def assert_textbook(path):
    run = read_csv(path)
    assert run["time"] == pytest.approx(np.arange(501) * 0.01, abs=1e-9)
    expected = textbook_run(501, 0.01, [-1, -1], [-5, -6], setpoint=0.5, limit=0.8)
    assert (np.abs(expected[:, -1]) == 0.8).any()
    assert np.column_stack([run[name] for name in COLUMNS]) == pytest.approx(expected, abs=1e-9)


def test_simulate_equals_the_textbook(write_config, tmp_path):
    arguments = [write_config(**SECTIONS), "--duration", "5", "--csv", tmp_path / "run.csv"]
    assert main(["simulate", *map(str, arguments)]) == 0
    assert_textbook(tmp_path / "run.csv")


def run_apart(processes, probe, config, path):
    """The plant comes last and records, once this process has seen the others' topics."""
    for name in ("controller", "observer"):
        processes.node(name, config)
    probe.wait(lambda: probe.node.count_subscribers("control"))
    probe.wait(lambda: probe.node.count_publishers("control"))
    assert processes.run(config, "--only", "plant", "--duration", 5, "--csv", path).wait() == 0


def test_three_processes_equal_the_textbook(write_config, processes, probe, tmp_path):
    run_apart(processes, probe, write_config(**SECTIONS), tmp_path / "run.csv")
    assert_textbook(tmp_path / "run.csv")


def test_three_processes_equal_simulate_with_every_feature_on(
    write_config, processes, probe, tmp_path
):
    model = {
        "dt": 0.02,
        "model.A": "0 1 0; -1 -0.2 0.5; 0 0 -2",
        "model.B": "0 0; 1 0; 0.3 2",
        "model.C": "1 0 0; 0 0 1",
        "model.D": "0 0; 0 0.1",
        "input_delay": 0.06,
        "operating_point.state": "1 0 2",
    }
    config = write_config(
        model,
        plant={
            "lockstep": True,
            "sensor_noise": 0.01,
            "process_noise": 0.001,
            "disturbance": "1 0",
        },
        observer={"kalman_process_noise": 0.01, "kalman_sensor_noise": 0.01},
        controller={"q": 10, "integral_action": True, "reference.type": "circle", "input_max": 2},
    )
    run_apart(processes, probe, config, tmp_path / "run.csv")
    run = read_csv(tmp_path / "run.csv")
    for name, column in simulated(config, 5).items():
        assert run[name] == pytest.approx(column, abs=1e-9), name


def test_plain_parameter_files_pass_on_what_launch_does(write_config, processes, probe, tmp_path):
    config = write_config(
        MEASURED_POINT_MASS,
        plant={"lockstep": True, "initial_state": [1, 0], "input_min": -0.2, "input_max": 0.2},
        observer={"observer_poles": "-5, -6"},
        controller={"poles": "-1, -1"},
    )
    run_apart(processes, probe, config, tmp_path / "run.csv")
    assert probe.get("controller", "feedback") == "estimate"
    run = read_csv(tmp_path / "run.csv")
    for name, column in simulated(config, 5).items():
        assert run[name] == pytest.approx(column, abs=1e-9), name


def test_a_plant_alone_records_what_simulate_does(processes, tmp_path):
    path = tmp_path / "run.csv"
    run = processes.run("coffee", "--set", "lockstep=true", "--duration", 1, "--csv", path)
    assert run.wait() == 0
    recorded = read_csv(path)
    for name, column in simulated("coffee", 1).items():
        assert recorded[name] == pytest.approx(column, abs=1e-9), name
