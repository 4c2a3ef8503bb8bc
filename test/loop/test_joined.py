"""The verdict on plant, observer and law together, against simulations that share none of it."""

import itertools
import json

import numpy as np
import pytest

from lti_control import ControlError
from lti_control.loop.error_response import ErrorResponse
from lti_control.loop.linear import linear_loop
from lti_control.reports.loop.check import analyse, check
from lti_control.reports.loop.runs import simulate
from lti_control.reports.loop.warnings import warnings_for
from lti_control.reports.options import RunOptions
from lti_control.settings.config import Config
from support.chains import (
    KALMAN,
    LQR,
    SLOW_OBSERVER,
    SLOW_POLES,
    STIFF_CHAIN,
    as_model,
    chain,
    held,
    textbook_end,
)
from support.configs import simulated
from support.systems import random_model


def spaced(first, count, step):
    return (-1 - step * np.arange(first, first + count)).tolist()


def random_design(rng, is_chain):
    if is_chain:
        stiffness = 10 ** rng.uniform(0, 4.3)
        A, B, C = chain(int(rng.integers(2, 6)), stiffness, stiffness * 10 ** rng.uniform(-3.5, -2))
    else:
        model = random_model(rng, int(rng.integers(2, 11)))
        A, B, C = model.A * 10 ** rng.uniform(-0.5, 1.5), model.B, model.C
    n, step = len(A), rng.uniform(0.3, 1.5)
    observer = {"observer_poles": spaced(n, n, step)}
    return (A, B, C), {"observer": observer, "controller": {"poles": spaced(0, n, step)}}


@pytest.mark.parametrize("is_chain", [True, False])
def test_what_is_accepted_decays_and_what_is_refused_does_not(write_config, is_chain):
    rng, outcomes = np.random.default_rng(3), []
    for _ in range(12):
        model, sections = random_design(rng, is_chain)
        plant = {"initial_state": [1.0] * len(model[0])}
        config = Config(write_config(as_model(*model), plant=plant, **sections))
        try:
            excused = Config(config.path, ["allow_unstable=true"])
            K, L = excused.build("controller").law.K, excused.build("observer").design.gain
        except ControlError:
            continue  # no gain was found, so there is no loop to judge
        if is_accepted(config):
            assert textbook_end(model, K, L, 4000) < 1e-2
            assert own_end(config) < 1e-2
            outcomes.append("accepted")
        else:
            assert not own_end(excused) < 1e-6
            outcomes.append("refused")
    assert outcomes.count("accepted") >= 3
    assert outcomes.count("refused") >= 2


def is_accepted(config):
    try:
        config.check()
    except ControlError:
        return False
    return True


def own_end(config):
    try:
        run = simulated(config.path, 40, *config.assignments)
    except ControlError:
        return np.inf
    return max(abs(column[-1]) for name, column in run.items() if name.startswith("state."))


def test_a_loop_that_rounding_destabilises_is_reported_and_refused(write_config, capsys):
    config = Config(write_config(STIFF_CHAIN, observer=SLOW_OBSERVER, controller=SLOW_POLES))
    with pytest.raises(ControlError, match="together are too sensitive.*use a Kalman observer"):
        check(config, as_json=True)
    report = json.loads(capsys.readouterr().out)
    assert report["stability"] == "unstable"
    assert report["rounding_margin"] < 2e-17
    assert report["not_computed"]["margins"] == "the loop is not stable"
    with pytest.raises(ControlError):
        check(config)
    text = capsys.readouterr().out
    assert "Whole loop: unstable" in text
    assert "Not computed: margins, step responses" in text
    with pytest.raises(ControlError, match="too sensitive"):
        simulate(config, RunOptions())


def test_the_advice_mends_it(write_config):
    analysis = analyse(Config(write_config(STIFF_CHAIN, observer=KALMAN, controller=LQR)))
    assert analysis.joined.model_error > 0.02


