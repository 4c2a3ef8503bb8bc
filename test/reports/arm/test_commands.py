import json

import numpy as np
import pytest
from PIL import Image

from lti_control.cli.main import main
from lti_control.settings.config import Config
from support.arms import ARMS, serial_urdf, urdf_path
from support.configs import read_csv


def command(name, config, *assignments, options=()):
    return main([name, str(config), *(f"--set={text}" for text in assignments), *map(str, options)])


def report(capsys, config, *assignments):
    assert command("check", config, "dt=0.01", *assignments, options=["--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", ["arm_circle", "arm_redundant"])
def test_the_examples_follow_their_paths(name, tmp_path):
    assert command("simulate", name, options=["--csv", tmp_path / "run.csv"]) == 0
    table = read_csv(tmp_path / "run.csv")
    assert np.ptp(table["tool.y"]) == pytest.approx(0.2, abs=1e-4)
    errors = [table[f"tool.{axis}"] - table[f"target.{axis}"] for axis in "xyz"]
    assert np.linalg.norm(errors, axis=0).max() < 1e-4
    assert table["time"][[0, 1]].tolist() == [0, 0.002]


def test_a_run_over_dds_is_recorded_plotted_and_animated(processes, tmp_path):
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    csv, plot, animation = (tmp_path / f"run.{suffix}" for suffix in ("csv", "png", "gif"))
    outputs = ["--csv", csv, "--plot", plot, "--animation", animation]
    assert processes.run("arm_circle", "--duration", 1.5, *outputs).wait() == 0
    table = read_csv(csv)
    assert table["time"][-1] == pytest.approx(1.5, abs=0.25)
    assert np.nanmax(table["tool.y"]) > 0.02
    assert Image.open(plot).width > 1000
    assert Image.open(animation).n_frames > 10


@pytest.mark.parametrize("name", ARMS)
def test_check_describes_any_arm(name, write_config, capsys):
    arm = ARMS[name]
    shared = {"urdf": str(urdf_path(name)), "base_link": arm.base, "tip_link": arm.tip}
    config = write_config(shared, arm_controller={}, arm_plant={"initial_positions": arm.bent})
    described = report(capsys, config)
    assert len(described["joints"]) == len(arm.bent)
    assert described["spare_joints"] == {7: 1, 5: 2}.get(len(arm.bent), 0)
    unloaded = described["cell"]["not_loaded"]  # the vendors' files come without their meshes
    assert [text.startswith("collisions are not") for text in described["warnings"]] == (
        [True] if unloaded else []
    )
    assert command("check", config) == 0
    assert f"{arm.base} to {arm.tip}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("assignments", "warning"),
    [
        (["initial_positions=0 0 0 0 0 0"], "starts at a singularity"),
        (["initial_positions=0 2.3 1 0 1 0"], "joint_2 starts outside"),
        (["path.radius=1"], "misses its path"),
        (["actuator_lag=0.2"], "will overshoot"),
        (["posture=0 0 0 0 0 0"], "posture has no effect"),
        (["tip_link=link_4", "initial_positions=0 1 1 0", "axes=x y z rx ry"], "only 4 of the 5"),
    ],
)
def test_check_warns(capsys, assignments, warning):
    assert warning in " ".join(report(capsys, "arm_circle", *assignments)["warnings"])


@pytest.mark.parametrize("written", ["[x, y, z]", "z y x", "xyz", '"X, Y, Z"'])
def test_axes_may_be_written_in_any_usual_way(tmp_path, capsys, written):
    path = tmp_path / "arm.yaml"
    path.write_text(
        f"arm_controller:\n ros__parameters:\n  urdf: urdf/six_axis.urdf\n  axes: {written}"
    )
    assert report(capsys, path)["axes"] == ["x", "y", "z"]


def test_a_pose_in_the_file_is_reached(capsys):
    path = report(capsys, "arm_circle", "path.type=pose", "path.target=0.4 0.3 0.3 0 1 0 0")["path"]
    assert path["largest_errors"][0] > 0.3
    assert max(path["final_errors"]) < 1e-6


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["tip_link=tool"], "--set: tip_link: the URDF has no link 'tool' (did you mean 'tool0'?)"),
        (["urdf=absent.urdf"], "urdf: cannot read"),
        (["urdf="], "urdf: is needed without ROS"),
        (["joints=joint_1 joint_2"], "joints: expected the joints from base_link to tool0"),
        (["axes=x roll"], "axes: expected some of x y z rx ry rz"),
        (["pose_gain=0"], "pose_gain: expected"),
        (["posture=0 1"], "posture: expected 6 values"),
        (["max_joint_speed=-1"], "max_joint_speed: expected"),
        (["limit_margin=2.3"], "leaves joint_2 no range"),
        (["path.type=waypoints"], "path.waypoints: is missing"),
        (["path.type=pose", "path.target=0 0 1 0 0 0 0"], "path.target: the pose has a zero"),
        (["path.type=waypoints", "path.waypoints=1 2; 3 4"], "expected rows of x y z"),
        (["arm_plant.command_interface=position"], "command_interface: differs"),
    ],
)
def test_a_bad_setting_is_refused_by_name(capsys, assignments, message):
    assert command("check", "arm_circle", *assignments) == 2
    assert message in capsys.readouterr().err


def test_a_xacro_file_takes_arguments(tmp_path, write_config, capsys):
    header = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro"'
    text = serial_urdf(("revolute", "0 0 0", "0 0 1"), ("fixed", "$(arg reach) 0 0", "1 0 0"))
    (tmp_path / "arm.xacro").write_text(text.replace("<robot", header))
    config = write_config({"urdf": "arm.xacro", "xacro_arguments": "reach:=0.7"}, arm_controller={})
    assert report(capsys, config)["length"] == pytest.approx(0.7)


def test_the_guard_learns_the_length_of_the_stop_from_the_urdf():
    assert Config("arm_redundant").build("guard").stop.joint_count == 7
