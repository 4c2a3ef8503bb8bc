"""What a controller and its guard tell each other.

The controller says what its stop is and whether it commands. A guard started from a plain
parameter file cannot see the controller's section, and zeros sent to a position interface would
throw the arm. The guard answers with a heartbeat that names the controller it has heard.
"""

import uuid
from collections.abc import Callable, Mapping
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterEvent
from rclpy.node import Node
from rclpy.parameter import Parameter

from lti_control.nodes.runtime.topics import LATCHED, SENSOR
from lti_control.supervision.guard_rule import WATCHING, Watch

SETTINGS_TOPIC, STATUS_TOPIC = "guard_settings", "guard_status"


class Word(NamedTuple):
    """A controller's message. `identity` is new with each start."""

    kind: str
    stop: dict[str, object]
    identity: str
    driving: bool


class LinkToGuard:
    """The controller's end. `on_heartbeat` takes the guard's name and its problem, if any."""

    def __init__(
        self,
        node: Node,
        kind: str,
        stop: Mapping[str, object],
        on_heartbeat: Callable[[str, str], None],
    ) -> None:
        self._identity, self._on_heartbeat = uuid.uuid4().hex, on_heartbeat
        self._message = ParameterEvent(node=kind, new_parameters=_messages(stop))
        self._publisher = node.create_publisher(ParameterEvent, SETTINGS_TOPIC, LATCHED)
        node.create_subscription(DiagnosticStatus, STATUS_TOPIC, self._receive, SENSOR)
        self._driving = self._heard = False
        self._publish()

    def say(self, driving: bool) -> None:
        """Call with true before a command, and with false when the last stop is out."""
        if driving != self._driving:
            self._driving, self._heard = driving, False
            self._publish()

    def poll(self, guard_is_alive: bool) -> None:
        """Until a guard hears the commands, this is what tells it that the controller lives."""
        watched = self._heard and guard_is_alive
        if self._driving and not watched and self._publisher.get_subscription_count():
            self._publisher.publish(self._message)

    def _publish(self) -> None:
        word = {"identity": self._identity, "driving": self._driving}
        self._message.changed_parameters = _messages(word)
        self._publisher.publish(self._message)

    def _receive(self, status: DiagnosticStatus) -> None:
        ours = status.hardware_id == self._identity
        self._heard = ours and any(pair.value == WATCHING.value for pair in status.values)
        problem = status.message if ours else "the guard has not heard this controller"
        self._on_heartbeat(status.name, problem)


class LinkToController:
    """The guard's end."""

    def __init__(self, node: Node, on_word: Callable[[Word], None]) -> None:
        self._name, self._on_word = node.get_name(), on_word
        self._publisher = node.create_publisher(DiagnosticStatus, STATUS_TOPIC, 1)
        node.create_subscription(ParameterEvent, SETTINGS_TOPIC, self._receive, LATCHED)

    def beat(self, identity: str, state: Watch, problem: str) -> None:
        """With no problem, this confirms to that controller that it is guarded."""
        level = DiagnosticStatus.WARN if problem else DiagnosticStatus.OK
        status = DiagnosticStatus(level=level, name=self._name, message=problem)
        status.hardware_id, status.values = identity, [KeyValue(key="state", value=state.value)]
        self._publisher.publish(status)

    def _receive(self, message: ParameterEvent) -> None:
        word = _values(message.changed_parameters)
        identity, driving = str(word.get("identity", "")), bool(word.get("driving", True))
        self._on_word(Word(message.node, _values(message.new_parameters), identity, driving))


def _messages(values: Mapping[str, object]) -> list:
    return [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]


def _values(messages: list) -> dict[str, object]:
    return {p.name: p.value for p in map(Parameter.from_parameter_msg, messages)}
