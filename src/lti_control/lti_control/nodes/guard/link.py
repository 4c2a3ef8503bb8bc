"""How a controller tells the guard what its stop command is.

A guard started from a plain parameter file cannot see the controller's section, and zeros sent
to a position interface would throw the arm.
"""

from collections.abc import Callable

from rcl_interfaces.msg import ParameterEvent
from rclpy.node import Node
from rclpy.parameter import Parameter

from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import LATCHED
from lti_control.settings.common import ANNOUNCED
from lti_control.settings.parameters import Values

_TOPIC = "guard_settings"


def announce_to_guard(node: ConfiguredNode, values: Values) -> None:
    """Call once, with the stop command or the joints filled in."""
    parameters = [Parameter(name, value=values.for_ros(name)) for name in ANNOUNCED[node.NAME]]
    message = ParameterEvent(
        node=node.NAME, new_parameters=[p.to_parameter_msg() for p in parameters]
    )
    node.create_publisher(ParameterEvent, _TOPIC, LATCHED).publish(message)


def listen_for_controller(node: Node, callback: Callable[[dict[str, object]], None]) -> None:
    """Call back with the parameters of each controller that starts."""

    def receive(message: ParameterEvent) -> None:
        parameters = map(Parameter.from_parameter_msg, message.new_parameters)
        names = ANNOUNCED.get(message.node, ())
        callback({p.name: p.value for p in parameters if p.name in names})

    node.create_subscription(ParameterEvent, _TOPIC, receive, LATCHED)
