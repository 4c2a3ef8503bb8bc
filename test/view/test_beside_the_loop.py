"""The viewer as a process beside the nodes, with no browser: what it finds, takes and survives."""

import asyncio
import http.client
import json
import signal
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

from lti_control.settings.config import Config
from support.pages import UPGRADE, address, socket_of
from support.processes import LTI_CONTROL


def frame(url):
    from tornado.websocket import websocket_connect

    async def ask():
        socket = await websocket_connect(socket_of(url))
        await socket.write_message('{"do": "frame"}')
        answer = json.loads(await socket.read_message())
        socket.close()
        return answer["result"]

    return asyncio.run(ask())


def frozen_browser(url):
    """A connection that has asked for frames, and reads nothing."""
    parts, request = urlsplit(url), b'{"do": "frame"}'
    connection = http.client.HTTPConnection("127.0.0.1", parts.port, timeout=30)
    connection.request("GET", f"/ws?{parts.query}", headers=UPGRADE)
    assert connection.sock.recv(12).endswith(b"101")
    # A final text frame, whose mask is zero
    connection.sock.sendall(500 * (bytes([0x81, 0x80 | len(request), 0, 0, 0, 0]) + request))
    return closing(connection)


def test_it_takes_a_thinned_stream_and_no_fate_of_it_touches_the_loop(
    viewer, processes, probe, namespace
):
    from diagnostic_msgs.msg import DiagnosticArray

    from support.diagnostics import values_of

    reports = probe.listen("/diagnostics", DiagnosticArray)

    def controller():
        ours = (s for r in reports for s in r.status if s.name == f"{namespace}/controller")
        return [values_of(status) for status in ours]

    def goes_on():
        samples = int(controller()[-1]["samples"])
        probe.wait(lambda: int(controller()[-1]["samples"]) > samples + 600)

    processes.run("point_mass", "--set", "dt=0.002", "--set", "timeout=2")
    probe.wait(lambda: controller() and controller()[-1]["state"] == "running")
    running_since = len(controller())
    process = processes.start(*LTI_CONTROL, "view", "--port=0", "--namespace", namespace[1:])
    url = address(process)

    def has_all_streams():
        probe.spin(0.3)
        return sum(len(rows) > 100 for rows in frame(url)["rows"].values()) == 5

    probe.wait(has_all_streams)
    rows = frame(url)["rows"]
    assert set(rows) == {"state", "estimate", "output", "input", "reference"}
    inputs, outputs = ([row[0] for row in rows[stream]] for stream in ("input", "output"))
    assert np.median(np.diff(inputs)) == pytest.approx(3 * 0.002)
    assert len(set(inputs) & set(outputs)) > 0.5 * len(inputs)
    for topic in ("measurement", "state_estimate", "control", "active_reference", "state"):
        listeners = probe.node.get_subscriptions_info_by_topic(f"{namespace}/{topic}")
        assert {each.node_name for each in listeners} <= {"plant", "observer", "controller"}

    with frozen_browser(url):
        goes_on()
        assert frame(url)["ages"]["input"] < 2
    for fate in (signal.SIGSTOP, signal.SIGKILL):
        process.signal(fate)
        goes_on()
    assert {report["state"] for report in controller()[running_since:]} == {"running"}


def test_it_finds_a_renamed_node_in_the_only_namespace(viewer, processes, probe, write_config):
    from lti_control.view.running import saved_config

    config = Config(write_config(controller={"poles": "-2, -3"}))
    file = config.path.with_name("plain.yaml")
    text = saved_config({"controller": config.ros_parameters("controller")})
    file.write_text(text.replace("/**/controller", "/**"))
    processes.node("controller", file, "-r", "__node:=wheels")
    url = address(processes.start(*LTI_CONTROL, "view", "--port=0"))
    subject = probe.wait(lambda: probe.spin(0.3) or frame(url)["subject"])
    assert frame(url)["namespace"] == probe.node.get_namespace()
    assert frame(url)["status"]["state"] == "waiting"
    assert subject["report"]["drawings"]["handles"] == {"controller": [[-2, 0], [-3, 0]]}


def test_the_viewer_of_a_killed_run_ends_too(viewer, processes, probe):
    run = processes.run("point_mass", "--view", "--port=0")
    address(run)
    (child,) = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
    run.signal(signal.SIGKILL)
    command = Path(f"/proc/{child}/cmdline")
    probe.wait(lambda: not command.exists() or not command.read_bytes())
