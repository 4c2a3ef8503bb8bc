"""Find one namespace's nodes by their reports on `/diagnostics`, whatever started or named them."""

import time
from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.validate_full_topic_name import validate_full_topic_name

from lti_control.view.ros.link import Link
from lti_control.view.ros.remote import RemoteNode

_REPORTS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
# By then every node that runs has been discovered and has reported.
_ROLL_CALL = 3.0
# Nodes report once a second and not together, so one may be found after its partner was last heard.
_REPORT_GAP = 1.5


def namespace_of(name: str) -> str:
    return name.rpartition("/")[0] or "/"


class Finder:
    """With no `namespace` it takes the root if that has nodes, or else the only one that has.

    It then keeps to it, so that Stop never comes to mean another robot.
    """

    def __init__(
        self,
        link: Link,
        namespace: str | None,
        on_design: Callable[[RemoteNode], None] = lambda _node: None,
    ) -> None:
        self._link, self.namespace, self._on_design = link, namespace, on_design
        self.known: dict[str, RemoteNode] = {}
        self._reports: dict[str, tuple[float, DiagnosticStatus]] = {}
        self._first_report: float | None = None

    async def connect(self) -> None:
        await self._link.subscribe(DiagnosticArray, "/diagnostics", self._hear, _REPORTS)

    @property
    def namespaces(self) -> list[str]:
        """All in which a node has just reported."""
        return sorted({namespace_of(name) for name in self._reports})

    @property
    def nodes(self) -> dict[str, RemoteNode]:
        """By kind. A silent node stays until another starts, which may begin a different loop."""
        latest_start = max((node.started for node in self.known.values()), default=0.0)
        return {
            node.kind: node
            for node in sorted(self.known.values(), key=lambda node: (node.alive, node.started))
            if node.kind and (node.alive or node.heard + _REPORT_GAP >= latest_start)
        }

    async def look(self) -> None:
        """Connect to the nodes that are new."""
        now = time.monotonic()
        self._reports = {n: r for n, r in self._reports.items() if now - r[0] < _ROLL_CALL}
        if self.namespace is None:
            self.namespace = self._obvious_namespace()
        for name, (_, status) in list(self._reports.items()):
            if name not in self.known and namespace_of(name) == self.namespace:
                node = RemoteNode(self._link, name, self._on_design)
                await node.connect()
                node.hear(status)
                self.known[name] = node

    def _obvious_namespace(self) -> str | None:
        if "/" in self.namespaces:
            return "/"
        all_heard = self._first_report and time.monotonic() - self._first_report > _ROLL_CALL
        return self.namespaces[0] if all_heard and len(self.namespaces) == 1 else None

    def _hear(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.hardware_id == "lti_control" and _is_name(status.name):
                self._first_report = self._first_report or time.monotonic()
                self._reports[status.name] = time.monotonic(), status
                if node := self.known.get(status.name):
                    node.hear(status)


def _is_name(text: str) -> bool:
    """A diagnostic aggregator may pass our reports on under names of its own."""
    try:
        return validate_full_topic_name(text)
    except InvalidTopicNameException:
        return False
