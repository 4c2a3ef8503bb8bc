"""Headless Chromium, where there is one."""

import shutil

import pytest

from support.pages import PATIENCE

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"),
    # Another site's name that leads to this machine. No other name leads anywhere.
    "--host-resolver-rules=MAP foreign.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture
def viewer():
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    pytest.importorskip("bokeh", reason="the view extra is not installed")


@pytest.fixture
def page(viewer):
    """A laptop's window. A script error, or a request to another host, fails the test."""
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (browser := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("there is no Chromium on PATH")
    playwright.expect.set_options(timeout=1000 * PATIENCE)
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=browser, args=FLAGS)
        page = chromium.new_page(viewport={"width": 1366, "height": 700})
        page.set_default_timeout(1000 * PATIENCE)
        errors, requests = [], []
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("request", lambda request: requests.append(request.url))
        yield page
        chromium.close()
    assert errors == []
    ours = ("http://127.0.0.1:", "http://foreign.test:", "blob:", "data:", "chrome-error:")
    assert [url for url in requests if not url.startswith(ours)] == []


@pytest.fixture
def expect(page):
    from playwright.sync_api import expect

    return expect
