import numpy as np
import pytest

from lti_control.identify.reading.grid import on_grid
from lti_control.identify.record import Signal

ROWS = np.arange(300)
STEPS = (ROWS // 60 % 2).astype(float)


def gridded(times, y, u=STEPS):
    return on_grid([Signal("u", times, u)], [Signal("y", times, y)], None)


@pytest.mark.parametrize(("period", "digits"), [(1 / 30, 2), (0.1, 0)])
def test_even_stamps_that_were_rounded_stay_even(period, digits):
    record = gridded(np.round(period * ROWS + 1e-9, digits), np.sin(ROWS / 9)).record
    assert record.dt == pytest.approx(period, rel=3e-3)
    assert record.u[:290, 0] == pytest.approx(STEPS[:290], abs=0.5)


def test_an_input_that_changes_within_a_sample_counts_by_its_mean():
    u = Signal("u", np.array([0.0, 10.25]), np.array([0.0, 4.0]))
    record = on_grid([u], [Signal("y", ROWS * 1.0, np.sin(ROWS / 9))], None).record
    assert record.u[9:12, 0].tolist() == [0, 3, 4]


def test_a_sharp_answer_to_each_step_is_not_wild():
    kicks = np.append(0.0, np.diff(STEPS, prepend=0.0)[:-1])
    assert gridded(ROWS * 1.0, np.roll(STEPS, 1) + 0.8 * kicks).wild == 0


def test_a_wrapped_angle_is_unwrapped():
    found = gridded(ROWS * 1.0, np.angle(np.exp(0.1j * ROWS)))
    assert found.angles == (0,)
    assert found.record.y[:, 0] == pytest.approx(0.1 * ROWS)


def test_a_clock_that_starts_again_begins_another_stretch():
    record = gridded(ROWS % 200 * 0.1, np.sin(ROWS / 9)).record
    assert (record.starts, len(record)) == ((0, 200), 300)
