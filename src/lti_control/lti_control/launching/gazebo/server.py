"""Gazebo's process: starting it, what it complains of, and its end."""

import re
from typing import Any

from launch import Action, LaunchContext
from launch.actions import GroupAction, IncludeLaunchDescription, RegisterEventHandler
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.events import Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare

from lti_control.launching.failure import fail
from lti_control.launching.gazebo.arguments import GazeboArguments

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_ERROR = re.compile(r"\[(?:Err|ERROR|FATAL)\] (?:\[[^\]]*\]:? )*(.+)")


class Server:
    """Once `in_use`, closing Gazebo's window is the usual way to end the launch."""

    def __init__(self, arguments: GazeboArguments) -> None:
        self._arguments, self.in_use = arguments, False
        self._first_error = self._last_line = ""
        self._unfinished = {False: b"", True: b""}  # a line of each stream comes in pieces

    def actions(self) -> list[Action]:
        source = PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch/gz_sim.launch.py"])
        gazebo = IncludeLaunchDescription(
            PythonLaunchDescriptionSource(source),
            launch_arguments=[
                ("gz_args", self._arguments.command_line),
                ("on_exit_shutdown", "false"),
                # Or the signal that ends the launch reaches only a shell, and Gazebo lives on.
                ("launch-prefix", "exec"),
            ],
        )
        output = OnProcessIO(target_action=_is_gazebo, on_stdout=self._read, on_stderr=self._read)
        end = OnProcessExit(target_action=_is_gazebo, on_exit=self._on_exit)
        return [RegisterEventHandler(output), RegisterEventHandler(end), GroupAction([gazebo])]

    def forget_errors(self) -> None:
        self._first_error = ""

    def explain(self, failure: str, guess: str) -> str:
        """A failure, with what Gazebo has said about it, or else with a guess."""
        reason = f"Gazebo says: {self._first_error}" if self._first_error else guess
        return f"{failure}; {reason}"

    def _read(self, event: Any) -> None:
        *lines, self._unfinished[event.from_stderr] = (
            self._unfinished[event.from_stderr] + event.text
        ).split(b"\n")
        for line in (_COLOUR.sub("", raw.decode(errors="replace")) for raw in lines):
            self._last_line = line.strip() or self._last_line
            if not self._first_error and (error := _ERROR.search(line)):
                self._first_error = error[1].strip()

    def _on_exit(self, event: Any, context: LaunchContext) -> None:
        if context.is_shutdown:
            return
        if self.in_use and event.returncode == 0:
            context.emit_event_sync(Shutdown(reason="Gazebo was closed"))
        elif self.in_use:
            fail(context, f"Gazebo ended with status {event.returncode}")
        else:
            self._first_error = self._first_error or self._last_line
            failure = f"Gazebo ended before the robot ran in the world {self._arguments.world}"
            if self._arguments.has_window and event.returncode == 0:
                failure += " (if it can open no window, pass headless:=true)"
            fail(context, self.explain(failure, f"its status is {event.returncode}"))


def _is_gazebo(action: Any) -> bool:
    details = getattr(action, "process_details", None) or {"name": ""}
    return re.fullmatch(r"gazebo-\d+", details["name"]) is not None
