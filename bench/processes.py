"""Child processes of a benchmark, each bounded in time and in a namespace of its own."""

import json
import signal
import subprocess
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def fresh_namespace() -> list[str]:
    """ROS arguments that keep one trial's topics apart from all others."""
    return ["--ros-args", "-r", f"__ns:=/bench_{uuid.uuid4().hex[:8]}"]


@contextmanager
def python(*arguments: object, limit: float, stderr: int = subprocess.DEVNULL) -> Iterator[Any]:
    """Run `python -m ARGUMENTS` for the length of the block, and `limit` seconds at most."""
    command = ["timeout", "--foreground", "-s", "KILL", str(limit), sys.executable, "-m"]
    with subprocess.Popen(
        [*command, *map(str, arguments)], stdout=subprocess.PIPE, stderr=stderr, text=True
    ) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGTERM)


def result_of(process: Any) -> Any:
    """The JSON that a child prints last."""
    lines = process.stdout.read().splitlines()
    if process.wait() != 0 or not lines:
        raise RuntimeError(f"{' '.join(process.args)} failed with status {process.returncode}")
    return json.loads(lines[-1])


def usage(process: Any) -> tuple[float, float]:
    """The CPU seconds and the resident megabytes of the command under `timeout`."""
    pid = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()[0]
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    seconds = sum(int(task.read_text().split()[0]) for task in tasks) / 1e9
    resident = Path(f"/proc/{pid}/status").read_text().partition("VmRSS:")[2].split()[0]
    return seconds, int(resident) * 1024 / 1e6
