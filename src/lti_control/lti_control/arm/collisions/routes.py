"""Ways through joint space that touch nothing, found in slices that fit into a control step.

The search is RRT-Connect (Kuffner and LaValle, 2000). A straight move is checked by conservative
advancement: each pair is measured again just where its levers say that it could first be near.
"""

import heapq
import math
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from lti_control.arm.collisions.cell import Cell
from lti_control.arm.collisions.pairs import Gauge, Pair
from lti_control.arm.kinematics.poses import Vector
from lti_control.arrays import Array

SLICE = 20  # measurements, about 100 microseconds
MOST_SLICES = 15_000
FINEST = 2e-3  # m between two measurements of a pair that has no margin
GRAZE = 1e-4  # m by which a move may go deeper than it starts, or than the margin
STRIDE = 1.5  # rad: the most that a joint turns in one branch toward a random posture
BACK_OFF = 0.7  # of the way to what blocks a branch, so that it ends with room around it
SHORTEST = 0.05  # rad or m: a shorter branch leads nowhere new
SHORTCUTS = 20


def first_block(cell: Cell, start: Vector, end: Vector) -> Generator[None, None, Pair | None]:
    """The first pair that a straight joint move takes into its margin, or deeper in."""
    return (yield from _Lines(cell).follow(np.array(start), np.array(end)))[1]


def plan_route(
    cell: Cell, start: Vector, goals: Sequence[Vector], lower: Vector, upper: Vector, seed: int = 0
) -> Generator[None, None, list[Vector] | None]:
    """The corners after `start` of a route to one of `goals`, which come best first; or None.

    Continuous joints come unwrapped. The start may be inside a margin, and no goal may.
    """
    lines, origin, ends = _Lines(cell), np.array(start), []
    for goal in goals:
        if cell.blocked(goal) is None:
            ends.append(origin + cell.chain.difference(start, goal))
            if (yield from lines.clear(origin, ends[-1])):
                return [ends[-1].tolist()]
        yield
    if not ends:
        return None
    generator = np.random.default_rng(seed)
    postures = _postures(cell, np.array([origin, *ends]), lower, upper, generator)
    route = yield from _connect(lines, origin, ends, postures)
    if route is None:
        return None
    route = yield from _shorten(lines, route, generator)
    return [corner.tolist() for corner in route[1:]]


class _Lines:
    """Checks straight moves, and counts the slices that it has taken."""

    def __init__(self, cell: Cell) -> None:
        self._cell, self._gauge = cell, Gauge(cell.chain)
        self._measurements = 0
        self.weights = cell.watch.levers.max(axis=0, initial=0.0) + 0.1 * cell.chain.length

    @property
    def slices(self) -> int:
        return self._measurements // SLICE

    def clear(self, start: Array, end: Array) -> Generator[None, None, bool]:
        return (yield from self.follow(start, end))[1] is None

    def follow(self, start: Array, end: Array) -> Generator[None, None, tuple[float, Pair | None]]:
        """The share of the move that was reached, and the pair that ended it there.

        Between two measurements a pair can come nearer than its margin by half of that.
        """
        pairs, way, placed = self._cell.watch.pairs, end - start, math.nan
        sweeps = self._cell.watch.levers.dot(abs(way)).tolist()
        queue = [(0.0, index) for index, sweep in enumerate(sweeps) if sweep]
        least = {}
        self._measurements += 1
        while queue:
            share, index = heapq.heappop(queue)
            if share != placed:
                self._gauge.place(start + share * way)
                placed = share
            pair = pairs[index]
            distance = self._gauge.distance(pair)
            if share == 0:
                least[index] = min(distance, pair.margin) - GRAZE
            room = distance - least[index]
            if room < 0:
                return share, pair
            if room < (1 - share) * sweeps[index]:
                step = (room + max(least[index] / 2, FINEST)) / sweeps[index]
                heapq.heappush(queue, (min(share + step, 1.0), index))
            self._measurements += 1
            if self._measurements % SLICE == 0:
                yield
        return 1.0, None


class _Tree:
    def __init__(self, roots: list[Array]) -> None:
        self.nodes = np.array(roots)
        self._parents: list[int | None] = [None] * len(roots)

    def grow(self, lines: _Lines, toward: Array, stride: float) -> Generator[None, None, float]:
        """Add a branch from the nearest node. Returns the share of the way that it goes."""
        parent = int((((self.nodes - toward) * lines.weights) ** 2).sum(axis=1).argmin())
        start = self.nodes[parent]
        way = toward - start
        most = min(1.0, stride / (abs(way).max() + 1e-12))
        share, block = yield from lines.follow(start, start + most * way)
        share *= most if block is None else most * BACK_OFF
        if block is not None and share * abs(way).max() < SHORTEST:
            return 0.0
        self.nodes = np.vstack([self.nodes, start + share * way])
        self._parents.append(parent)
        return share

    def to_root(self) -> list[Array]:
        """From the last node."""
        path, node = [self.nodes[-1]], self._parents[-1]
        while node is not None:
            path.append(self.nodes[node])
            node = self._parents[node]
        return path


def _postures(
    cell: Cell, ends: Array, lower: Vector, upper: Vector, generator: np.random.Generator
) -> Iterator[Array]:
    """The named postures, then random ones within half a turn of the start and the goals."""
    turns = np.array([math.inf if j.kind == "prismatic" else math.pi for j in cell.chain.joints])
    low = np.maximum(lower, ends.min(axis=0) - turns)
    high = np.maximum(low, np.minimum(upper, ends.max(axis=0) + turns))
    for posture in cell.postures.values():
        yield (ends[0] + cell.chain.difference(ends[0].tolist(), posture)).clip(low, high)
    while True:
        yield generator.uniform(low, high)


def _connect(
    lines: _Lines, start: Array, goals: list[Array], postures: Iterator[Array]
) -> Generator[None, None, list[Array] | None]:
    forward, backward = _Tree([start]), _Tree(goals)
    one, other = forward, backward
    while lines.slices < MOST_SLICES:
        grown = yield from one.grow(lines, next(postures), STRIDE)
        if grown and (yield from other.grow(lines, one.nodes[-1], math.inf)) == 1:
            return forward.to_root()[::-1] + backward.to_root()[1:]
        one, other = other, one
        yield
    return None


def _shorten(
    lines: _Lines, route: list[Array], generator: np.random.Generator
) -> Generator[None, None, list[Array]]:
    """Drop corners, draw those that remain toward their neighbours, and drop again."""
    route = yield from _drop_corners(lines, route)
    for attempt in range(SHORTCUTS if len(route) > 2 else 0):
        index = 1 + attempt % (len(route) - 2)
        before, corner, after = route[index - 1 : index + 2]
        drawn = corner + generator.uniform(size=len(corner)) * ((before + after) / 2 - corner)
        if (yield from lines.clear(before, drawn)) and (yield from lines.clear(drawn, after)):
            route[index] = drawn
    return (yield from _drop_corners(lines, route))


def _drop_corners(lines: _Lines, route: list[Array]) -> Generator[None, None, list[Array]]:
    kept = [0]
    while kept[-1] < len(route) - 1:
        end = len(route) - 1
        while end > kept[-1] + 1 and not (yield from lines.clear(route[kept[-1]], route[end])):
            end -= 1
        kept.append(end)
    return [route[index] for index in kept]
