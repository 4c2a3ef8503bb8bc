"""A short run of the benchmark's trial, judged on the real meshes."""

import pytest

from support.cells import vendor


@pytest.mark.parametrize("name", ["UR5", "Panda"])
def test_random_free_poses_are_reached_and_nothing_is_touched(name):
    arm = vendor(name)
    from bench.cell import trials

    assert [(trial.reached, trial.collided) for trial in trials(arm, 5)] == [(True, False)] * 5
