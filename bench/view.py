"""What the live page, open in Chromium on the same machine, costs a loop at 500 Hz."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bench.harness import Row
from bench.processes import fresh_namespace, python, result_of, usage

DT = 0.002
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
SHOWING = "#panels .panel:last-child:not(:has(.notice:visible))"
# The page's own history is full after three minutes.
FULL = 240


def rows(quick: bool) -> Iterator[Row]:
    if not shutil.which("chromium"):
        print("view: skipped, as there is no chromium on PATH", file=sys.stderr)
        return
    yield from latency(1 if quick else 5)
    yield from memory(60 if quick else 600)


def latency(trials: int, samples: int = 10_000) -> Iterator[Row]:
    """Runs with and without take turns. Delays count once the page draws; losses count always."""
    namespace, without, watched, lost = fresh_namespace(), [], [], 0
    with _viewer(namespace, 240 * trials) as (_, url), _browser() as browser:
        for _ in range(trials):
            with _ring(samples, fresh_namespace()) as ring:
                plain = np.array(result_of(ring))
            with _open(browser, url) as page, _ring(samples, namespace) as ring:
                page.wait_for_selector(SHOWING)
                drawing = time.monotonic()
                delays = np.array(result_of(ring))
                counted = min(round((time.monotonic() - drawing - 1) / DT), samples)
            if counted < samples / 10:
                raise RuntimeError("the run was over before the page drew; is the machine busy?")
            without.append(plain[-counted:])
            watched.append(delays[-counted:])
            lost += int(np.isinf(delays).sum())
    ours, theirs = (1e6 * np.sort(np.hstack(runs)) for runs in (watched, without))
    work, peer = "Cart-pole at 500 Hz with the page open", "Runs without"
    for name, share, target in (("median delay", 0.5, 1.15), ("99th percentile", 0.99, None)):
        at = int(share * len(ours))
        yield Row(f"{work}: {name}", ours[at], "us", peer, theirs[at], target)
    yield Row(f"The same: samples lost of {trials * samples}", lost, "", at_most=0)


def memory(seconds: int) -> Iterator[Row]:
    namespace, limit = fresh_namespace(), seconds + 240
    run = ["lti_control.cli.main", "run", "point_mass", "--set", f"dt={DT}"]
    run += ["--set", "reference.type=sine", *namespace]
    with (
        _viewer(namespace, limit) as (viewer, url),
        _browser() as browser,
        _open(browser, url) as page,
        python(*run, limit=limit),
    ):
        page.wait_for_selector(SHOWING)
        time.sleep(seconds / 10)
        cpu_before, early = usage(viewer)
        time.sleep(seconds * 3 / 10)
        heap_before = _heap(page)
        time.sleep(seconds * 6 / 10)
        (cpu, late), heap = usage(viewer), _heap(page)
        page.wait_for_selector(SHOWING)
    yield Row(
        f"Viewer's memory after {seconds} s", late, "MB", f"After {seconds // 10} s", early, 1.02
    )
    then = seconds * 4 // 10
    target = 1.15 if then >= FULL else None  # the page drops its oldest rows a tenth at a time
    yield Row(f"Page's heap after {seconds} s", heap, "MB", f"After {then} s", heap_before, target)
    yield Row("Viewer's share of a core", 100 * (cpu - cpu_before) / (seconds * 9 / 10), "%")


def _ring(samples: int, namespace: list[str]) -> Any:
    nodes = ["--nodes", "source,observer,controller", "--dt", DT, "--samples", samples]
    return python("bench.ring", "ours", *nodes, *namespace, limit=100)


@contextmanager
def _viewer(namespace: list[str], limit: float) -> Iterator[tuple[Any, str]]:
    with python("lti_control.cli.main", "view", "--port=0", *namespace, limit=limit) as process:
        yield process, process.stdout.readline().strip()


@contextmanager
def _browser() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)


def _open(browser: Any, url: str) -> Any:
    page = browser.new_page(viewport={"width": 1366, "height": 700})
    page.set_default_timeout(90_000)
    page.goto(url)
    return page


def _heap(page: Any) -> float:
    tools = page.context.new_cdp_session(page)
    tools.send("HeapProfiler.collectGarbage")
    return tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6
