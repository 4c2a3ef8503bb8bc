"""`lti-control run`: a configuration's nodes in this process, and its guard in another."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from types import ModuleType
from typing import Any

from lti_control.cli import children
from lti_control.errors import ControlError
from lti_control.nodes.main import node_class
from lti_control.nodes.runtime.spin import ros_session
from lti_control.reports.options import RunOptions, Watcher
from lti_control.settings import catalog
from lti_control.settings.config import Config
from lti_control.settings.text.kinds import suggest

_PARENT = "LTI_CONTROL_GUARDS_PID"
# How long a guard goes on sending the stop after the process that started it was killed.
_ORPHAN_TIME = 3.0
# How long a simulator with a duration waits for a loop that never comes, or has ceased.
_PATIENCE = 15.0


def run(
    config: Config,
    family: ModuleType,
    only: Sequence[str],
    options: RunOptions,
    ros_arguments: Sequence[str],
) -> None:
    """Run until the duration is over or a signal comes."""
    names = _chosen(config, only)
    parameters = _parameters(config, names, options)
    guard_apart = "guard" in names and len(names) > 1
    with (
        guard_process(config, ros_arguments) if guard_apart else nullcontext() as guard,
        ros_session(["lti-control", *ros_arguments]) as session,
    ):
        for name in names:
            if name != "guard" or not guard_apart:
                built = config.values(name), config.build(name)
                with config.locating(name):
                    session.add(node_class(name)(parameters[name], built))
        if names == ["guard"] or set(config.nodes) <= {"guard", "mujoco_robot"}:
            session.spin(_time_is_up(options.duration, session.nodes[0]))
            return
        with family.watch(config, session, options) as watcher:
            simulated = not set(names).isdisjoint(catalog.SIMULATORS)
            try:
                session.spin(_is_done(watcher, options.duration, simulated))
            finally:
                session.stop()  # before the plot, which takes a second or more
                if guard:
                    guard.terminate()


def _chosen(config: Config, only: Sequence[str]) -> list[str]:
    available = dict.fromkeys([*config.nodes, "guard"])
    for name in only:
        if name not in available:
            raise ControlError(
                f"{config.path}: --only: the file has no node '{name}'; {suggest(name, available)}"
            )
    return list(dict.fromkeys(only or config.nodes))


def _parameters(
    config: Config, names: Sequence[str], options: RunOptions
) -> dict[str, dict[str, object]]:
    if _PARENT not in os.environ:  # a guard need not wait for the designs that its parent checks
        config.check()
    if {"plant", "controller"} <= set(names) and len(names) == len(config.nodes):
        from lti_control.settings.loop.whole import (
            require_closed,  # brings SciPy, which no arm needs
        )

        require_closed(config)
    parameters = {name: config.ros_parameters(name) for name in names}
    if "plant" in names and "controller" not in config.nodes and (options.csv or options.plot):
        parameters["plant"].setdefault("wait_for_control", False)
    return parameters


def _is_done(watcher: Watcher, duration: float | None, simulated: bool) -> Callable[[], bool]:
    """With a simulator in this process the duration is its time; otherwise it is wall time."""
    started = progressed = time.monotonic()
    recorded = None

    def done() -> bool:
        nonlocal progressed, recorded
        now, elapsed = time.monotonic(), watcher.poll()
        if duration is None:
            return False
        if not simulated:
            return now - started >= duration
        if elapsed != recorded:
            progressed, recorded = now, elapsed
        if now - progressed > max(_PATIENCE, duration):
            print("the loop is not running: is a node missing?", file=sys.stderr)
            return True
        # The last sample's estimate and control come after its measurement, or with the next.
        if elapsed is None or elapsed < duration - 1e-9:
            return False
        return elapsed > duration + 1e-9 or now - progressed > 0.3

    return done


def _time_is_up(duration: float | None, node: Any) -> Callable[[], bool]:
    """For nodes with no loop to record. A guard whose parent has died stops the robot and ends."""
    parent = int(os.environ.get(_PARENT, 0))
    end = time.monotonic() + (float("inf") if duration is None else duration)

    def done() -> bool:
        nonlocal end
        if parent and os.getppid() != parent:
            node.arm()
            end = min(end, time.monotonic() + node.settings.timeout + _ORPHAN_TIME)
        return time.monotonic() >= end

    return done


@contextmanager
def guard_process(config: Config, ros_arguments: Sequence[str]) -> Iterator[subprocess.Popen]:
    """In a session of its own, so that Ctrl-Z and a closed terminal do not reach it."""
    command = [sys.executable, "-m", "lti_control.cli.main", "run", str(config.path.resolve())]
    command += ["--only", "guard", *(f"--set={text}" for text in config.assignments)]
    guard = subprocess.Popen(
        [*command, *ros_arguments],
        env=os.environ | {_PARENT: str(os.getpid())},
        start_new_session=True,
    )
    try:
        yield guard
    finally:
        children.end(guard)
