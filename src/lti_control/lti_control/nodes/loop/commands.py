"""A loop's control as the message that a robot takes."""

from collections.abc import Sequence
from operator import mul
from typing import Any

from lti_control.nodes.loop.fields import Form
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import RELIABLE, write_time
from lti_control.settings.robots.interfaces import message_class
from lti_control.settings.robots.wiring import Command


class CommandPublisher:
    """Publishes on the robot's own command topics: `publishers` has one for each."""

    def __init__(self, node: ConfiguredNode, command: Command) -> None:
        self._node, self._type = node, message_class(command.type)
        self._stamped = self._type.get_fields_and_field_types().get("header") == "std_msgs/Header"
        self._mapping = list(zip(command.matrix, command.offset, strict=True))
        size = command.size or len(command.fields)
        self._forms = [Form(self._type, command.places(topic, size)) for topic in command.topics]
        self._is_plain = command.type == "Float64MultiArray" and not (
            command.fields or command.entry_topics
        )
        self.publishers = [
            node.create_publisher(self._type, topic, RELIABLE) for topic in command.topics
        ]
        self.publisher = self.publishers[0]

    def messages(self, u: Sequence[float]) -> list[Any]:
        """The messages for an input, one for each publisher."""
        if self._mapping:
            u = [sum(map(mul, row, u), offset) for row, offset in self._mapping]
        if self._is_plain:
            return [self._type(data=u)]
        messages = [form.write(u) for form in self._forms]
        if self._stamped:
            # Stamped now, not with the measurement: drive controllers time commands out by it.
            stamp = self._node.stamp()
            for message in messages:
                write_time(message.header.stamp, stamp)
        return messages

    def message(self, u: Sequence[float]) -> Any:
        """The message for the first topic."""
        return self.messages(u)[0]

    def publish(self, u: Sequence[float]) -> None:
        """Send an input to every topic."""
        for index, message in enumerate(self.messages(u)):
            self.publishers[index].publish(message)

    def numbers(self, index: int, message: Any) -> tuple[float, ...] | None:
        """The command's entries in a message on the topic `index`, or None if it is unusable."""
        return self._forms[index].read(message)
