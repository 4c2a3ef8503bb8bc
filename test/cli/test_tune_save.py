import pytest

from lti_control.cli.main import main
from lti_control.settings.config import Config, find_config

pytest.importorskip("rclpy", reason="rclpy is not installed")


def test_a_saved_config_starts_the_tuned_loop_as_a_plain_parameter_file(processes, probe, tmp_path):
    first, file = processes.run("cart_pole", "--set", "timeout=5"), tmp_path / "tuned.yaml"
    probe.wait(lambda: "lqr: gain" in first.output)
    tune = processes.command("tune", "controller", "r=0.5", "--save", file)
    assert tune.wait() == 0
    assert "(plant, observer, controller)" in tune.output
    assert Config(file).values("plant").for_ros("initial_state") == [0, 0, 0.1, 0]
    tuned = [line for line in tune.output.splitlines() if line.startswith("lqr: gain")]
    first.end()

    again = processes.node("controller", file)
    probe.wait(lambda: "lqr: gain" in again.output)
    assert [line.partition("]: ")[2] for line in again.output.splitlines()[:1]] == tuned


def test_a_file_of_the_user_s_own_is_not_overwritten(tmp_path, capsys):
    text = find_config("point_mass").read_text()
    (own := tmp_path / "own.yaml").write_text(text)
    assert main(["tune", "controller", "r=1", "--save", str(own)]) == 2
    assert "exists already" in capsys.readouterr().err
    assert own.read_text() == text


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["tune", "controller"], "NAME=VALUE"),
        (["run", "point_mass", "--tune"], "add --view"),
        (["view", "--namespace", "a b"], "--namespace"),
    ],
)
def test_arguments_that_make_no_sense_are_refused(words, reason, capsys):
    if "view" in words:
        pytest.importorskip("bokeh", reason="the view extra is not installed")
    assert main(words) == 2
    assert reason in capsys.readouterr().err
