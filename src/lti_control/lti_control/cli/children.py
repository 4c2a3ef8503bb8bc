"""The processes that a command starts beside itself."""

import subprocess


def end(child: subprocess.Popen) -> None:
    """Ask it to end, and kill it if it has not within five seconds."""
    child.terminate()
    try:
        child.wait(5)
    except subprocess.TimeoutExpired:
        child.kill()
