"""Each way of being refused entry, on a viewer that the test starts."""

import http.client
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from lti_control.view.web.entry import refusal
from support.pages import UPGRADE, address, ask


@pytest.mark.parametrize(
    ("host", "origin", "admitted"),
    [
        ("127.0.0.1:8642", None, True),
        ("localhost:9000", "http://localhost:9000", True),  # a tunnel's near end
        ("[::1]:8642", "http://[::1]:8642", True),
        ("127.0.0.1:8642", "http://127.0.0.1:8643", False),
        ("127.0.0.1:8642", "null", False),
        ("127.0.0.1:8642", "", False),
        ("foreign.test:8642", "http://foreign.test:8642", False),
        ("127.0.0.1.foreign.test", None, False),
        ("localhost:8642@foreign.test", None, False),
        ("", None, False),
    ],
)
def test_host_and_origin(host, origin, admitted):
    assert (refusal("secret", "secret", host, origin) == "") is admitted


@pytest.mark.parametrize("offered", ["", "secre", "secrets", "SECRET", "sécret", "\ud800"])
def test_only_the_token_itself_is_taken(offered):
    assert "token" in refusal("secret", offered, "127.0.0.1:8642", None)


def test_every_path_asks_the_same_and_only_loopback_listens(viewer, processes):
    process = processes.command("view", "--port=0")
    url = urlsplit(address(process))
    token = url.query.removeprefix("token=")

    def status(path, headers):
        connection = http.client.HTTPConnection("127.0.0.1", url.port, timeout=30)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            return response.status

    for path, headers, admitted in [
        ("/?token={}", {}, 200),
        ("/ws?token={}", UPGRADE, 101),
        ("/{}/page/main.js", {}, 200),
        ("/{}/bokeh/bokeh.min.js", {}, 200),
        ("/elsewhere?token={}", {}, 404),
    ]:
        right = path.format(token)
        assert status(right, headers) == admitted
        assert status(path.format(""), headers) == 403
        assert status(path.format("0" * 32), headers) == 403
        assert status(right, headers | {"Host": f"foreign.test:{url.port}"}) == 403
        assert status(right, headers | {"Origin": "http://foreign.test"}) == 403
    assert status(f"/{token}/page/..", {}) == 403

    tables = [Path("/proc/net", name) for name in ("tcp", "tcp6")]
    rows = [line.split() for t in tables if t.exists() for line in t.read_text().splitlines()]
    listening = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{url.port:04X}")]
    assert listening == [f"0100007F:{url.port:04X}"]
    assert process.output.count(token) == 1

    second = processes.command("view", f"--port={url.port}")
    assert second.wait() == 2
    assert f"--port {url.port}" in second.output
    assert "Traceback" not in second.output


class OtherSite(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<p>another site</p>")


def test_a_browser_is_refused_in_each_way(page, processes):
    url = address(processes.command("view", "--port=0"))
    bare, frame = url.partition("?")[0], {"do": "frame"}
    assert page.goto(url).status == 200
    assert ask(page, url, frame)["result"]["status"]["state"] == "looking"
    assert ask(page, bare, frame) is None
    assert ask(page, f"{bare}?token=wrong", frame) is None
    assert ask(page, url, ["no object"]) is None

    assert page.goto(bare).status == 403
    assert "token" in page.inner_text("body")
    assert page.goto(f"{bare}?token=wrong").status == 403
    assert page.goto(url.replace("127.0.0.1", "foreign.test")).status == 403

    with ThreadingHTTPServer(("127.0.0.1", 0), OtherSite) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        assert page.goto(f"http://127.0.0.1:{other.server_port}/").status == 200
        assert ask(page, url, frame) is None
        page.goto("about:blank")
        other.shutdown()
