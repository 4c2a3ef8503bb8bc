"""200 kills and 200 freezes of the controller. Run it with `make drill`."""

import numpy as np
import pytest

from support.storm import MARGIN, TIMEOUT, storm


@pytest.mark.parametrize("kind", ["controller", "arm_controller"])
def test_every_stop_is_in_time(kind, probe, processes, write_config, capsys):
    delays = storm(kind, 100, probe, processes, write_config, seed=7)
    with capsys.disabled():
        for name, seconds in delays.items():
            figures = f"median {np.median(seconds):.3f} s, worst {max(seconds):.3f} s"
            print(f"\n{kind}, {len(seconds)} times {name}: {figures}", end=" ")
    assert max(delays["kill"] + delays["freeze"]) < TIMEOUT + MARGIN
