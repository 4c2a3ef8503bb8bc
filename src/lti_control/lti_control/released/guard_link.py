"""The one-way announcement to the guard. The nodes use `nodes/guard/link.py`."""

from collections.abc import Callable

from rclpy.node import Node

from lti_control.nodes.guard.link import LinkToController, LinkToGuard
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.settings.parameters import Values
from lti_control.settings.robots.announcement import announcement, believed


def announce_to_guard(node: ConfiguredNode, values: Values) -> None:
    """Call once, with the stop command or the joints filled in."""
    LinkToGuard(node, node.NAME, announcement(node.NAME, values), lambda _name, _problem: None)


def listen_for_controller(node: Node, callback: Callable[[dict[str, object]], None]) -> None:
    """Call back with the parameters of each controller that starts."""
    LinkToController(node, lambda word: callback(believed(word.kind, word.stop)))
