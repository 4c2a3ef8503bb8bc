import numpy as np
import pytest

from lti_control import ControlError, place
from lti_control.design.placement import movable_modes, place_observer, place_sampled
from lti_control.design.poles import settling_poles
from lti_control.design.riccati import lqr_sampled
from lti_control.design.sampling import sample, sampled, to_s, to_z
from support.systems import (
    POINT_MASS,
    STIFF_MOTOR,
    assert_poles,
    model_of,
    random_model,
    random_poles,
)


def error_matrix(model, L, dt):
    return (np.eye(len(L)) - L @ model.C) @ sampled(model, dt).A


def test_sampling_is_exact():
    Ad, Bd = sample(POINT_MASS.A, POINT_MASS.B, 0.1)
    np.testing.assert_allclose(np.hstack([Ad, Bd]), [[1, 0.1, 0.005], [0, 1, 0.1]], rtol=1e-14)


@pytest.mark.parametrize("rate", [1e3, 1e200])
def test_sampling_that_overflows_is_refused(rate):
    with pytest.raises(ControlError, match="overflows"):
        sample(np.array([[rate]]), np.ones((1, 1)), 1.0)


def test_the_planes_map_onto_each_other():
    poles = np.array([-np.inf, -1 + 2j, 0, 3])
    assert to_z(poles, 0.1)[0] == 0
    np.testing.assert_allclose(to_s(to_z(poles, 0.1), 0.1), poles)


@pytest.mark.parametrize("dt", [0.1, 1e-3, 1e-6])
@pytest.mark.parametrize("width", [1, 2])
def test_controller_and_observer_get_their_poles(dt, width):
    rng = np.random.default_rng(width)
    for states in range(1, 7):
        model, poles = random_model(rng, states, width, width), random_poles(rng, states, 3)
        plant = sampled(model, dt)
        for closed in (
            plant.A - plant.B @ place_sampled(model, poles, dt),
            error_matrix(model, place_observer(model, poles, dt), dt),
        ):
            assert_poles((closed - np.eye(states)) / dt, np.expm1(poles * dt) / dt)


def test_the_sampled_gain_tends_to_the_continuous_one():
    model, poles = random_model(np.random.default_rng(0), 5), [-1, -1, -1, -2 + 1j, -2 - 1j]
    np.testing.assert_allclose(
        place_sampled(model, poles, 1e-7), place(model.A, model.B, poles), rtol=1e-5
    )


def test_deadbeat_is_minus_infinity():
    np.testing.assert_allclose(place_sampled(POINT_MASS, [-np.inf] * 2, 0.1), [[100, 15]])


@pytest.mark.parametrize("poles", [[-300, -400], [-300, -400, -500]])
@pytest.mark.parametrize("dt", [1e-3, 1e-5])
def test_a_mode_that_dies_within_a_sample_stands_in_for_the_fastest_pole(poles, dt):
    assert movable_modes(STIFF_MOTOR, dt, observer=True).rank == 2
    L = place_observer(STIFF_MOTOR, poles, dt)
    achieved = np.sort(np.linalg.eigvals(error_matrix(STIFF_MOTOR, L, dt)).real)
    np.testing.assert_allclose(achieved, [0, *np.exp([-400 * dt, -300 * dt])], atol=1e-6)
    # The current is corrected along with the speed that it follows, not by amplified noise.
    assert L[2, 0] / L[1, 0] == pytest.approx(-1e4 / 1.5e6, rel=1e-3)


def test_dropping_half_of_a_repeated_complex_pair_leaves_a_real_pole():
    model = model_of(np.diag([0, -1, -2, -1e6]), np.ones((4, 1)), np.ones((1, 4)))
    L = place_observer(model, [-5 + 1j, -5 - 1j] * 2, 0.01)
    assert_poles(error_matrix(model, L, 0.01), to_z([-5 + 1j, -5 - 1j, -5, -np.inf], 0.01))


def test_a_chain_of_delays_keeps_only_one_pole_at_zero():
    A = [[1, 0.1, 0], [0, 0, 1], [0, 0, 0]]
    model = model_of(A, [[0], [0], [1]], [[1, 0, 0]], discrete=True)
    L = place_observer(model, [-1, -2], 0.1)
    assert_poles(error_matrix(model, L, 0.1), to_z([-1, -2, -np.inf], 0.1))


def test_fixed_modes_are_named_in_the_s_plane_with_their_states():
    model = model_of([[2, 0], [1, -1]], [[1], [1]], [[1, 0]], states=("seen", "hidden"))
    with pytest.raises(ControlError, match=r"unobservable.*mode at -1 \(state hidden\).*Give 1"):
        place_observer(model, [-5, -6], 0.01)
    for poles in ([-5], [-5, -1]):
        L = place_observer(model, poles, 0.01)
        assert_poles(error_matrix(model, L, 0.01), to_z([-5, -1], 0.01), 1e-12)


def test_an_unseen_integrator_is_not_detectable():
    with pytest.raises(ControlError, match=r"mode at 0 \(state x0\).*not detectable"):
        place_observer(model_of(POINT_MASS.A, POINT_MASS.B, [[0, 1]]), [-5], 0.01)


@pytest.mark.parametrize("half_periods", [1, 2, 3])
def test_a_dt_that_aliases_a_mode_is_refused(half_periods):
    model = model_of([[0, 1], [-((half_periods * np.pi / 0.01) ** 2), 0]], [[0], [1]], [[1, 0]])
    for design, arguments in (
        (place_sampled, [[-1, -2]]),
        (place_observer, [[-1, -2]]),
        (lqr_sampled, [1, 1]),
    ):
        with pytest.raises(ControlError, match="aliases.*another dt"):
            design(model, *arguments, 0.01)
        assert np.abs(design(model, *arguments, 0.0107)).max() < 1e7


def test_poles_past_nyquist_are_refused():
    with pytest.raises(ControlError, match="Nyquist.*314.159 rad/s"):
        place_sampled(POINT_MASS, [-1 + 400j, -1 - 400j], 0.01)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 6, 9, 14])
def test_settling_poles_settle_on_time_with_little_overshoot(count):
    poles, time = settling_poles(count, 2.0), np.linspace(0, 6, 3001)
    residues = [np.prod(poles[poles != p] / (poles[poles != p] - p)) for p in poles]
    step = 1 - (np.exp(np.outer(time, poles)) @ residues).real
    assert time[np.abs(step - 1) > 0.02][-1] == pytest.approx(2.0, rel=0.01)
    assert step.max() < 1.01


def test_each_input_gets_a_chain_of_its_own():
    np.testing.assert_array_equal(settling_poles(4, 1, 2), np.tile(settling_poles(2, 1), 2))
