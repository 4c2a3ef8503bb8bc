import numpy as np
import pytest
from scipy import signal

from lti_control.identify.fitting import refine as module
from lti_control.identify.fitting.refine import Problem, project, refine
from lti_control.identify.fitting.response import states
from lti_control.identify.fitting.sections import Section
from lti_control.identify.record import Record

U = np.random.default_rng(0).normal(size=(500, 1))
Y = signal.lfilter([0, 0.3, 0.1], [1, -1.6, 0.8], U, axis=0)
RECORD = Record(np.arange(500.0), U, Y, np.ones(500, dtype=bool), (0,), 1.0)
TWO_REAL_POLES = (Section(np.array([0.1, 0.7]), np.array([[1.0, 0.0]])),)


@pytest.mark.parametrize("block", [8192, 77])
def test_real_poles_become_the_true_complex_pair_in_blocks_of_any_size(block, monkeypatch):
    monkeypatch.setattr(module, "_BLOCK", block)
    fit = refine(project(Problem(RECORD, (0,), predicts=False), TWO_REAL_POLES))
    assert np.sort(fit.sections[0].poles) == pytest.approx([0.8 - 0.4j, 0.8 + 0.4j], abs=1e-5)


def test_states_of_a_double_integrator_agree_with_the_recursion():
    A, drive = np.array([[1, 0.1], [0, 1]]), np.random.default_rng(1).normal(size=(200, 2))
    expected = [np.array([1.0, -2.0])]
    for push in drive[:-1]:
        expected.append(A @ expected[-1] + push)
    assert states(A, drive, expected[0]) == pytest.approx(np.array(expected))
