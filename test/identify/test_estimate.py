"""Plants of known truth, each of a kind that spoils a plain fit."""

import numpy as np
import pytest

from lti_control import ControlError
from support.plants import (
    DT,
    LAG,
    REST_INPUT,
    REST_OUTPUT,
    SERVO,
    identified,
    recorded,
    response_error,
    sampled,
)


@pytest.mark.parametrize(
    ("plant", "delay"),
    [(LAG, 0), (LAG, 37), (sampled([9], [1, 0.6, 9]), 3), (sampled([-1, 1], [0.5, 1.5, 1]), 2)],
    ids=["lag", "long dead time", "resonance", "inverse response"],
)
def test_order_dead_time_and_response_are_found(plant, delay):
    model = identified(recorded(plant, delay=delay))
    assert (model.order, model.delay, model.warnings) == (len(plant[0]), delay, ())
    assert response_error(model, plant, delay) < 0.02
    assert model.fit[0] > 95


def test_the_operating_point_is_an_equilibrium_of_the_plant():
    model = identified(recorded(LAG))
    assert model.gain[0, 0] == pytest.approx(2, rel=0.01)
    assert model.poles[0] == pytest.approx(-1, rel=0.01)
    expected = REST_OUTPUT + 2 * (model.input_offset - REST_INPUT)
    assert model.output_offset == pytest.approx(expected, abs=0.01)


def test_an_integrator_is_exact_and_rests_at_the_true_input():
    model = identified(recorded(SERVO, delay=2))
    assert (model.poles[0], model.integrations, model.delay) == (0, (1,), 2)
    assert model.gain[0, 0] == pytest.approx(2, rel=0.01)
    assert model.input_offset[0] == pytest.approx(REST_INPUT, abs=0.002)


def test_a_double_integrator_without_noise():
    model = identified(recorded(sampled([1], [1, 0, 0]), noise=0))
    assert (model.poles.tolist(), model.integrations) == ([0, 0], (2,))


def test_two_inputs_with_unequal_dead_times_and_two_outputs():
    plant = sampled([[-1, 0.5], [0, -3]], [[1, 0.4], [-1, 3]], np.eye(2))
    model = identified(recorded(plant, delay=(1, 5)))
    assert (model.order, model.input_delays, model.delay, len(model.A)) == (2, (1, 5), 1, 6)
    assert response_error(model, plant, (1, 5)) < 0.02


def test_feedback_and_a_load_do_not_bias_the_model():
    model = identified(recorded(LAG, rows=2000, gain=3, load=0.5))
    assert model.feedback
    assert response_error(model, LAG) < 0.1


def test_an_unstable_plant_in_closed_loop():
    plant = sampled([1], [1, -2])
    model = identified(recorded(plant, rows=1000, noise=0.003, gain=6, load=0.1))
    assert model.poles == pytest.approx([2], rel=0.03)
    assert model.fit[0] > 85


def test_a_push_that_the_loop_fought_off_is_left_out():
    plant, loads = sampled([1], [1, -2]), np.zeros(600)
    loads[250:262] = 3.0
    model = identified(recorded(plant, noise=0.001, gain=6, pushes=loads))
    assert model.poles == pytest.approx([2], rel=0.01)
    assert "something else pushed the plant" in " ".join(model.notes)


def test_spikes_gaps_and_lost_rows_are_coped_with_and_named():
    columns = recorded(LAG, rows=900, delay=2)
    columns["y0"][[100, 411]] = 500.0, 3.0
    columns["y0"][200:230] = np.nan
    columns = {name: np.delete(c, np.r_[500:620, 700]) for name, c in columns.items()}
    model = identified(columns)
    assert (model.order, model.delay, model.wild_samples) == (1, 2, 2)
    assert response_error(model, LAG, 2) < 0.02
    notes = " ".join(model.notes)
    assert "2 wild samples of y0; the worst is 500 at 5 s" in notes
    assert "2 stretches" in notes


def test_offsets_between_stretches_do_not_make_an_integrator():
    columns = recorded(LAG, rows=900, noise=0.002)
    columns["y0"] += 0.02 * np.array([1, -1, 0, 2, -2, 1]).repeat(150)
    model = identified({name: c[np.arange(900) % 150 < 130] for name, c in columns.items()})
    assert (model.integrations, model.gain[0, 0]) == ((0,), pytest.approx(2, rel=0.05))


def test_uneven_stamps_are_resampled():
    random = np.random.default_rng(0)
    times = np.cumsum(random.uniform(0.03, 0.07, 900))
    u, y = np.repeat(random.choice([-1.0, 1.0], 90), 10), np.zeros(900)
    for k, step in enumerate(np.diff(times)):
        y[k + 1] = 2 * u[k] + (y[k] - 2 * u[k]) * np.exp(-step)
    model = identified({"time": times, "u": u, "y": y})
    assert model.dt == DT
    assert response_error(model, LAG) < 0.02
    assert "uneven" in model.notes[0]


def test_a_step_in_the_second_row_gives_the_gain_with_a_warning():
    model = identified(recorded(LAG, rows=200, delay=6, steps=np.arange(200) > 0))
    assert (model.delay, model.gain[0, 0]) == (6, pytest.approx(2, rel=0.02))
    assert "hardly excited" in " ".join(model.warnings)


def test_the_order_that_is_asked_for_is_given():
    assert identified(recorded(LAG, rows=300), order=3).A.shape == (3, 3)


def test_the_fit_is_that_of_rows_which_were_not_fitted():
    columns = recorded(LAG)
    unchanged = columns["y0"][400:].copy()
    y = columns["y0"][400:] = REST_OUTPUT + 1.5 * (unchanged - REST_OUTPUT)
    expected = 100 * (1 - np.linalg.norm(y - unchanged) / np.linalg.norm(y - y.mean()))
    assert identified(columns, order=1).fit[0] == pytest.approx(expected, abs=2)


def test_another_record_judges_the_model_and_does_not_change_it():
    columns, other = recorded(LAG), recorded(sampled([4], [1, 1]), seed=1)
    model = identified(columns, validate=other)
    assert model.fit[0] == pytest.approx(50, abs=6)
    assert np.array_equal(model.A, identified(columns).A)
    assert "badly" in model.warnings[0]


def test_a_short_record_and_an_unrelated_output_are_warned_of():
    slow = identified(recorded(sampled([1], [4, 1]), rows=150, noise=0.001))
    assert "too short for the slowest mode" in " ".join(slow.warnings)
    columns = recorded(LAG, rows=300) | {"y0": np.random.default_rng(1).normal(size=300)}
    assert "do not rely on it" in " ".join(identified(columns).warnings)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda c: c | {"u0": 0 * c["u0"] + 2}, "the input u0 is constant at 2"),
        (lambda c: c | {"y0": 0 * c["y0"]}, "the output y0 is constant"),
        (lambda c: c | {"u1": 1 - 2 * c["u0"]}, "u0 and u1 move in step"),
        (lambda c: {name: column[:12] for name, column in c.items()}, "12 usable samples"),
        (lambda c: c | {"y0": c["y0"] * np.nan}, "y0 has 0 values"),
    ],
)
def test_what_cannot_give_a_model_is_refused(change, words):
    with pytest.raises(ControlError, match=words):
        identified(change(recorded(LAG, rows=100)))
