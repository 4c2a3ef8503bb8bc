"""Which pairs of links are worth checking, found by trying postures."""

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
FAR = 0.05  # arm lengths: the nearest that was found is this far beyond the margin
DESCENTS, DESCENT_STEPS = 3, 12

Names = tuple[str, str]


@dataclass
class Selection:
    """The pairs of shapes to check, and for each reason the pairs of links that are not."""

    pairs: list[Pair] = field(default_factory=list)
    dropped: dict[str, list[Names]] = field(default_factory=lambda: defaultdict(list))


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
            pair = Pair(outer, inner, margin, levers.between(outer, inner.joint))
            groups[outer.name, inner.name].append(pair)
    for names in list(groups):
        if frozenset(names) in ignored or _adjacent(chain, *names):
            selection.dropped["in the SRDF" if frozenset(names) in ignored else "adjacent"].append(
                names
            )
            del groups[names]
    survey = _Survey(chain, list(groups.values()))
    for (names, pairs), distances in zip(groups.items(), survey.distances, strict=True):
        usual = float(np.percentile(distances, ALWAYS))
        if usual < TOUCHING:
            selection.dropped["always near"].append(names)
        elif survey.stays_apart(pairs, distances, margin):
            selection.dropped["never near"].append(names)
        else:
            for pair in pairs:
                pair.margin = min(margin, usual / 2)
            selection.pairs += pairs
    return selection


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


class _Survey:
    """The least distance within each group of pairs, in random postures."""

    def __init__(self, chain: Chain, groups: list[list[Pair]]) -> None:
        self._chain, self._gauge = chain, Gauge(chain)
        size = sum(map(len, groups))
        count = min(max(MEASUREMENTS // size, FEWEST_POSTURES), MOST_POSTURES) if size else 0
        generator = np.random.default_rng(0)
        self._postures = np.array([chain.random_positions(generator) for _ in range(count)])
        self._lower, self._upper = np.array(
            [[joint.lower, joint.upper] for joint in chain.joints]
        ).T
        self.distances = np.zeros((len(groups), count))
        for column, posture in zip(self.distances.T, self._postures, strict=True):
            self._gauge.place(posture)
            column[:] = [min(map(self._gauge.distance, pairs)) for pairs in groups]

    def stays_apart(self, pairs: list[Pair], distances: Array, margin: float) -> bool:
        """Samples cover one or two joints densely. With more, they only count if far apart."""
        dense = np.count_nonzero(pairs[0].levers) <= 2 and pairs[0].inner.joint
        enough = TOUCHING if dense else margin + FAR * self._chain.length
        if np.ptp(distances) < 1e-5:  # no joint changes it
            return True
        starts = self._postures[np.argsort(distances)[:DESCENTS]]
        return all(self._descend(pairs, start, enough) for start in starts)

    def _descend(self, pairs: list[Pair], q: Array, enough: float) -> bool:
        """Whether they are still `enough` apart all the way down the gradient."""
        for step in np.geomspace(0.4, 0.02, DESCENT_STEPS):
            self._gauge.place(q)
            nearest = min(pairs, key=self._gauge.distance)
            if self._gauge.distance(nearest) < enough:
                return False
            gradient = self._gauge.gradient(nearest)
            gradient[np.where(gradient > 0, q <= self._lower, q >= self._upper)] = 0.0
            q = (q - step * gradient / (np.linalg.norm(gradient) + 1e-12)).clip(
                self._lower, self._upper
            )
        return True
