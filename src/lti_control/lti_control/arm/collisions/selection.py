"""Which pairs of shapes are worth checking, found by trying postures."""

import itertools
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from lti_control.arm.collisions.pairs import Gauge, Levers, Pair
from lti_control.arm.collisions.shapes import Shape
from lti_control.arm.kinematics.chain import Chain
from lti_control.arrays import Array

MEASUREMENTS, FEWEST_POSTURES, MOST_POSTURES = 40_000, 60, 400
TOUCHING = 1e-3  # m
ALWAYS = 95  # percent of the postures
NEIGHBOURS = 3  # joints between two links, at most
FAR = 0.05  # arm lengths beyond the margin
WASTE = 0.02  # the share of all postures that whole hulls may forbid for nothing
GAIN, TRIED = 5e-3, 40  # m that pieces must add to a distance; postures in which that is tried
DESCENTS, DESCENT_STEPS = 3, 12


@dataclass
class Selection:
    """The pairs of shapes to check, and for each reason the pairs of links that are not."""

    pairs: list[Pair] = field(default_factory=list)
    dropped: dict[str, list[tuple[str, str]]] = field(default_factory=lambda: defaultdict(list))


def select(
    chain: Chain,
    shapes: list[Shape],
    floored: list[tuple[Shape, Shape]],
    margin: float,
    ignored: Collection[frozenset[str]],
) -> Selection:
    """Among the pairs of `shapes`, and the pairs of a shape and the floor in `floored`.

    Two links that are never far apart, as in a wrist, get half their usual distance as their
    margin, or they would lock the joints between them.
    """
    selection, levers, groups = Selection(), Levers(chain), defaultdict(list)
    inward = sorted(shapes, key=lambda shape: -shape.joint)
    for outer, inner in [*itertools.combinations(inward, 2), *floored]:
        if outer.joint != inner.joint:
            groups[outer.name, inner.name].append(levers.lasting_pair(outer, inner, margin))
    for names in list(groups):
        if frozenset(names) in ignored:
            selection.dropped["in the SRDF"].append(names)
            del groups[names]
        elif _adjacent(chain, *names):
            selection.dropped["adjacent"].append(names)
            del groups[names]
    survey = _Survey(chain, levers, sum(map(len, groups.values())))
    for names, whole in groups.items():
        pairs = {piece: row for pair in whole for piece, row in survey.fitted(pair).items()}
        usual = _usual(chain, whole[0], np.min(list(pairs.values()), axis=0))
        if usual < TOUCHING:
            selection.dropped["always near"].append(names)
        elif kept := [pair for pair, row in pairs.items() if not survey.stays_apart(pair, row)]:
            for pair in kept:
                pair.margin = min(margin, usual / 2)
            selection.pairs += kept
        else:
            selection.dropped["never near"].append(names)
    return selection


def _usual(chain: Chain, pair: Pair, distances: Array) -> float:
    """How far apart two links normally are."""
    if pair.second not in chain.mounts and pair.inner.joint == 0:
        return float(distances.max())  # the floor or a wall holds, however few postures it leaves
    # Coarse shapes of neighbouring links often overlap where the links themselves never touch.
    close = pair.inner.joint > 0 and pair.outer.joint - pair.inner.joint <= NEIGHBOURS
    return float(np.percentile(distances, 50 if close else ALWAYS))


def _adjacent(chain: Chain, first: str, second: str) -> bool:
    """Whether one link hangs on the other by one moving joint, with no shape in between."""
    links = chain.robot.links
    if first not in links or second not in links:
        return False
    path = chain.robot.joints_between(first, second)
    return (
        sum(joint.kind != "fixed" for joint in path) == 1
        and len({joint.forward for joint in path}) == 1
        and all(links[joint.end].find("collision") is None for joint in path[:-1])
    )


def _gains(gauge: Gauge, whole: Pair, pieces: list[Pair]) -> bool:
    wanted = max(gauge.distance(whole), 0.0) + GAIN
    return all(gauge.distance(piece) > wanted for piece in pieces)


class _Survey:
    """Random postures, as many as there is time for with that many pairs."""

    def __init__(self, chain: Chain, levers: Levers, size: int) -> None:
        self._chain, self._levers, self._gauge = chain, levers, Gauge(chain)
        count = min(max(MEASUREMENTS // size, FEWEST_POSTURES), MOST_POSTURES) if size else 0
        generator = np.random.default_rng(0)
        self._postures = [np.array(chain.random_positions(generator)) for _ in range(count)]
        self._gauges = [Gauge(chain) for _ in self._postures]
        for gauge, posture in zip(self._gauges, self._postures, strict=True):
            gauge.place(posture)
        self._lower, self._upper = np.array([[j.lower, j.upper] for j in chain.joints]).T

    def fitted(self, pair: Pair) -> dict[Pair, Array]:
        """The pair's distance in each posture; or that of its pieces, if its hulls are too fat."""
        distances = self._distances(pair)
        near = [self._gauges[i] for i in np.flatnonzero(distances < max(pair.margin, TOUCHING))]
        if pair.inner.solid.is_plane or len(near) <= WASTE * len(distances):
            return {pair: distances}
        pieces = [
            self._levers.lasting_pair(outer, inner, pair.margin)
            for outer, inner in itertools.product(pair.outer.pieces, pair.inner.pieces)
        ]
        tried = near[:TRIED]
        freed = [gauge for gauge in tried if _gains(gauge, pair, pieces)]
        if len(freed) / len(tried) * len(near) <= WASTE * len(distances):
            return {pair: distances}
        return {piece: self._distances(piece) for piece in pieces}

    def stays_apart(self, pair: Pair, distances: Array) -> bool:
        """The postures cover one or two joints densely. Over more, a wide berth is asked for."""
        if np.ptp(distances) < 1e-5:  # no joint changes it
            return True
        if pair.inner.solid.is_plane:
            return False
        dense = np.count_nonzero(pair.levers) <= 2 and pair.inner.name in self._chain.mounts
        enough = TOUCHING if dense else pair.margin + FAR * self._chain.length
        starts = np.argsort(distances)[:DESCENTS]
        return all(self._descend(pair, self._postures[start], enough) for start in starts)

    def _distances(self, pair: Pair) -> Array:
        return np.array([gauge.distance(pair) for gauge in self._gauges])

    def _descend(self, pair: Pair, q: Array, enough: float) -> bool:
        """Whether the two are `enough` apart all the way down the gradient."""
        for step in np.geomspace(0.4, 0.02, DESCENT_STEPS):
            self._gauge.place(q)
            if self._gauge.distance(pair) < enough:
                return False
            slope = np.array(self._gauge.gradient(pair))
            slope[np.where(slope > 0, q <= self._lower, q >= self._upper)] = 0.0
            q = (q - step * slope / (np.linalg.norm(slope) + 1e-12)).clip(self._lower, self._upper)
        return True
