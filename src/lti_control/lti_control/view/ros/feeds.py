"""The topics that fill the history. None of them is on a loop's path from sensor to command."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from lti_control_msgs.msg import ArmStatus, Clearance
from rclpy.qos import QoSProfile
from std_msgs.msg import Float64MultiArray, String
from visualization_msgs.msg import MarkerArray

from lti_control.nodes.runtime import traces
from lti_control.nodes.runtime.topics import LATCHED, nanoseconds
from lti_control.view.history import History
from lti_control.view.ros.finder import namespace_of
from lti_control.view.ros.link import Link
from lti_control.view.ros.remote import RemoteNode

_Feed = tuple[type, Callable[[Any], None], QoSProfile]
# Longer than between two batches of an arm whose joint states are fresh.
_BATCH_GAP = 0.5


class Feeds:
    """Beside the history it keeps an arm's latest status, clearance, obstacles and description."""

    def __init__(self, link: Link, history: History) -> None:
        self._link, self._history = link, history
        self._subscriptions: dict[str, Any] = {}
        self.arm_status, self.clearance = ArmStatus(), Clearance(distance=math.inf)
        self.obstacles = MarkerArray()
        self.description = ""

    async def follow(
        self, nodes: Mapping[str, RemoteNode], sources: Mapping[str, tuple[str, str]]
    ) -> None:
        """Take these sources, and no others."""
        wanted: dict[str, _Feed] = {
            traces.trace_topic(nodes[kind].name, name): (
                Float64MultiArray,
                partial(self._take_batch, stream),
                traces.QOS,
            )
            for stream, (kind, name) in sources.items()
            if kind in nodes
        }
        if arm := nodes.get("arm_controller"):
            space = namespace_of(arm.name).rstrip("/")
            wanted |= {
                f"{space}/arm_status": (ArmStatus, self._take_status, traces.QOS),
                f"{space}/clearance": (Clearance, self._take_clearance, traces.QOS),
                f"{space}/robot_description": (String, self._take_description, LATCHED),
                f"{arm.name}/obstacles": (MarkerArray, self._take_obstacles, LATCHED),
            }
        for topic in self._subscriptions.keys() - wanted.keys():
            await self._link.unsubscribe(self._subscriptions.pop(topic))
        for topic in wanted.keys() - self._subscriptions.keys():
            kind, callback, qos = wanted[topic]
            self._subscriptions[topic] = await self._link.subscribe(kind, topic, callback, qos)

    def _take_batch(self, stream: str, batch: Float64MultiArray) -> None:
        rows = batch.layout.dim[0].size if batch.layout.dim else 0
        if rows and len(batch.data) and len(batch.data) % rows == 0:
            self._history.add(stream, np.reshape(batch.data, (rows, -1)))

    def _take_status(self, status: ArmStatus) -> None:
        self.arm_status = status
        errors = [status.position_error, status.orientation_error]
        if status.mode in ("idle", "disabled", "waiting", "stale", "tripped"):
            errors = [math.nan, math.nan]
        self._add_if_fresh("status", status, *errors, status.singular_value, status.speed_scale)

    def _take_clearance(self, clearance: Clearance) -> None:
        self.clearance = clearance
        self._add_if_fresh("clearance", clearance, clearance.distance)

    def _add_if_fresh(self, stream: str, message: Any, *values: float) -> None:
        """With no joint states, the controller goes on reporting the last ones."""
        if self._history.ages().get("arm", math.inf) < _BATCH_GAP:
            row = [nanoseconds(message.header.stamp) / 1e9, *values]
            self._history.add(stream, np.array([row]))

    def _take_description(self, message: String) -> None:
        self.description = message.data

    def _take_obstacles(self, obstacles: MarkerArray) -> None:
        self.obstacles = obstacles
