import numpy as np
import pytest
from numpy.testing import assert_allclose

from lti_control.cli.main import main
from lti_control.settings.config import Config
from support.arms import ARMS, urdf_path
from support.configs import simulated
from support.mechanisms import CART_POLE, pendulum_urdf

PANDA_FINGERS = ["--locked", "panda_finger_joint1", "panda_finger_joint2"]


@pytest.fixture
def linearize(tmp_path, capsys):
    """Runs the command, which must succeed without a warning, and returns the file."""

    def run(urdf, *arguments):
        path = tmp_path / "made.yaml"
        assert main(["linearize", str(urdf), *arguments, "-o", str(path)]) == 0
        assert capsys.readouterr().err == ""
        return path

    return run


def test_the_shipped_cart_pole_has_the_model_of_its_urdf(linearize):
    made = Config(linearize("urdf/cart_pole.urdf", "--actuated", "slider")).build("controller")
    shipped = Config("cart_pole_mujoco").build("controller")
    for name in ("A", "B", "C"):
        assert_allclose(getattr(shipped.system.model, name), getattr(made.system.model, name))


@pytest.mark.parametrize(
    ("name", "joint", "extra"),
    [("six_axis", "joint_{}", []), ("panda", "panda_joint{}", PANDA_FINGERS)],
)
def test_an_arm_config_comes_to_rest_on_its_holding_input(linearize, name, joint, extra):
    pose = {joint.format(i): q for i, q in enumerate(ARMS[name].bent, 1)}
    at = [f"{joint}={q}" for joint, q in pose.items()]
    path = linearize(urdf_path(name), "--actuated", *pose, "--at", *at, *extra)
    run, u0 = simulated(path, 20), Config(path).build("controller").system.u0
    assert abs(u0).max() > 5
    assert_allclose([run[f"state.{joint}"][-1] for joint in pose], ARMS[name].bent, atol=1e-6)
    assert_allclose([run[f"input.{joint}_effort"][-1] for joint in pose], u0, atol=1e-4)


def test_a_hanging_pole_is_steadied_across_the_wrap_from_the_cart_alone(linearize):
    options = ["--actuated", "slider", "--at", "hinge=3.1416", "--measured", "slider"]
    run = simulated(linearize(CART_POLE, *options), 30)
    assert "output.hinge" not in run
    assert run["state.hinge"][[0, -1]] == pytest.approx([np.pi + 0.02, np.pi], abs=1e-4)


@pytest.mark.parametrize("name", ["y", "a: b #c", "1e3", "é'[x]"])
def test_odd_joint_names_stay_text(linearize, tmp_path, name):
    (urdf := tmp_path / "odd #1.urdf").write_text(pendulum_urdf(name), encoding="utf-8")
    config = Config(linearize(urdf, "--actuated", name, "--robot", "ros2_control"))
    assert config.nodes == ("observer", "controller", "guard")
    assert config.build("observer").sensors[0].item == name


def test_an_unobservable_model_is_printed_with_a_warning(capsys):
    assert main(["linearize", str(CART_POLE), "--actuated", "slider", "--measured", "hinge"]) == 0
    printed = capsys.readouterr()
    assert "17.7948837209" in printed.out
    assert "will not run yet" in printed.err
    assert "slider" in printed.err


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("--actuated slider --at hinge=0.15", "not an equilibrium"),
        ("--actuated slider --at hinge", "JOINT=POSITION"),
        ("--actuated slider --at hinge=up", "--at"),
        ("--actuated slider --at hinge=nan", "--at"),
        ("--actuated slider --measured pole", "'pole' is not one of slider, hinge"),
        ("--actuated slider --dt 0", "--dt"),
        ("", "name an actuated joint; the URDF has slider, hinge"),
        (f"--actuated slider -o {CART_POLE.name}", "exists already"),
    ],
)
def test_bad_input_gets_one_message(capsys, monkeypatch, tmp_path, arguments, reason):
    monkeypatch.chdir(tmp_path)
    (urdf := tmp_path / CART_POLE.name).write_text(CART_POLE.read_text())
    assert main(["linearize", urdf.name, *arguments.split()]) == 2
    printed = capsys.readouterr()
    assert reason in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert urdf.read_text() == CART_POLE.read_text()


def test_xacro_arguments_reach_the_model_and_mujoco(linearize, tmp_path):
    header = '<robot xmlns:xacro="http://www.ros.org/wiki/xacro" name="p">'
    text = pendulum_urdf("a", mass="$(arg mass)")
    text = text.replace('<robot name="pendulum">', f'{header}<xacro:arg name="mass" default="2"/>')
    (tmp_path / "p.xacro").write_text(text)
    arguments = ["--actuated", "a", "--xacro-arguments", "mass:=8"]
    made = Config(linearize(tmp_path / "p.xacro", *arguments, "--robot", "mujoco"))
    assert made.build("controller").system.model.B[1, 0] == pytest.approx(1 / (8 * 0.5**2))
    assert '<mass value="8"' in made.build("mujoco_robot").description