def test_a_long_delay_on_an_unstable_plant_is_refused_though_the_loop_is_large(write_config):
    model = {"dt": 0.01, "model.A": 5, "model.B": 1, "input_delay": 9}
    with pytest.raises(ControlError, match="too sensitive.*shorten the dead time"):
        Config(write_config(model, controller={"poles": -1})).check()


def test_two_models_that_are_stable_on_neither_plant_are_refused(write_config):
    observer = {"observer_poles": "-5, -6", "model.B": "0; -1"}
    config = write_config(observer=observer, controller={"poles": "-4, -4", "model.A": "0 1; 9 0"})
    with pytest.raises(ControlError, match="different models"):
        Config(config).check()
    Config(config, ["observer.model.B=0; 1.1", "controller.model.A=0 1; 0 0"]).check()


def test_the_model_error_is_within_reach_of_the_worst_of_all(write_config, capsys):
    model = chain(1, 400, 0.1)
    sections = {"observer": {"observer_poles": "-3, -4"}, "controller": {"poles": "-1, -2"}}
    config = Config(write_config(as_model(*model), **sections))
    analysis = analyse(config)
    K, L, figure = analysis.law.K, analysis.observer.gain, analysis.joined.model_error
    Am, Bm, C = *held(*model[:2]), model[2]

    def survives(share):
        for signs in itertools.product((1 - share, 1 + share), repeat=5):
            A, B = held(model[0] * [[1, signs[0]], signs[1:3]], model[1] * signs[3])
            estimate = np.hstack([L @ C * signs[4], np.eye(2) - L @ C])
            rows = [np.hstack([A, 0 * A]) - B @ K @ estimate, (Am - Bm @ K) @ estimate]
            if np.abs(np.linalg.eigvals(np.vstack(rows))).max() >= 1:
                return False
        return True

    assert survives(figure / 1.5)
    assert not survives(figure)
    warning = f"an error of {100 * figure:.2g} % in the model's entries can make it unstable. To"
    assert warning in " ".join(warnings_for(analysis))
    simulate(config, RunOptions())
    assert warning in capsys.readouterr().out


@pytest.mark.parametrize("delay", [0, 0.02, 0.025])
@pytest.mark.parametrize("with_observer", [False, True])
def test_the_links_are_the_same_loop_as_its_matrices(write_config, delay, with_observer):
    model = {"dt": 0.01, "model.A": "0 1; 3 -1", "model.B": "0.2; 1", "model.D": "0.1; 0.3"}
    sections = {"observer": {"observer_poles": "-8, -9"}} if with_observer else {}
    controller = {"poles": "-2, -3, -4", "integral_action": True}
    path = write_config(model | {"input_delay": delay}, controller=controller, **sections)
    joined = analyse(Config(path)).joined
    system, parts = joined.system, (joined.law, joined.observer)
    response, closed = ErrorResponse(system, *parts), linear_loop(system, system, *parts).closed
    for angle, gains in zip(response.angles, response.gains, strict=True):
        expected = np.linalg.inv(np.eye(len(closed)) - closed * np.exp(-1j * angle))
        assert gains[:2, :2] == pytest.approx(expected[:2, :2], rel=1e-6)


@pytest.mark.parametrize("owner", ["controller", "observer"])
def test_missed_poles_are_named(write_config, owner):
    A, B, _ = chain(6, 100, 1)
    asked, name = spaced(0, 12, 0.1), "poles" if owner == "controller" else "observer_poles"
    model = as_model(A, B, np.eye(12)) if owner == "controller" else as_model(A.T, B, B.T)
    warnings = warnings_for(analyse(Config(write_config(model, **{owner: {name: asked}}))))
    assert any(w.startswith(f"The {owner} missed") and " is at " in w for w in warnings)


@pytest.mark.parametrize("poles", [spaced(0, 6, 1), [-3.0] * 6, "-inf " * 6])
def test_poles_that_are_reached_are_not(write_config, poles):
    A, B, _ = chain(3, 1, 0.1)
    path = write_config(as_model(A, B, np.eye(6), 0.5), controller={"poles": poles})
    assert Config(path).build("controller").law.missed == ()
