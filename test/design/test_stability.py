import numpy as np
import pytest
from scipy.linalg import block_diag, expm

from lti_control.design.sampling import sample
from lti_control.design.stability import verdict
from support.systems import POINT_MASS, STIFF_MOTOR

SWING = np.array([[0.0, 1], [-1, 0]])


def jordan(pole, size):
    return pole * np.eye(size) + np.eye(size, k=1)


SYSTEMS = {
    "fourfold pole": (jordan(-1, 4), "stable", False),
    "slow pole": (np.diag([-1e-3, -1]), "stable", False),
    "damped swing": (SWING - 1e-4 * np.eye(2), "stable", True),
    "integrator": (block_diag(0, jordan(-1, 2)), "marginal", False),
    "two integrators": (np.diag([0, 0, -1]), "marginal", False),
    "two swings": (block_diag(SWING, SWING), "marginal", True),
    "double integrator": (block_diag(jordan(0, 2), -1), "unstable", False),
    "triple integrator": (jordan(0, 3), "unstable", False),
    "resonance": (block_diag(SWING, SWING) + np.eye(4, k=2), "unstable", True),
    "slow growth": (np.diag([1e-5, -1]), "unstable", False),
}


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("dt", [None, 0.1, 1e-4])
def test_the_verdict_holds_in_any_coordinates(name, dt):
    A, kind, oscillates = SYSTEMS[name]
    rng, n = np.random.default_rng(0), len(A)
    turns = [np.eye(n), *(np.linalg.qr(rng.normal(size=(n, n)))[0] for _ in range(10))]
    for T in turns:
        units = 10 ** rng.uniform(-3, 3, n)
        M = T @ A @ T.T
        M = expm(M * dt) if dt else M
        result = verdict(M * units[:, None] / units, discrete=bool(dt))
        assert (result.kind, result.oscillates) == (kind, oscillates)


def test_a_repeated_pole_comes_out_repeated():
    companion = np.vstack([np.eye(4, k=1)[:3], -np.poly([-2] * 4)[:0:-1]])
    np.testing.assert_allclose(verdict(companion, False).poles, -2, rtol=1e-12)


def test_a_double_integrator_drifts_but_a_stiff_motor_does_not():
    assert verdict(POINT_MASS.A, False).drifts
    assert verdict(STIFF_MOTOR.A, False).kind == "marginal"
    assert verdict(sample(STIFF_MOTOR.A, STIFF_MOTOR.B, 1e-3)[0], True).kind == "marginal"


def test_a_negative_z_oscillates_and_deadbeat_does_not():
    assert verdict(np.array([[-0.5]]), True).oscillates
    deadbeat = verdict(np.array([[0.5, 0.025], [-10, -0.5]]), True)
    assert (deadbeat.kind, deadbeat.oscillates, list(deadbeat.poles)) == ("stable", False, [0, 0])
