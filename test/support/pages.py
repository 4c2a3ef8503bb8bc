"""The live page in a test: its address, and the mouse and socket that a user's browser has."""

import re
import time

PATIENCE = 40.0
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


def address(process):
    """The one address that `view` or `run --view` prints."""
    end = time.monotonic() + PATIENCE
    while not (found := re.findall(r"^http://127\.0\.0\.1:\d+/\?token=\w+$", process.output, re.M)):
        assert process.running, process.output
        assert time.monotonic() < end, "no address was printed"
        time.sleep(0.05)
    (only,) = found
    return only


def drag(page, handle, right, up):
    """By so many pixels. No ring can be held while the page catches up with a node."""
    end = time.monotonic() + PATIENCE
    while not _grab(page, handle):
        page.mouse.up()
        assert time.monotonic() < end, "the ring could not be held"
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x + right, y - up, steps=3)
    page.mouse.up()


def _grab(page, handle):
    handle.hover()
    page.mouse.down()
    return handle.evaluate("(ring) => ring.matches(':active')")


def figure(page, label, column):
    """A cell of the table of figures; column 1 is the running design and 2 the predicted."""
    return page.locator("#figures tr", has_text=label).locator("td").nth(column)


def downloaded(page, button, path):
    with page.expect_download() as download:
        page.click(button)
    download.value.save_as(path)
    return path


def ask(page, url, request):
    """The answer to a request on a socket of the page's own making, or None if it is refused."""
    script = """([url, request]) => new Promise((resolve) => {
        const socket = new WebSocket(url);
        socket.onopen = () => socket.send(JSON.stringify(request));
        socket.onmessage = ({ data }) => resolve(JSON.parse(data));
        socket.onclose = () => resolve(null);
    })"""
    return page.evaluate(script, [socket_of(url), request])


def socket_of(url):
    return re.sub(r"^http(://[^/]+)/", r"ws\1/ws", url)
