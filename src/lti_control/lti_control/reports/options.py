"""What `simulate` and `run` are asked to keep, and what `run` needs of a loop or an arm."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol


@dataclass(frozen=True)
class RunOptions:
    """The command line's options; None where one was left out."""

    duration: float | None = None
    csv: Path | None = None
    plot: Path | None = None
    animation: Path | None = None


class Watcher(Protocol):
    """Follows running nodes. A family's `watch` is a context manager that gives one."""

    def poll(self) -> float | None:
        """Called every 50 ms. Returns the time recorded so far, or None before the first sample."""
