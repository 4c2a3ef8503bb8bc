"""Silence, timed by a node's clock."""

from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.supervision.silence import POLL_PERIOD, Silence

__all__ = ["POLL_PERIOD", "Watchdog"]


class Watchdog(Silence):
    def __init__(self, node: ConfiguredNode, timeout: float) -> None:
        super().__init__(node.times, timeout)
