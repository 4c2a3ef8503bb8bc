import numpy as np
import pytest

from lti_control.identify.excitation import ExcitedController
from lti_control.identify.signals import SIGNALS, random_binary
from lti_control.settings.config import Config


@pytest.mark.parametrize("name", SIGNALS)
def test_each_signal_fills_its_range_and_tells_the_inputs_apart(name):
    signal = SIGNALS[name](4000, 2, 100, 0)
    assert signal.shape == (4000, 2)
    assert (signal.min(), signal.max()) == pytest.approx((-1, 1), abs=1e-3)
    assert abs(np.corrcoef(signal.T)[0, 1]) < 0.2


def test_pulses_follow_the_seed_and_never_push_one_way_for_long():
    first, again, other = (random_binary(4000, 1, 50, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert np.abs(np.cumsum(first)).max() <= 50


def test_the_signal_is_added_ahead_of_the_limits_and_leaves_the_integrators_alone(write_config):
    section = {"poles": "-1, -2, -3", "integral_action": True, "input_max": 1.5}
    settings = Config(write_config(controller=section)).build("controller")
    excited = ExcitedController(settings.system, settings.law, settings.reference, settings.limits)
    excited.signal = np.array([[1.0], [2.0], [-2.0]])
    assert [excited.step(np.zeros(2))[0] for _ in range(4)] == [1, 1.5, -2, 0]
