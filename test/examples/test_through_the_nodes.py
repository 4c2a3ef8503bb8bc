"""Every shipped loop runs over DDS as it does offline, and is a plain ROS parameter file."""

import numpy as np
import pytest

from lti_control.settings.config import Config, shipped_examples
from support.configs import read_csv, simulated

pytest.importorskip("rclpy", reason="rclpy is not installed")

LOOPS = [name for name in shipped_examples() if "plant" in Config(name).nodes]


@pytest.mark.parametrize("name", LOOPS)
def test_a_run_equals_the_simulation(name, processes, tmp_path):
    config, csv = Config(name), tmp_path / "run.csv"
    # A plant alone has no control to wait for, and keeps real time.
    samples, lockstep = (100, "true") if "controller" in config.nodes else (10, "false")
    duration = samples * config.values("plant")["dt"]
    options = ["--set", f"lockstep={lockstep}", "--duration", duration, "--csv", csv]
    assert processes.run(name, *options).wait() == 0
    run = read_csv(csv)
    for column, expected in simulated(name, duration).items():
        if "controller" in config.nodes or not column.startswith("input."):
            np.testing.assert_allclose(run[column], expected, atol=1e-9, err_msg=column)


@pytest.mark.parametrize("name", LOOPS)
def test_the_nodes_close_the_loop_with_it_as_a_params_file(name, processes, probe):
    # ROS gives a section such as `controller` only to that node in the root namespace.
    processes.ros_arguments = ["--ros-args"]
    config = Config(name)
    for node in config.nodes:
        processes.node(node, config.path)
    answers = probe.listen("/control" if "controller" in config.nodes else "/measurement")
    probe.wait(lambda: sum(not answer.header.frame_id for answer in answers) > 5)
