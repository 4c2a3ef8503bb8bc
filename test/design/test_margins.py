import numpy as np
import pytest

from lti_control import ControlError
from lti_control.design.margins import margins
from lti_control.design.riccati import lqr_sampled
from lti_control.design.sampling import sampled
from support.systems import random_model


def random_loop(seed, states, inputs, dt):
    model = random_model(np.random.default_rng(seed), states, inputs)
    plant = sampled(model, dt)
    return plant.A, plant.B, lqr_sampled(model, 1, 1, dt)


def test_an_integrator_has_the_margins_worked_out_by_hand():
    (result,) = margins(np.eye(1), np.eye(1), np.array([[0.5]]), 0.1)
    angle = 2 * np.arcsin(0.25)
    assert (result.gain_up, result.gain_down) == (pytest.approx(4), 0)
    assert result.crossover == pytest.approx(angle / 0.1)
    assert result.phase == pytest.approx(90 - np.degrees(angle / 2))
    assert result.delay == pytest.approx((np.pi - angle) / 2 / (angle / 0.1))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(12))
def test_margins_agree_with_python_control(seed):
    control = pytest.importorskip("control")
    A, B, K = random_loop(seed, 2 + seed % 3, 1, 0.1)
    # The bilinear map keeps gains and phases, and lets python-control use exact polynomials.
    W = np.linalg.inv(A + np.eye(len(A)))
    loop = control.ss(W @ (A - np.eye(len(A))), W @ B, 2 * K @ W, -K @ W @ B)
    gains, phases, _, _, crossovers, _ = control.stability_margins(loop, returnall=True)
    (result,) = margins(A, B, K, 0.1)
    at_nyquist = 1 / (K @ W @ B).item()
    assert result.gain_up == pytest.approx(min([*gains[gains > 1], at_nyquist]), rel=1e-6)
    assert result.gain_down == pytest.approx(max(gains[gains < 1], default=0), rel=1e-6)
    assert result.phase == pytest.approx(min(np.abs(phases), default=np.inf), rel=1e-6)
    delays = np.radians(phases % 360) / (2 * np.arctan(crossovers) / 0.1)
    assert result.delay == pytest.approx(min(delays, default=np.inf), rel=1e-6)


@pytest.mark.parametrize("dt", [0.05, 1e-4])
@pytest.mark.parametrize("seed", range(4))
def test_each_input_loses_stability_at_its_own_gain_margin(seed, dt):
    A, B, K = random_loop(seed, 5, 2, dt)
    for index, result in enumerate(margins(A, B, K, dt)):

        def stable(factor, index=index):
            factors = np.where(np.arange(2) == index, factor, 1.0)
            return np.abs(np.linalg.eigvals(A - (B * factors) @ K)).max() < 1

        assert stable(0.999 * result.gain_up)
        assert not stable(1.001 * result.gain_up)
        assert stable(1.001 * result.gain_down + 1e-6)
        assert result.gain_down == 0 or not stable(0.999 * result.gain_down)


def test_an_unstable_loop_has_no_margins():
    with pytest.raises(ControlError, match="not stable"):
        margins(np.eye(1), np.eye(1), np.array([[3.0]]), 0.1)
