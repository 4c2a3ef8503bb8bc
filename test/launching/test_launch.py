"""loop.launch.py and arm.launch.py under the real launch system."""

import os
import re
import signal

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import PoseStamped

from lti_control.settings.config import Config, shipped_examples
from support.diagnostics import wait_for_status
from support.robots import CONTROLLER, OBSERVER, slider, slider_model
from support.ros2 import INSTALLED, latest_design, needs_ros2, started

pytestmark = needs_ros2

POINT_MASS_GAIN = [0.990058, 1.985083]
FILE = """\
/**:
  ros__parameters:
    dt: {}
    model:
      A: {}
      B: {}
      C: {}
{section}:
  ros__parameters:
    poles: {}
"""
SPELLINGS = {
    "nested_lists": (
        ("/controller", "utf-8", "\n"),
        ("1e-2", "[[0, 1], [0, 0]]", "[[0], [1]]", "[[1, 0]]", "[-1, -1.0]"),
    ),
    "matlab": (
        ("/**/controller", "utf-8-sig", "\r\n"),
        ("0.01", "[0 1; 0 0];", "[0 1]'", "[1 0]", "[-1 -1]"),
    ),
    "flat": (
        ("controller", "utf-16", "\r\n"),
        ("'.01'", "[0, 1, 0, 0]", "[0, 1]", "[1, 0]", "−1, −1"),
    ),
    "numpy": (
        ("controller", "utf-8", "\n"),
        ("0.01", "[[0. 1.]\n          [0. 0.]]", "0; 1", "1 0", "-1±0j"),
    ),
    "a_row_a_line": (
        ("controller", "utf-8", "\n"),
        ("0.01", "|\n        0 1\n        0 0", '"[0; 1]"', "1, 0", "[-1+0i, -1-0j]"),
    ),
}


def test_the_point_mass_is_regulated_and_every_node_ends_cleanly(launch, probe):
    process, states = launch("loop"), probe.listen("state")
    probe.wait(lambda: states and max(map(abs, states[-1].data)) < 0.05)
    assert list(started(process)) == ["plant", "observer", "controller"]
    process.signal(signal.SIGINT)
    assert process.wait() == 0
    assert process.output.count("process has finished cleanly") == 3


@pytest.mark.parametrize("name", shipped_examples())
def test_every_shipped_config_starts(name, launch, probe):
    config = Config(name)
    if "mujoco_robot" in config.nodes:
        pytest.importorskip("mujoco", reason="MuJoCo is not installed")
    process = launch("arm" if config.is_arm else "loop", config=name)
    for node in config.nodes:
        wait_for_status(probe, node)
    assert sorted(started(process)) == sorted(config.nodes)
    assert "[ERROR]" not in process.output


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_design(spelling, launch, probe, tmp_path):
    (section, encoding, newline), values = SPELLINGS[spelling]
    path = tmp_path / "my loop.yaml"
    path.write_text(FILE.format(*values, section=section), encoding=encoding, newline=newline)
    launch("loop", config=path)
    assert list(latest_design(probe, "controller").gain) == pytest.approx(POINT_MASS_GAIN, abs=1e-6)


@pytest.mark.parametrize(
    "names",
    [["x", "y"], ["1e3", "007"], ["$(env HOME)", "a: b # c"], ["θ 😀", 'it\'s "on" \\n']],
    ids=["booleans_to_ros", "numbers", "substitutions", "quotes"],
)
def test_names_stay_text(names, launch, probe, write_config, tmp_path):
    config = write_config(plant={"model.states": names})
    config = config.rename(tmp_path / "$(env HOME) {0}.yaml")
    launch("loop", config=config)
    assert list(probe.get("plant", "model.states")) == names


@pytest.mark.parametrize(
    ("file", "controller", "arguments", "message"),
    [
        ("loop", {"pols": "-1, -1"}, {}, r"config_0.yaml: line \d+: pols: .* 'poles'"),
        ("loop", {"poles": "1, -1"}, {}, r"config_0.yaml: line \d+: poles: .*unstable"),
        ("loop", CONTROLLER, {"config": "point_mas"}, "did you mean 'point_mass'"),
        ("loop", CONTROLLER, {"namespace": "2 arms"}, "namespace: expected names"),
        ("loop", CONTROLLER, {"guard": "maybe"}, "guard: expected true or false"),
        ("arm", CONTROLLER, {}, "names no arm node; start it with loop.launch.py"),
    ],
)
def test_bad_input_gets_one_message_and_starts_nothing(
    file, controller, arguments, message, launch, write_config
):
    process = launch(file, **{"config": write_config(controller=controller)} | arguments)
    assert process.wait() == 2
    (complaint,) = (line for line in process.output.splitlines() if not line.startswith("[INFO]"))
    assert re.search(message, complaint)
    assert not started(process)


def test_included_with_a_bad_file_it_lets_the_outer_launch_shut_down(processes, tmp_path):
    outer = tmp_path / "outer.launch.xml"
    outer.write_text(
        '<launch><executable cmd="sleep 100"/><timer period="0.5">'
        '<include file="$(find-pkg-share lti_control)/launch/loop.launch.py">'
        '<arg name="config" value="point_mas"/></include></timer></launch>'
    )
    process = processes.start("ros2", "launch", outer)
    assert process.wait() != 0
    assert "did you mean 'point_mass'" in process.output
    assert "sending signal 'SIGINT' to process[sleep-1]" in process.output


def test_a_robot_is_guarded_by_default_and_the_guard_outlives_the_controller(
    launch, probe, write_config
):
    robot = slider(probe)
    config = write_config(slider_model(), observer=OBSERVER, controller=CONTROLLER)
    process = launch("loop", config=config)
    robot.wait_until_at(1.0)
    wait_for_status(probe, "guard", "watching")
    robot.time_to_stop(lambda: os.kill(started(process)["controller"], signal.SIGKILL))
    wait_for_status(probe, "guard", "stopped the robot")


@pytest.mark.parametrize(("config", "guard"), [("point_mass", True), ("arm_ros2_control", False)])
def test_the_guard_argument_overrules_the_config(config, guard, launch, probe):
    process = launch("loop", config=config, guard=guard)
    wait_for_status(probe, Config(config).nodes[-1])
    assert ("guard" in started(process)) == guard


@pytest.mark.parametrize(
    ("in_file", "argument", "expected"),
    [(True, "auto", True), (True, "false", False), (False, "true", True)],
)
def test_use_sim_time_comes_from_the_argument_or_else_the_file(
    in_file, argument, expected, launch, probe, write_config
):
    launch("loop", config=write_config(plant={"use_sim_time": in_file}), use_sim_time=argument)
    assert probe.get("plant", "use_sim_time") is expected


def test_the_arm_draws_its_circle(launch, probe):
    launch("arm")
    poses = probe.listen("tool_pose", PoseStamped)

    def width():
        across = [pose.pose.position.y for pose in poses] or [0.0]
        return max(across) - min(across)

    probe.wait(lambda: width() > 0.199)
    assert width() < 0.202


@pytest.mark.skipif("rviz2" in INSTALLED, reason="RViz is installed")
def test_a_missing_rviz_is_named_before_anything_starts(launch):
    process = launch("arm", rviz="true")
    assert process.wait() == 2
    assert re.search("rviz2.* not found; install with", process.output)
