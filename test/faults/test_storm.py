"""A short run of the storm. `make drill` has the long one."""

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from support.storm import MARGIN, TIMEOUT, storm


@pytest.mark.parametrize("kind", ["controller", "arm_controller"])
def test_every_stop_is_in_time_from_the_first_command_on(kind, probe, processes, write_config):
    delays = storm(kind, 4, probe, processes, write_config)
    print(delays)
    assert max(delays["kill"] + delays["freeze"]) < TIMEOUT + MARGIN
