"""The `obstacles` topic: markers, added and deleted as in RViz."""

import itertools
import math
import time
from typing import NamedTuple

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from lti_control.arm.collisions.cell import Cell
from lti_control.arm.collisions.obstacles import Obstacle, Obstacles
from lti_control.arm.kinematics.poses import Pose
from lti_control.errors import ControlError
from lti_control.nodes.arm.frames import Frames, NotKnownYet
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import nanoseconds

TOPIC = "obstacles"
MARKER_KINDS = {Marker.CUBE: "box", Marker.SPHERE: "sphere", Marker.CYLINDER: "cylinder"}
_DEPTH = 100
_MOST_WAITING = 100


class _Message(NamedTuple):
    markers: list[Marker]
    number: int
    received: float  # by the node's clock
    deadline: float  # by `time.monotonic`


class ObstacleTopic:
    """Keeps the cell's obstacles as the topic has them.

    A message waits until its frames are known, so that "delete all, then add" leaves no gap.
    Later messages may pass it, and then win.
    """

    def __init__(self, node: ConfiguredNode, cell: Cell, frames: Frames) -> None:
        self._node, self._cell, self._frames = node, cell, frames
        self._obstacles, self._numbers = Obstacles(), itertools.count()
        self._waiting: list[_Message] = []
        self._said: dict[tuple[str, int], int] = {}  # the last message about each marker
        self._cleared: dict[str, int] = {}  # the last one to clear a namespace; "" is all
        self._locked: dict[str, tuple[Marker, float]] = {}  # with the time when each ends
        self._offers: set[tuple[ReliabilityPolicy, DurabilityPolicy]] = set()
        self._subscribe(ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)
        node.chores.add(0.5, self._match_publishers)

    def update(self) -> None:
        """Call often: frames become known or move, and lifetimes end."""
        if self._waiting or self._locked or self._now() >= self._obstacles.next_change:
            self._waiting = [message for message in self._waiting if not self._take(message)]
            self._follow_frames()
            self._hand_over()

    def _now(self) -> float:
        return self._node.now() / 1e9

    def _subscribe(self, reliability: ReliabilityPolicy, durability: DurabilityPolicy) -> None:
        if (reliability, durability) not in self._offers:
            self._offers.add((reliability, durability))
            qos = QoSProfile(depth=_DEPTH, reliability=reliability, durability=durability)
            self._node.create_subscription(MarkerArray, TOPIC, self._receive, qos)

    def _match_publishers(self) -> None:
        """No one subscription gets both what was latched and what is sent by best effort."""
        for publisher in self._node.get_publishers_info_by_topic(
            self._node.resolve_topic_name(TOPIC)
        ):
            self._subscribe(publisher.qos_profile.reliability, publisher.qos_profile.durability)

    def _receive(self, array: MarkerArray) -> None:
        if not self._cell.layout.shapes:
            self._node.drop(TOPIC, "collisions is false, so the arm does not avoid obstacles")
            return
        message = _Message(list(array.markers), next(self._numbers), self._now(), math.inf)
        if not self._take(message):
            self._waiting.append(message._replace(deadline=self._frames.deadline()))
        if len(self._waiting) > _MOST_WAITING:
            self._take(self._waiting.pop(0)._replace(deadline=0.0))
        self._hand_over()

    def _take(self, message: _Message) -> bool:
        """False if it must be tried again. Until then it only adds what it can."""
        outcomes = [self._read(marker) for marker in message.markers]
        unknown = any(isinstance(outcome, NotKnownYet) for outcome in outcomes)
        final = not unknown or time.monotonic() > message.deadline
        for marker, outcome in zip(message.markers, outcomes, strict=True):
            if isinstance(outcome, ControlError):
                if final:
                    self._refuse(marker, outcome)
            elif final or outcome:
                self._apply(marker, outcome, message)
        return final

    def _read(self, marker: Marker) -> Obstacle | ControlError | None:
        """None for a deletion."""
        if marker.action in (Marker.DELETE, Marker.DELETEALL):
            return None
        try:
            _check(marker, self._cell)
            return self._placed(marker)
        except ControlError as error:
            return error

    def _placed(self, marker: Marker) -> Obstacle:
        p, q, scale = marker.pose.position, marker.pose.orientation, marker.scale
        turn = (q.x, q.y, q.z, q.w)
        pose = Pose.from_quaternion((p.x, p.y, p.z), turn if any(turn) else (0, 0, 0, 1))
        header = Header(frame_id=marker.header.frame_id) if marker.frame_locked else marker.header
        size = (scale.x, scale.y, scale.z)
        return Obstacle(MARKER_KINDS[marker.type], size, self._frames.locate(header).compose(pose))

    def _apply(self, marker: Marker, obstacle: Obstacle | None, message: _Message) -> None:
        key, number = (marker.ns, marker.id), message.number
        if marker.action == Marker.DELETEALL:
            self._cleared[marker.ns] = max(number, self._cleared.get(marker.ns, 0))
            for (namespace, index), said in self._said.items():
                if marker.ns in ("", namespace) and said <= number:
                    self._remove(_name(namespace, index))
        elif number >= max(
            self._said.get(key, 0), *(self._cleared.get(n, 0) for n in ("", marker.ns))
        ):
            self._said[key] = number
            self._remove(_name(*key))
            if obstacle:
                self._add(marker, obstacle, message.received)

    def _add(self, marker: Marker, obstacle: Obstacle, received: float) -> None:
        name, end = (
            _name(marker.ns, marker.id),
            received + (nanoseconds(marker.lifetime) / 1e9 or math.inf),
        )
        try:
            self._obstacles.put(name, obstacle, received, end)
        except ControlError as error:
            self._refuse(marker, error)
            return
        if marker.frame_locked and not self._cell.chain.knows(marker.header.frame_id):
            self._locked[name] = marker, end

    def _remove(self, name: str) -> None:
        self._obstacles.remove(name)
        self._locked.pop(name, None)

    def _follow_frames(self) -> None:
        for name, (marker, end) in self._locked.items():
            try:
                self._obstacles.put(name, self._placed(marker), self._now(), end)
            except ControlError as error:
                self._node.warn(TOPIC, f"obstacle {name} stays where it was last: {error}")

    def _hand_over(self) -> None:
        present = self._obstacles.at(self._now())
        self._cell.set_obstacles(present)
        self._locked = {name: kept for name, kept in self._locked.items() if name in present}
        if not self._waiting:
            self._said = {key: said for key, said in self._said.items() if _name(*key) in present}
            self._cleared.clear()

    def _refuse(self, marker: Marker, error: ControlError) -> None:
        self._node.drop(TOPIC, f"marker {_name(marker.ns, marker.id)}: {error}")


def _name(namespace: str, index: int) -> str:
    return f"{namespace}/{index}" if namespace else str(index)


def _check(marker: Marker, cell: Cell) -> None:
    frame = marker.header.frame_id
    if marker.action != Marker.ADD:
        raise ControlError(f"its action is {marker.action}, not ADD, DELETE or DELETEALL")
    if marker.type not in MARKER_KINDS:
        raise ControlError(f"its type is {marker.type}, not CUBE (1), SPHERE (2) or CYLINDER (3)")
    if nanoseconds(marker.lifetime) < 0:
        raise ControlError("its lifetime is negative")
    if marker.frame_locked and cell.chain.knows(frame) and cell.chain.moves_with_tool(frame):
        raise ControlError(
            f"it is locked to {frame!r} on the tool; put what is carried in the URDF"
        )
