import numpy as np
import pytest
from scipy.linalg import block_diag

from lti_control.design.controllability import controllability, observability
from lti_control.design.sampling import sample
from support.systems import STIFF_MOTOR, in_units, random_model


def hidden_pair(rng, states, rank):
    """Return a pair with a known controllable rank, turned so that no zero shows it."""
    model = random_model(rng, states)
    A, B = model.A, model.B
    A[rank:, :rank], B[rank:] = 0, 0
    T = np.linalg.qr(rng.normal(size=A.shape))[0]
    return T @ A @ T.T, T @ B, np.linalg.eigvals(A[rank:, rank:])


def test_a_stiff_model_is_controllable_though_its_krylov_matrix_is_singular():
    A, B = STIFF_MOTOR.A, STIFF_MOTOR.B
    assert np.linalg.matrix_rank(np.hstack([B, A @ B, A @ A @ B])) < 3
    assert controllability(A, B).full
    assert observability(A, STIFF_MOTOR.C).full


@pytest.mark.parametrize("states", [3, 6, 12, 25])
def test_hidden_modes_are_found_in_any_units(states):
    rng = np.random.default_rng(states)
    for rank in rng.integers(1, states, 8):
        A, B, fixed = hidden_pair(rng, states, rank)
        modes = controllability(*in_units(A, B, 10 ** rng.uniform(-3, 3, states)))
        assert modes.rank == rank
        np.testing.assert_allclose(modes.fixed_modes, np.sort_complex(fixed), atol=1e-6)


@pytest.mark.parametrize("dt", [0.1, 1e-3, 1e-6])
def test_sampling_fast_keeps_the_rank(dt):
    rng = np.random.default_rng(0)
    for rank in range(1, 7):
        assert controllability(*sample(*hidden_pair(rng, 6, rank)[:2], dt)).rank == rank
    assert controllability(*sample(np.eye(6, k=1), np.eye(6)[:, -1:], dt)).full


def test_twins_on_one_input_cannot_be_moved_apart():
    twin = random_model(np.random.default_rng(1), 8)
    modes = controllability(block_diag(twin.A, twin.A), np.vstack([twin.B, 2 * twin.B]))
    assert modes.rank == 8


def test_rounding_residue_is_no_link():
    modes = controllability(np.array([[1.0, 0], [1e-17, 2]]), np.array([[1], [3e-17]]))
    assert (modes.rank, modes.states, list(modes.fixed_modes)) == (1, (1,), [2])


def test_no_input_moves_nothing():
    modes = controllability(np.diag([-1.0, -2]), np.zeros((2, 1)))
    assert (modes.rank, modes.states) == (0, (0, 1))
