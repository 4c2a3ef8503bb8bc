"""Constants, formulas and comments as they reach a node through ROS."""

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from support.ros2 import latest_design

FILE = """\
/**:
  ros__parameters:
    constants:
      m: 2
      w: 1e0
      fast: 3*w
    dt: 1/100
    model:
      A: "0 1; 0 0"
      B: "0; 1/m"
/**/controller:
  ros__parameters:
    poles: "-w -fast"
"""


def test_a_plain_params_file_and_live_changes_take_formulas(tmp_path, processes, probe):
    (path := tmp_path / "constants.yaml").write_text(FILE)
    processes.node("controller", path, "-p", "constants.w:=2")

    def poles(revision):
        return sorted(latest_design(probe, "controller", revision).poles_real)

    assert poles(1) == pytest.approx([-6, -2])
    assert probe.get("controller", "model.B") == "0; 1/m"
    assert probe.set("controller", {"constants.w": 3.0}).successful
    assert poles(2) == pytest.approx([-9, -3])
    assert probe.set("controller", {"poles": "-m*[1 w]"}).successful
    assert poles(3) == pytest.approx([-6, -2])
    for change, reason in [
        ({"constants.m": 3}, "constants.m: is fixed"),
        ({"constants.w": "fast"}, "cycle"),
        ({"constants.w": -1}, "unstable"),
        ({"constants.ww": 1}, "not a parameter"),
        ({"poles": "-1 % slow -2"}, "may hide entries"),
    ]:
        assert reason in probe.set("controller", change).reason
    assert probe.get("controller", "constants.w") == 3
