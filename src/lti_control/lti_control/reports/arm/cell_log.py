"""What a run's recording holds of the cell: the least distance, its pair, and the obstacles."""

from bisect import bisect_right
from collections.abc import Mapping

from lti_control.arm.collisions.obstacles import Obstacle
from lti_control.arm.collisions.watch import Clearance
from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.poses import Vector

COLUMNS = ("clearance.distance", "clearance.first", "clearance.second")
_MOST_SCENES = 2000


class CellLog:
    """Gives `COLUMNS` for each step. A name is its index in `names`."""

    def __init__(self, controller: ArmController) -> None:
        self._controller = controller
        self.names: list[str] = []
        self._indices: dict[str, int] = {}
        self.least = Clearance()  # of the whole run
        self._scenes: list[tuple[float, Mapping[str, Obstacle]]] = [(0.0, {})]
        self._revision = 0

    def note(self, time: float) -> Vector:
        """Call after each step."""
        cell = self._controller.cell
        if cell.revision != self._revision:
            self._revision = cell.revision
            if len(self._scenes) > _MOST_SCENES:
                del self._scenes[1:-1:2]
            self._scenes.append((time, cell.obstacles))
        now = cell.clearance(self._controller.arm.positions)
        self.least = min(self.least, now)
        return [now.distance, self._index(now.first), self._index(now.second)]

    def obstacles_at(self, time: float) -> Mapping[str, Obstacle]:
        return self._scenes[bisect_right(self._scenes, time, 1, key=lambda s: s[0]) - 1][1]

    def _index(self, name: str) -> int:
        if name not in self._indices:
            self._indices[name] = len(self.names)
            self.names.append(name)
        return self._indices[name]
