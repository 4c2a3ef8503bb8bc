"""A line a second, so that a long run is seen to be alive."""

import sys
import time
from collections.abc import Callable


class Progress:
    """Overwrites its line on a terminal, and adds lines elsewhere."""

    def __init__(self, duration: float | None) -> None:
        self._total = "" if duration is None else f" of {duration:g}"
        self._shown = time.monotonic()

    def show(self, elapsed: float, details: Callable[[], str] = str) -> None:
        """Report `elapsed` seconds of the run, unless a line has only just been shown."""
        if time.monotonic() - self._shown < 1.0:
            return
        self._shown = time.monotonic()
        line = f"t = {elapsed:6.2f}{self._total} s  {details()}".rstrip()
        print(line + ("\033[K\r" if sys.stderr.isatty() else "\n"), end="", file=sys.stderr)

    def clear(self) -> None:
        """Make room for what is printed next."""
        if sys.stderr.isatty():
            print("\033[K", end="", file=sys.stderr, flush=True)
