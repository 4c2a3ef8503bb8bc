"""A launch that fails ends its processes, and then gives its reason as the last line."""

import sys
from pathlib import Path
from typing import Any, NoReturn

from launch import EventHandler, LaunchContext
from launch.actions import RegisterEventHandler
from launch.events import Shutdown
from launch.events.process import ProcessExited, ProcessStarted
from launch.logging import get_logger

from lti_control.errors import ControlError

BAD_INPUT = 2


class _Failed(Shutdown):
    """A shutdown whose reason is for the user."""


def fail(context: LaunchContext, reason: str) -> None:
    """Shut the launch down. Whatever goes wrong after that is a consequence, and is not told."""
    if not context.is_shutdown:
        context.emit_event_sync(_Failed(reason=reason))


def refuse(error: ControlError, included: bool) -> NoReturn:
    """End now. An including launch file gets the error, as its processes need a shutdown."""
    if included:
        raise error
    get_logger("lti_control").error(str(error))
    raise SystemExit(BAD_INPUT) from None


def is_included(context: LaunchContext) -> bool:
    """Whether the launch file that is being read is not the one on the command line."""
    launch_file = Path(context.get_locals_as_dict().get("current_launch_file_path", ""))
    return launch_file.name not in (Path(word).name for word in sys.argv)


def report_failure_last(included: bool) -> RegisterEventHandler:
    """What makes `fail` give its reason. It must come before the processes."""
    running: set[int] = set()
    reasons: list[str] = []

    class Reporter(EventHandler):
        def handle(self, event: Any, context: LaunchContext) -> None:
            if isinstance(event, ProcessStarted):
                running.add(event.pid)
            elif isinstance(event, ProcessExited):
                running.discard(event.pid)
            else:
                reasons.append(event.reason)
            if reasons and not running:
                context.unregister_event_handler(self)
                refuse(ControlError(reasons[0]), included)

    events = ProcessStarted, ProcessExited, _Failed
    return RegisterEventHandler(Reporter(matcher=lambda event: isinstance(event, events)))
