"""An arm's page in Chromium, against real nodes."""

import numpy as np
import pytest

from lti_control.settings.config import Config
from support.configs import read_csv
from support.pages import address, ask, downloaded, figure


def test_an_arm_is_drawn_where_it_is_tuned_and_stopped(page, expect, processes, probe, tmp_path):
    from geometry_msgs.msg import PoseStamped
    from visualization_msgs.msg import Marker, MarkerArray

    changes = ("timeout=5", "dt=0.02", "floor=-0.1", "max_linear_speed=0.02")
    run = ["--view", "--tune", "--port=0", *(f"--set={change}" for change in changes)]
    page.goto(address(processes.run("arm_circle", *run)))
    expect(page.locator("#facts tr", has_text="Limit that binds")).to_contain_text("tool speed")
    expect(page.locator("#panels h2")).to_have_text(
        ["Error", "Distance to singularity", "Distance to collision", "Joints"]
    )
    expect(page.locator(".notice:visible")).to_have_count(0)

    page.get_by_label("pose_gain", exact=True).fill("-1")
    page.click("#apply")
    expect(page.locator("#answer")).to_contain_text("Refused, and nothing changed: pose_gain")
    page.get_by_label("pose_gain", exact=True).fill("4")
    expect(figure(page, "Gain", 2)).to_have_text("4 /s")
    page.click("#apply")
    expect(figure(page, "Gain", 1)).to_have_text("4 /s")
    assert probe.get("arm_controller", "pose_gain") == 4
    saved = Config(downloaded(page, "#save", tmp_path / "tuned.yaml"))
    saved.check()
    assert saved.values("arm_controller")["pose_gain"] == 4
    page.click("#undo")
    expect(figure(page, "Gain", 1)).to_have_text("10 /s")

    ball = Marker(type=Marker.SPHERE)
    ball.pose.position.x, ball.scale.x, ball.scale.y, ball.scale.z = -1.0, 0.2, 0.2, 0.2
    probe.publisher("obstacles", MarkerArray, readers=1).publish(MarkerArray(markers=[ball]))
    page.click("#stop")
    expect(page.locator("#state")).to_have_text("disabled")
    poses = probe.listen("tool_pose", PoseStamped)

    def drawn():
        probe.spin(0.3)
        return ask(page, page.url, {"do": "frame"})["result"]["arm"]

    (obstacle,) = probe.wait(lambda: drawn()["obstacles"])
    assert np.abs(np.array(obstacle["top"]) - [-1, 0]).max() == pytest.approx(0.1, abs=1e-3)
    tool = probe.wait(lambda: poses)[-1].pose.position
    tip = drawn()["posture"]["skeleton"][-1]
    assert tip == pytest.approx([tool.x, tool.y, tool.z], abs=2e-3)
    columns = read_csv(downloaded(page, "#csv", tmp_path / "arm.csv"))
    assert np.nanmax(columns["error.position"]) > 0.005
    assert 0 < np.nanmin(columns["clearance"]) < 1
