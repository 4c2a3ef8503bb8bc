"""A check that runs beside the loop, since one of 200 states takes seconds."""

import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

from lti_control.nodes.runtime.designing import SWITCH_INTERVAL

Result = TypeVar("Result")


class Background(Generic[Result]):
    """Only the latest check counts. Its result goes to `on_result`, from within `poll`."""

    def __init__(self, on_result: Callable[[Result], None]) -> None:
        self._on_result = on_result
        self._thread = ThreadPoolExecutor(1, "check")
        self._latest: Future[Result] | None = None

    def start(self, check: Callable[[], Result]) -> None:
        """Begin a check, in place of any that is under way."""
        self.cancel()
        sys.setswitchinterval(SWITCH_INTERVAL)
        self._latest = self._thread.submit(check)

    def cancel(self) -> None:
        """Take no result from a check that is under way."""
        if self._latest:
            self._latest.cancel()
        self._latest = None

    def poll(self, wait: bool = False) -> None:
        """Hand over the result if it is there, or with `wait` once it is."""
        if self._latest and (wait or self._latest.done()):
            done, self._latest = self._latest, None
            self._on_result(done.result())
