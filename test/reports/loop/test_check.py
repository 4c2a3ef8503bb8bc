import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lti_control import ControlError
from lti_control.reports.loop.check import analyse, check
from lti_control.reports.loop.runs import simulate
from lti_control.reports.loop.warnings import warnings_for
from lti_control.reports.options import RunOptions
from lti_control.settings.config import Config
from support.configs import read_csv, simulated


def printed_json(capsys):
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_the_text_report_has_every_part(capsys):
    check(Config("point_mass"))
    text = " ".join(capsys.readouterr().out.split())
    for part in (
        "open-loop poles 0, 0 verdict unstable, no oscillation (it drifts",
        "controllable yes, rank 2 of 2",
        "continuous K [1, 2]",
        "sampled K [0.9900581, 1.985083]",
        "continuous L [11; 30]",
        "-5 observer 1 0.2 s",
        "position 1 5.84 s 0.0 % 0.9901",
        "x 8.69 (+18.8 dB) 53.6 deg",
    ):
        assert part in text
    assert "Warning" not in text


def test_the_json_report_has_the_promised_keys(capsys):
    check(Config("point_mass"), as_json=True)
    report = printed_json(capsys)
    assert report["controllable"] is report["observable"] is True
    assert_allclose(report["continuous_gain"], [[1, 2]])
    assert (np.shape(report["gain"]), np.shape(report["observer_gain"])) == ((1, 2), (2, 1))
    assert_allclose(report["closed_loop_poles"], [[-1, 0], [-1, 0], [-5, 0], [-6, 0]])


@pytest.mark.parametrize("name", ["coffee", "dc_motor", "point_mass_output_feedback"])
def test_json_stays_strict_with_absent_and_infinite_values(name, capsys):
    check(Config(name), as_json=True)
    assert np.isfinite(printed_json(capsys)["closed_loop_poles"]).all()


def test_json_keeps_a_very_fast_pole_as_it_is(capsys):
    check(Config("dc_motor"), as_json=True)
    assert printed_json(capsys)["open_loop_poles"][-1] == pytest.approx([-1454487.3, 0])


def test_an_unstable_design_is_reported_and_then_refused(capsys):
    with pytest.raises(ControlError, match="allow_unstable"):
        check(Config("point_mass", ["poles=1, -2"]), as_json=True)
    report = printed_json(capsys)
    assert (report["stability"], report["margins"]) == ("unstable", {})
    assert "allow_unstable" in report["refusal"]


def test_an_uncontrollable_plant_is_reported_and_then_refused(capsys):
    with pytest.raises(ControlError):
        check(Config("unstable_plant", ["model.A=2 0; 1 1"]), as_json=True)
    report = printed_json(capsys)
    assert (report["controllable"], report["stabilisable"]) == (False, False)
    assert_allclose(report["uncontrollable_modes"], [[1, 0]])


def test_any_other_fault_gets_its_message_alone(capsys):
    with pytest.raises(ControlError, match="expected 3 poles.*velocity, integral of position"):
        check(Config("point_mass", ["integral_action=true"]))
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("assignments", "warning"),
    [
        (["observer_poles=-100, -120"], "observer has poles too fast for dt = 0.01 s"),
        (["poles=-60, -70"], "controller has poles too fast"),
        (["observer_poles=-0.5, -6"], "observer is slower than the controller"),
        (["input_max=0.1"], "force is at its limit"),
        (["true_model.B=0; 20"], "unstable on the simulated plant"),
        (["plant.input_delay=1"], "unstable on the simulated plant"),
        (["input_delay=5"], "Margins and step responses are left out"),
        (["input_delay=2", "poles=-5, -5"], "margins at force are small"),
    ],
)
def test_warnings(assignments, warning):
    assert warning in " ".join(warnings_for(analyse(Config("point_mass", assignments))))


def test_a_plants_own_fast_pole_is_no_warning():
    assert warnings_for(analyse(Config("dc_motor"))) == []


def test_state_feedback_without_an_observer_is_reported_with_a_warning(write_config):
    analysis = analyse(Config(write_config(controller={"poles": "-1, -1"})))
    assert "add an observer" in warnings_for(analysis)[0]
    assert analysis.margins["u0"].phase == pytest.approx(76.3 - 0.6, abs=0.1)


@pytest.mark.parametrize("dt", [0.01, 1e-5])
def test_overshoot_and_settling_time_are_the_textbook_ones(dt):
    step = analyse(Config("point_mass", [f"dt={dt}", "poles=-1+1j, -1-1j"])).steps["position"]
    assert step.overshoot == pytest.approx(100 * np.exp(-np.pi), rel=1e-3)
    assert step.settling_time == pytest.approx(4.216, rel=5e-3)


@pytest.mark.parametrize("name", ["point_mass", "cart_pole"])
def test_settling_time_is_met(name):
    design = ["method=place", "settling_time=3"]
    step = analyse(Config(name, design)).steps["position"]
    assert step.settling_time == pytest.approx(3, rel=0.05)


def test_the_simulated_loop_fails_where_the_margins_say():
    margins = analyse(Config("point_mass")).margins["force"]

    def survives(change):
        position = np.abs(simulated("point_mass", 100, change)["state.position"])
        return position[-1000:].max() < position[:1000].max()

    for share in (0.95, 1.05):
        assert survives(f"true_model.B=0; {share * margins.gain_up}") == (share < 1)
        assert survives(f"plant.input_delay={share * margins.delay:.2f}") == (share < 1)


def test_a_run_that_leaves_the_output_range_trips_as_the_node_would(tmp_path, capsys):
    config = Config("car_position", ["output_max=0.5", "safe_input=-0.1"])
    assert "trips: at 0.7" in " ".join(warnings_for(analyse(config)))
    simulate(config, RunOptions(csv=tmp_path / "run.csv"))
    assert "above output_max 0.5; the input is safe_input" in capsys.readouterr().out
    run = read_csv(tmp_path / "run.csv")
    first = np.argmax(run["output.position"] > 0.5)
    assert run["input.throttle"][first - 1] != -0.1
    assert (run["input.throttle"][first:] == -0.1).all()
    assert run["output.position"][-1] < 0.5


@pytest.mark.parametrize(("weight", "value"), [("r", "0"), ("r", "inf"), ("q", "1 -1")])
def test_the_weight_that_is_refused_is_the_one_that_is_blamed(weight, value):
    with pytest.raises(ControlError, match=f"--set: {weight}: "):
        Config("point_mass", ["method=lqr", f"{weight}={value}"]).check()
