import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import place_poles

from lti_control import ControlError, place
from lti_control.design.assignment import polynomial_error
from support.systems import POINT_MASS, assert_poles, in_units, random_model, random_poles


def test_importing_the_package_loads_no_numerics():
    code = "import sys, lti_control; assert 'numpy' not in sys.modules; lti_control.lqr"
    heavy = "{'scipy.signal', 'scipy.optimize', 'rclpy', 'matplotlib', 'pinocchio'}"
    code += f"; lti_control.place; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


@pytest.mark.parametrize("inputs", [1, 2, 3])
@pytest.mark.parametrize("most_repeats", [1, 5])
@pytest.mark.parametrize("unit_ratio", [1, 1e6])
def test_random_systems_get_their_poles(inputs, most_repeats, unit_ratio):
    rng = np.random.default_rng(inputs)
    for states in [*range(1, 8)] * 3:
        model, poles = random_model(rng, states, inputs), random_poles(rng, states, most_repeats)
        units = unit_ratio ** rng.integers(0, 2, states).astype(float)
        K = place(*in_units(model.A, model.B, units), poles) * units
        assert_poles(model.A - model.B @ K, poles)


def test_a_chain_of_integrators_in_wild_units_has_the_binomial_gain():
    units = np.array([1e6, 1, 1e-6, 1e6, 1])
    A, B = in_units(np.eye(5, k=1), np.eye(5)[:, -1:], units)
    np.testing.assert_allclose(place(A, B, [-1] * 5) * units, [[1, 5, 10, 10, 5]], rtol=1e-12)


def test_one_force_damps_a_long_chain_of_masses():
    springs = 2 * np.eye(50) - np.eye(50, k=1) - np.eye(50, k=-1)
    A, B = np.block([[0 * springs, np.eye(50)], [-springs, 0 * springs]]), np.eye(100)[:, 50:51]
    frequencies = np.sqrt(np.linalg.eigvalsh(springs))
    K = place(A, B, np.concatenate([-0.005 + 1j * frequencies, -0.005 - 1j * frequencies]))
    np.testing.assert_allclose(np.linalg.eigvals(A - B @ K).real, -0.005, rtol=1e-6)


def test_dependent_and_unused_inputs_are_allowed():
    rng = np.random.default_rng(0)
    model, poles = random_model(rng, 5, 2), random_poles(rng, 5)
    B = model.B @ [[1, 2, 0, 1], [0, 0, 0, 1]]
    K = place(model.A, B, poles)
    assert_poles(model.A - B @ K, poles)
    np.testing.assert_allclose(K[2], 0, atol=1e-12)


def test_deadbeat_with_two_inputs_takes_the_fewest_steps():
    model = random_model(np.random.default_rng(1), 6, 2)
    closed = model.A - model.B @ place(model.A, model.B, [0] * 6)
    np.testing.assert_allclose(
        np.linalg.matrix_power(closed / np.abs(closed).max(), 3), 0, atol=1e-12
    )


def test_equal_axes_with_one_repeated_pole_stay_uncoupled():
    A, B = np.kron(POINT_MASS.A, np.eye(2)), np.kron(POINT_MASS.B, np.eye(2))
    np.testing.assert_allclose(place(A, B, [-2] * 4), np.kron([[4, 4]], np.eye(2)), atol=1e-9)


@pytest.mark.filterwarnings("ignore:Convergence")
def test_eigenvectors_are_as_well_conditioned_as_scipys():
    rng, ratios = np.random.default_rng(2), []
    for states, inputs in [(2, 2), (3, 3), (3, 2), (4, 2), (5, 2), (6, 3), (7, 3)] * 4:
        model, poles = random_model(rng, states, inputs), random_poles(rng, states)
        ours, theirs = (
            np.linalg.cond(np.linalg.eig(model.A - model.B @ K)[1])
            for K in (
                place(model.A, model.B, poles),
                place_poles(model.A, model.B, poles).gain_matrix,
            )
        )
        ratios.append(ours / theirs)
    assert max(ratios) < 1.1
    assert np.median(ratios) <= 1.001


def test_the_order_of_the_poles_does_not_matter():
    model = random_model(np.random.default_rng(3), 4, 2)
    poles = [-1, -2 + 1j, -3, -2 - 1j]
    np.testing.assert_array_equal(
        place(model.A, model.B, poles), place(model.A, model.B, poles[::-1])
    )


@pytest.mark.parametrize("poles", [[-1, -2], [-1]])
def test_an_unstable_fixed_mode_is_refused(poles):
    with pytest.raises(ControlError, match=r"uncontrollable.*rank 1 of 2.*mode at 1 .*stabilis"):
        place([[2, 0], [1, 1]], [[1], [1]], poles)


@pytest.mark.parametrize("poles", [[-5], [-5, -1], [-1, -5]])
def test_a_stabilisable_system_takes_a_short_or_a_full_list(poles):
    A, B = np.array([[2, 1], [0, -1]]), np.array([[1], [0]])
    assert_poles(A - B @ place(A, B, poles), [-5, -1])


def test_a_list_without_the_fixed_mode_is_told_what_to_give():
    with pytest.raises(ControlError, match=r"state x1.*Give 1 pole.*or 2 that include -1"):
        place([[2, 1], [0, -1]], [[1], [0]], [-5, -6])


def test_poles_that_rounding_would_move_are_refused():
    with pytest.raises(ControlError, match="too sensitive"):
        place(np.diag(np.arange(1.0, 26)), np.ones((25, 1)), -np.arange(1.0, 26))


def test_entries_of_any_size_give_a_finite_gain_or_a_refusal():
    rng, refusals = np.random.default_rng(0), set()
    for _ in range(100):
        A, B = (10.0 ** rng.uniform(-300, 300, shape) for shape in ((3, 3), (3, 1)))
        try:
            assert np.isfinite(place(A, B, [-1, -2, -3])).all()
        except ControlError as error:
            refusals.add(str(error))
    assert any("choose other units" in refusal for refusal in refusals)


def test_the_verification_notices_a_wrong_gain():
    def error(K):
        return polynomial_error(POINT_MASS.A, POINT_MASS.B, np.array(K), -np.ones(2), np.zeros(0))

    assert error([[1, 2]]) < 1e-14
    assert error([[1.01, 2]]) > 1e-3


@pytest.mark.parametrize(
    ("A", "B", "poles", "message"),
    [
        ([[0, 1]], [[1]], [-1], "A must be square, got 1 x 2"),
        ([[0, 1], [0]], [0, 1], [-1, -1], "rows of equal length"),
        ([[np.nan]], [[1]], [-1], "A must be finite"),
        ([[1j]], [[1]], [-1], "A must be real"),
        (np.eye(2), [[1, 0, 0]], [-1, -2], "B must have 2 rows"),
        (np.eye(201), np.eye(201), [-1] * 201, "the limit is 200"),
        (POINT_MASS.A, POINT_MASS.B, [-1], "expected 2 poles, one for each state, got 1"),
        (POINT_MASS.A, POINT_MASS.B, [-1, np.inf], "poles must be finite"),
        (POINT_MASS.A, POINT_MASS.B, [-1 + 1j, -1 + 1j], r"-1\+1j has no partner -1-1j"),
        (POINT_MASS.A, POINT_MASS.B, "fast", "poles must be a list"),
    ],
)
def test_bad_input_is_named(A, B, poles, message):
    with pytest.raises(ControlError, match=message):
        place(A, B, poles)
