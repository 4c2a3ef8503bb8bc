"""A loop's page in Chromium, against real nodes."""

import signal

import numpy as np
import pytest

from lti_control.settings.config import Config
from support.configs import POINT_MASS, read_csv
from support.pages import address, ask, downloaded, drag, figure

# So that a busy machine does not stop the loop
PATIENT = ("--set", "timeout=5")


def poles_of(probe, node="controller", name="poles"):
    value = probe.get(node, name)
    return np.sort_complex([complex(p) for p in (value.split(",") if "j" in value else value)])


def test_drag_apply_refusal_undo_and_download(page, expect, processes, probe, tmp_path):
    from lti_control_msgs.msg import Design

    from lti_control.nodes.runtime.topics import LATCHED

    designs = probe.listen("controller/design", Design, LATCHED)
    page.goto(address(processes.run("point_mass", "--view", "--tune", "--port=0", *PATIENT)))
    # 1 - (1 + t) exp(-t) reaches 0.98 at 5.834 s
    expect(figure(page, "Settling time", 1)).to_have_text("5.84 s")
    expect(page.locator("#poles .legend")).to_contain_text("observer")

    drag(page, page.locator(".handle").last, right=-20, up=90)
    expect(figure(page, "Overshoot", 2)).not_to_have_text("0.0 %")
    lower, upper = np.sort_complex(
        [complex(p) for p in page.get_by_label("poles", exact=True).input_value().split(",")]
    )
    assert lower == upper.conjugate()
    assert upper.real < -1 < 0 < upper.imag
    overshoot = f"{100 * np.exp(np.pi * upper.real / upper.imag):.1f} %"
    expect(figure(page, "Overshoot", 2)).to_have_text(overshoot)
    expect(figure(page, "Overshoot", 1)).to_have_text("0.0 %")
    assert probe.get("controller", "poles") == [-1, -1]

    page.click("#apply")
    expect(figure(page, "Overshoot", 1)).to_have_text(overshoot)
    probe.wait(lambda: designs and designs[-1].revision == 2)
    assert designs[-1].poles_real == pytest.approx([upper.real] * 2)
    assert sorted(designs[-1].poles_imag) == pytest.approx([lower.imag, upper.imag])
    marks = ask(page, page.url, {"do": "frame"})["result"]["marks"]
    assert [text for _, text in marks if "started" not in text] == ["controller 2"]

    page.get_by_label("poles", exact=True).fill("1, -2")
    expect(page.locator("#answer")).to_contain_text("No prediction")
    page.click("#apply")
    expect(page.locator("#answer")).to_contain_text("Refused, and nothing changed: poles: ")
    expect(page.locator("#answer")).to_contain_text("unstable")
    page.click("#discard")
    assert poles_of(probe) == pytest.approx([lower, upper])

    assert probe.set("controller", {"method": "lqr", "q": [4.0, 1.0]}).successful
    expect(page.get_by_label("q position", exact=True)).to_have_value("4")
    page.get_by_label("r force", exact=True).fill("0.25")
    page.get_by_label("setpoint position").fill("0.5")
    page.click("#apply")
    expect(page.locator(".key", has_text="position reference")).to_contain_text("0.5")
    saved = Config(downloaded(page, "#save", tmp_path / "tuned.yaml"))
    probe.wait(lambda: designs[-1].revision == 4)
    assert saved.nodes == ("plant", "observer", "controller")
    assert saved.build("controller").law.gain.ravel().tolist() == list(designs[-1].gain)
    assert designs[-1].gain[0] == pytest.approx(np.sqrt(4 / 0.25), rel=0.03)

    for restored in ("r = 1", "method = place", "poles = -1, -1"):
        expect(page.locator("#undone")).to_contain_text(restored)
        page.click("#undo")
    expect(figure(page, "Settling time", 1)).to_have_text("5.84 s")
    expect(page.locator("#undo")).to_be_disabled()
    probe.wait(lambda: designs[-1].revision == 7)
    assert designs[-1].poles_real == pytest.approx([-1, -1], abs=1e-4)

    page.get_by_role("button", name="observer", exact=True).click()
    drag(page, page.locator(".handle").last, right=-30, up=0)
    page.click("#apply")
    expect(page.locator("#answer")).to_contain_text("observer: observer_poles")
    fast, slow = sorted(map(float, probe.get("observer", "observer_poles").split(",")))
    assert fast < -6
    assert slow == -5

    for request, reason in [
        ({"do": "apply", "node": "controller", "changes": {"allow_unstable": "true"}}, "cannot be"),
        ({"do": "apply", "node": "plant", "changes": {"disturbance": "1"}}, "no 'plant' to tune"),
        ({"do": "undo", "number": 1}, "another change has come"),
    ]:
        assert reason in ask(page, page.url, request)["error"]

    page.click("#stop")
    expect(page.locator("#state")).to_have_text("disabled")
    page.click("#enable")
    expect(page.locator("#state")).to_have_text("running")


def test_the_map_takes_in_the_poles_of_a_node_that_comes_later(page, expect, processes):
    processes.run("point_mass", *PATIENT, "--only", "controller")
    page.goto(address(processes.command("view", "--tune", "--port=0")))
    expect(page.locator("#poles .legend")).to_contain_text("controller")
    processes.run("point_mass", "--only", "observer")
    expect(page.locator("#poles .legend")).to_contain_text("observer")
    expect(page.locator("#poles > .hint")).to_contain_text("Dotted: damping")


