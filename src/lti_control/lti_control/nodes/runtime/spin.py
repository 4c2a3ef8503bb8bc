"""Run nodes until a signal comes, and let them stop the robot before ROS goes down."""

import faulthandler
import gc
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from lti_control.errors import ControlError
from lti_control.nodes.runtime.base import ConfiguredNode

_SLICE = 0.05
_LONGEST_TEARDOWN = 15.0
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Session:
    """The nodes of this process, on one executor."""

    def __init__(self) -> None:
        self.executor = make_executor()
        self.nodes: list[Node] = []
        self.interrupted = self._stopped = False

    def add(self, node: Node) -> Any:
        """Spin this node too, and return it."""
        self.nodes.append(node)
        self.executor.add_node(node)
        return node

    def spin(self, until: Callable[[], bool] = lambda: False) -> None:
        """Run callbacks until a signal comes or `until`, asked every 50 ms, is true."""
        # What start-up made lives as long as the process. Left to the collector, it would be
        # walked in pauses of tens of milliseconds.
        gc.collect()
        gc.freeze()
        while not self.interrupted and not until():
            # The events executor of rclpy 7.1.6 delivers nothing unless it is given a timeout, and
            # its longer spins never return while a loop in lockstep keeps its queue full.
            end = time.monotonic() + _SLICE
            while not self.interrupted and time.monotonic() < end:
                self.executor.spin_once(_SLICE)

    def stop(self) -> None:
        """Let every node stop its robot, once."""
        if not self._stopped:
            self._stopped = True
            for node in self.nodes:
                if isinstance(node, ConfiguredNode):
                    node.stop()

    def close(self) -> None:
        """Stop, and destroy the nodes."""
        self.stop()
        self.executor.shutdown()
        for node in self.nodes:
            node.destroy_node()


def make_executor() -> Any:
    """The events executor, which is several times faster, where rclpy has it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


@contextmanager
def ros_session(arguments: Sequence[str]) -> Iterator[Session]:
    """Start ROS with these command-line arguments. Nodes are stopped however the block ends."""
    # rclpy's own handlers would shut the context down before a stop command could leave.
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except (RuntimeError, ValueError) as error:
        raise ControlError(f"ROS refused its arguments: {error}") from None
    session = Session()
    for number in _SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: setattr(session, "interrupted", True))
    try:
        yield session
    finally:
        session.stop()
        # The robot has its stop. If ROS then hangs, say where, and end all the same.
        faulthandler.dump_traceback_later(_LONGEST_TEARDOWN, exit=True, file=2)
        try:
            session.close()
            rclpy.shutdown()
        finally:
            faulthandler.cancel_dump_traceback_later()
