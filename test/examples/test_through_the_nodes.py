"""Every shipped loop runs over DDS as it does offline, and is a plain ROS parameter file."""

import numpy as np
import pytest

from lti_control.settings.config import Config, shipped_examples
from support.configs import read_csv, simulated

pytest.importorskip("rclpy", reason="rclpy is not installed")

LOOPS = [name for name in shipped_examples() if "plant" in Config(name).nodes]


@pytest.mark.parametrize("name", LOOPS)
def test_a_lockstep_run_equals_the_simulation(name, processes, tmp_path):
    duration, csv = 60 * Config(name).values("plant")["dt"], tmp_path / "run.csv"
    lockstep = (
        ["--set", "lockstep=true"] if "controller" in Config(name).nodes else ["--set", "dt=0.01"]
    )
    assert processes.run(name, *lockstep, "--duration", duration, "--csv", csv).wait() == 0
    run = read_csv(csv)
    for column, expected in simulated(name, duration, lockstep[1]).items():
        np.testing.assert_allclose(run[column], expected, atol=1e-9, err_msg=column)


@pytest.mark.parametrize("name", LOOPS)
def test_the_nodes_start_on_it_as_a_params_file(name, processes, probe):
    config = Config(name)
    started = [processes.node(node, config.path) for node in config.nodes]
    measurements = probe.listen("measurement")
    probe.wait(
        lambda: len({(m.header.stamp.sec, m.header.stamp.nanosec) for m in measurements}) > 5
    )
    assert all(process.running for process in started)
