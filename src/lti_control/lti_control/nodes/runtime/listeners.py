"""Whether a robot listens on the command topics. Our own nodes listen there too."""

import time
from collections.abc import Iterable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.publisher import Publisher

_OURS = ("guard", "observer", "recorder")
_UNKNOWN = "_NODE_NAME_UNKNOWN_"
# An endpoint is discovered before its node is. Some bridges never name one.
_NAMING_TIME = 1.0
_ASKING_PERIOD, _ANSWER_TIME = 0.05, 1.0


class Listeners:
    """`ours` names the nodes in this namespace that are no robot, and may be added to."""

    def __init__(self, node: Node, publishers: Sequence[Publisher]) -> None:
        self._node, self._publishers = node, publishers
        self.ours = {*_OURS, node.get_name()}
        self._first_seen: dict[bytes, float] = {}
        self._managers: dict[str, _Manager] = {}

    def absent(self) -> str:
        """Which topic has no robot, or nothing if each has one."""
        return self._unheard(map(self._robots, self._publishers))

    def deaf(self) -> str:
        """As `absent`, but a ros2_control controller subscribes even while it is inactive."""
        found = [self._robots(publisher) for publisher in self._publishers]
        for robots in found:
            for robot in robots:
                if problem := self._inactive(robot.node_namespace, robot.node_name):
                    return problem
        return self._unheard(found)

    def refresh(self) -> None:
        """Call now and then while driving may resume at any moment."""
        for manager in self._managers.values():
            manager.refresh()

    def forget(self) -> None:
        """What a controller manager has said so far no longer counts."""
        for manager in self._managers.values():
            manager.forget()

    def _unheard(self, found: Iterable[list[Any]]) -> str:
        for publisher, robots in zip(self._publishers, found, strict=True):
            if not robots:
                return f"no robot listens on {publisher.topic_name}"
        return ""

    def _robots(self, publisher: Publisher) -> list[Any]:
        readers = self._node.get_subscriptions_info_by_topic(publisher.topic_name)
        others = [reader for reader in readers if not self._is_ours(reader)]
        if publisher.get_subscription_count() <= len(readers) - len(others):
            return []
        return [reader for reader in others if self._is_known(reader)]

    def _is_ours(self, reader: Any) -> bool:
        here = reader.node_namespace == self._node.get_namespace()
        return (here and reader.node_name in self.ours) or reader.node_name == "rosbag2_recorder"

    def _is_known(self, reader: Any) -> bool:
        if reader.node_name != _UNKNOWN:
            return True
        now = time.monotonic()
        return now - self._first_seen.setdefault(bytes(reader.endpoint_gid), now) > _NAMING_TIME

    def _inactive(self, namespace: str, name: str) -> str:
        service = f"{namespace.rstrip('/')}/controller_manager/list_controllers"
        if service not in self._managers:
            if service not in dict(self._node.get_service_names_and_types()):
                return ""
            try:
                from controller_manager_msgs.srv import ListControllers
            except ImportError:
                return ""
            self._managers[service] = _Manager(self._node, ListControllers, service)
        return self._managers[service].inactive(name)


class _Manager:
    """Asks a controller manager for its controllers' states, and never waits for the answer."""

    def __init__(self, node: Node, kind: Any, service: str) -> None:
        self._client, self._request = node.create_client(kind, service), kind.Request()
        self._answer: Any = None
        self._asked_at = 0.0
        self._states: dict[str, str] | None = None

    def inactive(self, name: str) -> str:
        self.refresh()
        if self._states is None:
            return f"no answer yet from {self._client.srv_name}"
        state = self._states.get(name, "active")  # a listener that is no controller of it
        return "" if state == "active" else f"the robot's {name} is {state}"

    def forget(self) -> None:
        if self._answer is not None and not self._answer.done():
            self._client.remove_pending_request(self._answer)
        self._states = self._answer = None

    def refresh(self) -> None:
        waited = time.monotonic() - self._asked_at
        if self._answer is not None and self._answer.done():
            self._states = {c.name: c.state for c in self._answer.result().controller}
            self._answer = None
        elif self._answer is not None and waited > _ANSWER_TIME:
            self._client.remove_pending_request(self._answer)
            self._answer = None
        if self._answer is None and waited > _ASKING_PERIOD and self._client.service_is_ready():
            self._answer = self._client.call_async(self._request)
            self._asked_at = time.monotonic()
