"""The arm's cell: its own links, the floor, the obstacles and the tool's workspace."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from lti_control.arm.collisions import solids
from lti_control.arm.collisions.obstacles import Obstacle
from lti_control.arm.collisions.pairs import Levers, Pair
from lti_control.arm.collisions.selection import Selection, select
from lti_control.arm.collisions.shapes import Body, Shape, read_body
from lti_control.arm.collisions.watch import Clearance, Near, Watch
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arrays import Array


@dataclass(frozen=True)
class Layout:
    """What the cell consists of before any obstacle comes. Lengths are in the base frame."""

    shapes: bool = False  # whether the URDF's collision shapes count
    margin: float = 0.01
    floor: float | None = None
    workspace_min: Vector | None = None
    workspace_max: Vector | None = None
    ignored: Collection[frozenset[str]] = ()  # pairs of links
    postures: Mapping[str, Vector] = field(default_factory=dict)

    def workspace(self, reach: float) -> tuple[Array, Array]:
        """The box's corners, for drawing: an open side is put `reach` from the base."""
        low = np.nan_to_num(self.workspace_min or [-math.inf] * 3, neginf=-reach)
        high = np.nan_to_num(self.workspace_max or [math.inf] * 3, posinf=reach)
        return np.minimum(low, high), np.maximum(low, high)


class Cell:
    """Answers for joint positions from base to tip. By default it is empty."""

    def __init__(self, chain: Chain, layout: Layout | None = None) -> None:
        self.chain, self.layout = chain, layout or Layout()
        self.margin, self.postures = self.layout.margin, self.layout.postures
        self.body, self.selection = _survey(
            chain,
            self.layout.shapes,
            self.margin,
            self.layout.floor,
            frozenset(self.layout.ignored),
        )
        self._levers = Levers(chain)
        self._lasting = [*self.selection.pairs, *self._workspace()]
        self.obstacles: Mapping[str, Obstacle] = {}
        self._obstacle_pairs: dict[str, tuple[Shape, list[Pair]]] = {}
        self.revision = 0
        """Grows whenever an obstacle comes, moves or goes."""
        self.watch = Watch(chain)
        self.watch.follow(self._lasting)

    def near(
        self, positions: Vector, ahead: Vector, reach: float, aside: Sequence[Vector] = ()
    ) -> Near | None:
        """The pairs whose gap is under `reach` metres now or after the joint move `ahead`.

        The nearest point can jump, as when a link's far end swings down. So a pair is measured
        at the end of that move too, and may get a second row from there. Shapes that could pass
        through each other within the move count as well. The arm may also be off by any of
        the small moves `aside`, and each gap is less by what those can take.
        """
        return self.watch.near(positions, ahead, reach, aside)

    def blocked(self, positions: Vector) -> Pair | None:
        """A pair that is inside its margin there, or None if the posture is clear."""
        return self.watch.blocked(positions)

    def clearance(self, positions: Vector) -> Clearance:
        """The least distance to a link, the floor or an obstacle."""
        return self.watch.clearance(positions)

    def set_obstacles(self, obstacles: Mapping[str, Obstacle]) -> None:
        """Replace all obstacles. One that keeps its name, kind and size costs next to nothing."""
        before, self.obstacles = self.obstacles, dict(obstacles)
        kept = {
            name: self._obstacle_pairs[name]
            for name, new in obstacles.items()
            if name in before and (before[name].kind, before[name].size) == (new.kind, new.size)
        }
        self._obstacle_pairs = {
            name: kept.get(name) or self._pair_up(name, new) for name, new in obstacles.items()
        }
        changed = not len(kept) == len(before) == len(obstacles)
        if changed:
            added = [pair for _, pairs in self._obstacle_pairs.values() for pair in pairs]
            self.watch.follow(self._lasting + added)
        self.watch.velocities = {
            self._obstacle_pairs[name][0]: np.array(obstacle.velocity)
            for name, obstacle in obstacles.items()
            if any(obstacle.velocity)
        }
        for name, (shape, _) in kept.items():
            if travel := _travel(before[name], obstacles[name]):
                shape.placement, changed = obstacles[name].placement(), True
                self.watch.moved(shape, travel)
        if changed:
            self.revision += 1

    def _pair_up(self, name: str, obstacle: Obstacle) -> tuple[Shape, list[Pair]]:
        shape = Shape(f"obstacle {name}", 0, obstacle.solid(), obstacle.placement())
        moving = [part for part in (*self.body.shapes, *self.body.lines) if part.joint]
        return shape, [self._levers.pair(part, shape, self.margin) for part in moving]

    def _workspace(self) -> Iterator[Pair]:
        joint, placement = self.chain.mounts[self.chain.tip]
        tool = Shape(self.chain.tip, joint, solids.sphere(0.0), placement)
        corners = (("min", 1, self.layout.workspace_min), ("max", -1, self.layout.workspace_max))
        for end, sign, corner in corners:
            for axis, direction, bound in zip("xyz", np.eye(3), corner or (), strict=False):
                if math.isfinite(bound):
                    outside = solids.half_space(sign * direction, sign * bound)
                    wall = Shape(f"workspace_{end} {axis}", 0, outside)
                    yield self._levers.pair(tool, wall, 0.0, "workspace")


@lru_cache(maxsize=4)  # a configuration is checked first and run then
def _survey(
    chain: Chain,
    shapes: bool,
    margin: float,
    floor: float | None,
    ignored: frozenset[frozenset[str]],
) -> tuple[Body, Selection]:
    body, floored = read_body(chain, shapes), []
    if floor is not None:
        ground = Shape("floor", 0, solids.half_space(np.eye(3)[2], floor))
        floored = [(part, ground) for part in (*body.shapes, *body.frames)]
    return body, select(chain, body.shapes, floored, margin, ignored)


def _travel(before: Obstacle, after: Obstacle) -> float:
    """A bound on how far any point of an obstacle has gone."""
    if before is after:
        return 0.0
    turn = float(np.linalg.norm(after.pose.rotation - before.pose.rotation))
    return math.dist(before.pose.position, after.pose.position) + turn * math.hypot(*after.size) / 2
