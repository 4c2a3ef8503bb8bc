"""`ros2 run` and `ros2 param` on the colcon install."""

import os
import signal

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from lti_control.settings.config import Config, shipped_examples
from support.diagnostics import wait_for_status
from support.ros2 import latest_design, needs_ros2

pytestmark = needs_ros2


@pytest.fixture
def param(processes, namespace):
    """The output of `ros2 param VERB NODE ARGUMENTS`, once it has found the node."""

    def param(verb, node, *arguments):
        for seconds in (1, 3, 10):
            options = ["--no-daemon", "--spin-time", seconds]
            process = processes.start(
                "ros2", "param", verb, *options, f"{namespace}/{node}", *arguments
            )
            process.wait()
            if "Node not found" not in process.output:
                break
        return process.output

    return param


def test_the_command_is_on_the_path_and_under_ros2_run(processes):
    for command in (["lti-control"], ["ros2", "run", "lti_control", "lti-control"]):
        process = processes.start(*command, "check", "point_mass", "--json")
        assert process.wait() == 0
        assert '"controllable": true' in process.output


@pytest.mark.parametrize("name", shipped_examples())
def test_every_shipped_config_is_a_plain_params_file(name, processes, probe):
    config = Config(name)
    if "mujoco_robot" in config.nodes:
        pytest.importorskip("mujoco", reason="MuJoCo is not installed")
    file = ["--ros-args", "--params-file", config.path]
    started = [processes.start("ros2", "run", "lti_control", node, *file) for node in config.nodes]
    for node in config.nodes:
        wait_for_status(probe, f"/{node}")
    for process in started:
        os.killpg(os.getpgid(process.pid), signal.SIGINT)  # as a terminal sends it
    assert [process.wait() for process in started] == [0] * len(started)


def test_set_takes_poles_however_they_are_typed(launch, probe, param):
    launch("loop")
    latest_design(probe, "controller")
    for revision, (text, poles) in enumerate(
        [
            ("[-2, -3]", [-3, -2]),
            ("[-2, -3.5]", [-3.5, -2]),
            ("[-1+2j, -1-2j]", [-1 - 2j, -1 + 2j]),
            ("[-1e0, -2e0]", [-2, -1]),
        ],
        start=2,
    ):
        assert "successful" in param("set", "controller", "poles", text)
        design = latest_design(probe, "controller", revision)
        achieved = map(complex, design.poles_real, design.poles_imag)
        assert sorted(achieved, key=lambda s: (s.real, s.imag)) == pytest.approx(poles)
    assert "successful" in param("set", "observer", "observer_poles", "[-8, -9]")
    assert sorted(latest_design(probe, "observer", 2).poles_real) == pytest.approx([-9, -8])


def test_set_prints_the_reason_for_a_refusal(launch, probe, param):
    launch("loop")
    latest_design(probe, "controller")
    for name, text, reason in [
        ("poles", "[2, -3]", "unstable"),
        ("poles", "[-1, -2, -3]", "got 3"),
        ("pols", "[-1, -2]", "did you mean 'poles'"),
        ("dt", "0.02", "fixed at start"),
    ]:
        output = param("set", "controller", name, text)
        assert "failed" in output
        assert reason in output
    assert latest_design(probe, "controller").revision == 1


@pytest.mark.parametrize(
    ("config", "node", "tuned", "other"),
    [
        ("point_mass", "controller", {"poles": "-1±2j"}, {"settling_time": 3.0}),
        ("point_mass", "controller", {"settling_time": 3.0}, {"method": "lqr", "r": 1e-5}),
        ("point_mass", "controller", {"method": "lqr", "r": 1e-5}, {"method": "place", "r": 2.0}),
        ("dc_motor", "controller", {"timeout": 0.5}, {"integral_action": False}),
        ("point_mass", "controller", {"timeout": 0.5}, {"integral_action": True}),
        ("point_mass", "observer", {"observer_poles": "-7, -7"}, {"observer_poles": "-4±1j"}),
        ("arm_circle", "arm_controller", {"pose_gain": 4.0}, {"pose_gain": 8.0}),
    ],
)
def test_dump_then_load_gives_the_design_back(
    config, node, tuned, other, launch, probe, param, tmp_path
):
    launch("loop", config=config)
    assert probe.set(node, tuned).successful
    design = latest_design(probe, node, 2)
    (dump := tmp_path / "dump.yaml").write_text(param("dump", node))
    assert probe.set(node, other).successful
    assert latest_design(probe, node, 3).gain != design.gain

    output = param("load", node, dump)
    assert "successful" in output
    assert not [
        line for line in output.splitlines() if "failed" in line and "read-only" not in line
    ]
    restored = latest_design(probe, node, 4)
    assert (restored.method, restored.gain) == (design.method, pytest.approx(design.gain))

    # The dump is a config too.
    assert Config(dump).nodes == (node,)
    Config(dump).check()