def test_without_tune_only_stop_changes_anything(page, expect, processes, probe):
    processes.run("point_mass", *PATIENT, "--set", "reference.type=sine")
    page.goto(address(processes.command("view", "--port=0")))
    expect(page.locator("#state")).to_have_text("running")
    expect(figure(page, "Phase margin", 1)).to_contain_text("°")
    assert not any(page.is_visible(part) for part in ("#tuner", "#enable", ".handle"))
    controls = probe.listen("control")
    probe.wait(lambda: controls and controls[-1].data[0])

    page.click("#stop")
    expect(page.locator("#banner")).to_contain_text("Stopped")
    expect(page.locator("#state")).to_have_text("disabled")
    expect(page.locator("#cause")).to_have_text("the controller was disabled")
    for action in ("apply", "predict", "undo", "enable"):
        request = {"do": action, "node": "controller", "changes": {"poles": "-2, -3"}}
        assert "without --tune" in ask(page, page.url, request)["error"]
    assert probe.get("controller", "poles") == [-1, -1]
    probe.wait(lambda: not controls[-1].data[0])
    seen = len(controls)
    probe.wait(lambda: len(controls) > seen + 50)
    assert not any(control.data[0] for control in controls[seen:])


def test_names_stay_text_and_the_csv_holds_the_samples(
    page, expect, processes, write_config, tmp_path
):
    output, state, force = "<img src=x onerror=alert(1)>", '=1+1,"$$x$$"', "</script><b>F</b>"
    names = {"model.states": [state, "v"], "model.inputs": [force], "model.outputs": [output]}
    config = write_config(
        POINT_MASS | names | {"input_max": 0.1, "input_min": -0.1},
        plant={"initial_state": [1.0, 0.0]},
        observer={"observer_poles": "-5, -6"},
        controller={"q": 1.0, "timeout": 5.0, "reference.type": "sine", "reference.period": 4.0},
    )
    page.goto(address(processes.run(config, "--view", "--tune", "--port=0")))
    for name in (output, state, force):
        expect(page.locator("#panels .key", has_text=name).first).to_be_visible()
        expect(page.locator("#fields")).to_contain_text(name)
    expect(page.locator("#warnings")).to_contain_text(f"{force} is at its limit")
    assert page.locator("body img, body b, body script").count() == 0
    expect(page.locator("#panels .notice:visible")).to_have_count(0)
    page.wait_for_timeout(1000)

    page.locator("#panels .plot").first.hover()
    page.mouse.wheel(0, -300)
    expect(page.locator("#pause")).to_have_text("Resume")
    columns = read_csv(downloaded(page, "#csv", tmp_path / "paused.csv"))
    assert list(columns) == [
        *("time", f"state.{state}", "state.v", f"estimate.{state}", "estimate.v"),
        *(f"output.{output}", f"input.{force}", f"reference.{output}"),
    ]
    whole = ~np.isnan(list(columns.values())).any(axis=0)
    time, x, v, _, _, y, u, _ = (column[whole] for column in columns.values())
    assert len(time) > 30
    assert np.median(np.diff(time)) == pytest.approx(0.01)
    assert y.tolist() == x.tolist()
    assert np.abs(u).max() == 0.1
    assert np.median(np.abs(np.diff(x) - np.diff(time) * (v[1:] + v[:-1]) / 2)) < 1e-6
    page.wait_for_timeout(300)
    again = read_csv(downloaded(page, "#csv", tmp_path / "again.csv"))
    assert again["time"].tolist() == columns["time"].tolist()


def test_stale_data_a_restart_and_a_dead_viewer_show(page, expect, processes, probe, tmp_path):
    viewer = processes.command("view", "--tune", "--port=0")
    page.goto(address(viewer))
    expect(page.locator("#state")).to_have_text("looking")
    page.click("#stop")
    expect(page.locator("#banner")).to_contain_text("STOP NOT CONFIRMED")
    page.click("#banner")
    first = processes.run("point_mass", *PATIENT)
    expect(figure(page, "Settling time", 1)).to_have_text("5.84 s")
    assert probe.set("controller", {"poles": "-2, -2"}).successful
    expect(figure(page, "Settling time", 1)).to_have_text("2.92 s")
    expect(page.locator("#panels .notice:visible")).to_have_count(0)

    first.signal(signal.SIGKILL)
    expect(page.locator("#panels .notice").first).to_contain_text("Stale")
    expect(page.locator("#state")).to_have_text("silent")
    outlived = Config(downloaded(page, "#save", tmp_path / "tuned.yaml"))
    assert outlived.values("controller").poles("poles").tolist() == [-2, -2]

    processes.run("planar_robot", *PATIENT)
    expect(page.locator("#state")).to_have_text("running")
    expect(page.locator("#poles .legend")).not_to_contain_text("observer")
    expect(page.locator("#panels .notice:visible")).to_have_count(0)
    expect(page.locator("#undo")).to_be_disabled()
    page.click("#stop")
    expect(page.locator("#state")).to_have_text("disabled")

    viewer.signal(signal.SIGKILL)
    expect(page.locator("#state")).to_have_text("no connection")
    page.click("#stop")
    expect(page.locator("#banner")).to_contain_text("STOP NOT CONFIRMED")
