"""The arm's cell on ROS: obstacles in; the least distance, and markers for a viewer, out."""

from collections.abc import Callable

import numpy as np
from lti_control_msgs.msg import Clearance
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from lti_control.arm.collisions.coverage import cell_warnings
from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.poses import Pose
from lti_control.arrays import Array
from lti_control.nodes.arm.frames import Frames
from lti_control.nodes.arm.messages import write_pose
from lti_control.nodes.arm.obstacles import MARKER_KINDS, ObstacleTopic
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import LATCHED, RELIABLE, make_header

_PERIOD, _MARKER_PERIOD = 0.025, 0.1  # s
_TYPES = {kind: number for number, kind in MARKER_KINDS.items()}
_ORANGE, _GREY, _GREEN = (0.9, 0.45, 0.1, 0.8), (0.6, 0.6, 0.6, 0.3), (0.2, 0.7, 0.3, 0.1)


class CellTopics:
    """`located` tells whether the controller knows where the arm is."""

    def __init__(
        self, node: ConfiguredNode, controller: ArmController, located: Callable[[], bool]
    ) -> None:
        self._node, self._controller, self._located = node, controller, located
        self._cell = cell = controller.cell
        self.frames = Frames(node, controller, located)
        self._obstacles = ObstacleTopic(node, cell, self.frames)
        self._clearance = node.create_publisher(Clearance, "clearance", RELIABLE)
        self._markers = node.create_publisher(MarkerArray, "~/obstacles", LATCHED)
        self._shown: int | None = None
        if bounds := self._bounds():
            node.create_publisher(MarkerArray, "~/cell", LATCHED).publish(
                MarkerArray(markers=bounds)
            )
        for warning in (*cell.chain.warnings, *cell_warnings(cell)):
            node.get_logger().warning(warning)
        node.chores.add(_PERIOD, self._update)
        node.chores.add(_MARKER_PERIOD, self._show_obstacles)

    def figures(self) -> dict[str, object]:
        """For the diagnostics."""
        if not (self._cell.watch.pairs and self._located()):
            return {}
        distance, first, second = self._cell.clearance(self._controller.arm.positions)
        return {
            "clearance": distance,
            "clearance_pair": f"{first} and {second}" if first else "",
            "obstacles": len(self._cell.obstacles),
        }

    def _update(self) -> None:
        self._obstacles.update()
        if self._clearance.get_subscription_count() and self._located():
            least = self._cell.clearance(self._controller.arm.positions)
            header = make_header(self._node.stamp(), self._cell.chain.base)
            self._clearance.publish(Clearance(header=header, **least._asdict()))

    def _show_obstacles(self) -> None:
        """Building markers is slow, so it waits for someone to look."""
        if self._shown != self._cell.revision and self._markers.get_subscription_count():
            self._shown = self._cell.revision
            markers = [
                self._marker(name, each.kind, np.array(each.size), each.pose, _ORANGE)
                for name, each in self._cell.obstacles.items()
            ]
            self._markers.publish(MarkerArray(markers=[Marker(action=Marker.DELETEALL), *markers]))

    def _bounds(self) -> list[Marker]:
        layout, reach, markers = self._cell.layout, 1.3 * self._cell.chain.length, []
        if layout.floor is not None:
            size, centre = np.array([2 * reach, 2 * reach, 0.002]), np.array([0, 0, layout.floor])
            markers.append(self._marker("floor", "box", size, Pose(centre, np.eye(3)), _GREY))
        if layout.workspace_min or layout.workspace_max:
            low, high = layout.workspace(reach)
            pose = Pose((low + high) / 2, np.eye(3))
            markers.append(self._marker("workspace", "box", high - low, pose, _GREEN))
        return markers

    def _marker(
        self, name: str, kind: str, size: Array, pose: Pose, colour: tuple[float, ...]
    ) -> Marker:
        marker = Marker(header=make_header(0, self._cell.chain.base), ns=name, type=_TYPES[kind])
        marker.color = ColorRGBA(**dict(zip("rgba", colour, strict=True)))
        marker.scale.x, marker.scale.y, marker.scale.z = size.tolist()
        write_pose(pose, marker.pose)
        return marker
