import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

from lti_control import ControlError, lqr
from lti_control.design import riccati_solver
from lti_control.design.riccati import kalman_gain, lqr_sampled
from lti_control.design.sampling import sample, sampled
from support.systems import POINT_MASS, STIFF_MOTOR, in_units, model_of, random_model


def random_weight(rng, size):
    root = rng.normal(size=(size, size))
    return root @ root.T + 0.1 * np.eye(size)


@pytest.mark.parametrize("discrete", [False, True])
def test_gains_agree_with_python_control(discrete):
    control, rng = pytest.importorskip("control"), np.random.default_rng(0)
    for states, inputs in [(1, 1), (2, 1), (4, 1), (4, 2), (7, 3), (20, 5)]:
        model = random_model(rng, states, inputs)
        A, Q, R = model.A / states**0.5, random_weight(rng, states), random_weight(rng, inputs)
        expected = (control.dlqr if discrete else control.lqr)(A, model.B, Q, R)[0]
        np.testing.assert_allclose(lqr(A, model.B, Q, R, discrete), expected, rtol=1e-6, atol=1e-9)


def test_the_gain_does_not_depend_on_the_units():
    model, units = random_model(np.random.default_rng(1), 4, 2), np.array([1e6, 1, 1e-3, 1])
    K = lqr(*in_units(model.A, model.B, units), units**-2, 1) * units
    np.testing.assert_allclose(K, lqr(model.A, model.B, 1, 1), rtol=1e-8)


@pytest.mark.parametrize("model", [POINT_MASS, STIFF_MOTOR])
def test_the_sampled_gain_tends_to_the_continuous_one(model):
    K = lqr(model.A, model.B, 1, 1)
    np.testing.assert_allclose(lqr_sampled(model, 1, 1, 1e-9), K, rtol=2e-3)


@pytest.mark.parametrize("model", [POINT_MASS, STIFF_MOTOR])
def test_the_sampled_gain_minimises_the_cost_between_samples_too(model):
    n, dt, pieces = len(model.A), 0.2, 400
    Ad, Bd = sample(model.A, model.B, dt / pieces)

    def cost(K):
        motion, weight = np.eye(n), pieces * K.T @ K
        for _ in range(pieces):
            before, motion = motion, Ad @ motion - Bd @ K
            weight += (before + motion).T @ (before + motion) / 4
        return solve_discrete_lyapunov(motion.T, weight)[0, 0]

    K = lqr_sampled(model, 1, 1, dt)
    for index in range(2):
        for change in (-0.03, 0.03):
            assert cost(K * (1 + change * np.eye(n)[index])) > cost(K)


def test_a_discrete_model_keeps_the_cost_as_typed():
    model = sampled(POINT_MASS, 0.1)
    np.testing.assert_allclose(lqr_sampled(model, 1, 2, 0.1), lqr(model.A, model.B, 1, 2, True))


def test_the_kalman_gain_is_where_the_filter_recursion_ends():
    rng = np.random.default_rng(2)
    model, W, V = random_model(rng, 4, 1, 2), random_weight(rng, 4), random_weight(rng, 2)
    Ad, C, P = sampled(model, 0.1).A, model.C, np.eye(4)
    for _ in range(2000):
        L = P @ C.T @ np.linalg.inv(C @ P @ C.T + V)
        P = Ad @ (P - L @ C @ P) @ Ad.T + W
        P = (P + P.T) / 2
    np.testing.assert_allclose(kalman_gain(model, W, V, 0.1), L, rtol=1e-8)


@pytest.mark.parametrize("discrete", [False, True])
def test_both_direct_solvers_agree_before_any_refinement(discrete):
    rng = np.random.default_rng(3)
    model, W = random_model(rng, 4, 2), random_weight(rng, 6)
    equation = riccati_solver.Riccati(model.A, model.B, W[:4, :4], W[4:, 4:], W[:4, 4:], discrete)
    np.testing.assert_allclose(
        riccati_solver._schur_solution(equation), riccati_solver._scipy_solution(equation), 1e-8
    )


@pytest.mark.parametrize("factor", [1.2, -1, np.nan])
def test_a_poor_or_useless_direct_solution_does_not_reach_the_gain(monkeypatch, factor):
    solve = riccati_solver._schur_solution
    monkeypatch.setattr(riccati_solver, "_schur_solution", lambda given: factor * solve(given))
    np.testing.assert_allclose(lqr(POINT_MASS.A, POINT_MASS.B, 1, 1), [[1, 3**0.5]], rtol=1e-12)


def test_an_unweighted_unstable_mode_is_mirrored_and_a_stable_one_left():
    np.testing.assert_allclose(lqr([[1]], [[1]], 0, 1), [[2]])
    np.testing.assert_array_equal(lqr([[-1]], [[1]], 0, 1), [[0]])


@pytest.mark.parametrize(
    ("Q", "R", "message"),
    [
        ([[1, 2], [0, 1]], 1, "Q must be symmetric"),
        ([[1, 2], [2, 1]], 1, "Q must be positive semidefinite.*eigenvalue -1"),
        ([1e9, -1e-3], 1, "Q must be positive semidefinite"),
        ([1, 2, 3], 1, "Q must be a scalar, 2 diagonal values or 2 x 2, got 3"),
        (1, 0, "R must be positive definite, but is singular"),
        (1, -1, "R must be positive definite"),
        ([0, 1], 1, r"not detectable.*mode at 0 \(state x0\)"),
        (1e300, 1e-300, "no stabilising solution"),
    ],
)
def test_each_precondition_is_named(Q, R, message):
    with pytest.raises(ControlError, match=message):
        lqr(POINT_MASS.A, POINT_MASS.B, Q, R)


@pytest.mark.parametrize("discrete", [False, True])
def test_an_unstable_fixed_mode_is_named(discrete):
    with pytest.raises(ControlError, match="not stabilisable: the mode at 1 "):
        lqr([[2, 0], [1, 1]], [[1], [1]], 1, 1, discrete)


def test_the_kalman_gain_names_its_own_preconditions():
    with pytest.raises(ControlError, match=r"no process noise drives.*state velocity"):
        kalman_gain(POINT_MASS, np.diag([1.0, 0]), np.eye(1), 0.01)
    with pytest.raises(ControlError, match="not detectable: the mode at 0 "):
        kalman_gain(model_of(POINT_MASS.A, POINT_MASS.B, [[0, 1]]), np.eye(2), np.eye(1), 0.01)
    with pytest.raises(ControlError, match="sensor noise covariance must be positive definite"):
        kalman_gain(POINT_MASS, np.eye(2), np.zeros((1, 1)), 0.01)
