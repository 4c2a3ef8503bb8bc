"""Obstacles that come, move and go."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin

from lti_control.arm.collisions import solids
from lti_control.arm.kinematics.poses import Pose, require_finite
from lti_control.errors import ControlError

KINDS = {"box": solids.box, "sphere": solids.ellipsoid, "cylinder": solids.cylinder}
MAX_OBSTACLES = 1000
STILL = 0.5  # s after its last move, when an obstacle is taken to have stopped
_SHORTEST = 0.02  # s: a speed is not taken over less, as messages may arrive in a bunch


@dataclass(frozen=True, eq=False)
class Obstacle:
    """A box, sphere or cylinder in the base frame. `size` is its extent along its own axes."""

    kind: str
    size: tuple[float, float, float]
    pose: Pose
    velocity: tuple[float, ...] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        require_finite(self.size, "size")
        if min(self.size) <= 0:
            raise ControlError(
                f"its size is {' x '.join(f'{x:g}' for x in self.size)}; each must be above 0"
            )

    def solid(self) -> solids.Solid:
        return KINDS[self.kind](np.array(self.size))

    def placement(self) -> pin.SE3:
        return pin.SE3(self.pose.rotation, self.pose.position)


class Obstacles:
    """The obstacles by name. It is told the time, and works out their speeds and their ends."""

    def __init__(self) -> None:
        self._present: dict[str, Obstacle] = {}
        self._ends: dict[str, float] = {}
        self._seen: dict[str, tuple[float, Obstacle]] = {}  # outlives a removal for a moment
        self.next_change = math.inf
        """When an obstacle will end or come to rest by itself."""

    def put(self, name: str, obstacle: Obstacle, now: float, end: float = math.inf) -> None:
        """Add or replace one, until the time `end`."""
        if name not in self._present and len(self._present) >= MAX_OBSTACLES:
            raise ControlError(f"there are {MAX_OBSTACLES} obstacles already")
        then, before = self._seen.get(name, (-math.inf, obstacle))
        if 0 <= now - then < _SHORTEST:
            obstacle = replace(obstacle, velocity=before.velocity)
        else:
            if 0 < now - then < STILL:
                velocity = (obstacle.pose.position - before.pose.position) / (now - then)
                obstacle = replace(obstacle, velocity=tuple(velocity.tolist()))
            self._seen[name] = now, obstacle
        self._present[name], self._ends[name] = obstacle, end

    def remove(self, name: str) -> None:
        self._present.pop(name, None)
        self._ends.pop(name, None)

    def at(self, now: float) -> Mapping[str, Obstacle]:
        """Those that are there now."""
        for name in [name for name, end in self._ends.items() if end <= now]:
            self.remove(name)
        self._seen = {name: seen for name, seen in self._seen.items() if now < seen[0] + STILL}
        changes = list(self._ends.values())
        for name, obstacle in self._present.items():
            if any(obstacle.velocity) and name in self._seen:
                changes.append(self._seen[name][0] + STILL)
            elif any(obstacle.velocity):
                self._present[name] = replace(obstacle, velocity=(0.0, 0.0, 0.0))
        self.next_change = min(changes, default=math.inf)
        return dict(self._present)
