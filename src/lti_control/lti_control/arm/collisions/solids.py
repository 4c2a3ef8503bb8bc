"""Convex solids: Coal's geometry, and points that enclose it."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import coal
import numpy as np
import pinocchio as pin

from lti_control.arrays import Array

_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
_SIDES = 24  # of the prism that stands for a cylinder where points are needed
_JITTER = 1e-6  # m: Qhull takes no flat cloud, and Coal no corner where 256 edges meet
ROUGHLY = "Pp W1e-4"
"""Qhull's options: leave out a corner within 0.1 mm of a face, as most of a CAD mesh's are."""


class Solid(NamedTuple):
    """A solid in its own frame. It lies within `radius` of the hull of `points`."""

    geometry: coal.CollisionGeometry
    points: Array
    radius: float = 0.0
    pieces: Callable[[], list["Solid"]] = list  # smaller hulls that together hold a mesh

    @property
    def is_plane(self) -> bool:
        return math.isinf(self.radius)

    def cloud(self, placement: pin.SE3) -> Array:
        """Points whose hull holds the solid, round parts included, in an outer frame."""
        points = self.points
        if self.radius:
            points = (points[:, None] + self.radius * _BALL).reshape(-1, 3)
        return points @ placement.rotation.T + placement.translation


def box(size: Array) -> Solid:
    return Solid(coal.Box(*size), _CORNERS * size)


def sphere(radius: float) -> Solid:
    return Solid(coal.Sphere(radius), np.zeros((1, 3)), radius)


def capsule(radius: float, length: float) -> Solid:
    return Solid(coal.Capsule(radius, length), np.outer([-0.5, 0.5], [0, 0, length]), radius)


def ellipsoid(size: Array) -> Solid:
    """`size` holds the three diameters."""
    if size.min() == size.max():
        return sphere(size[0] / 2)
    return Solid(coal.Ellipsoid(*(size / 2)), _BALL * size / 2)


def cylinder(size: Array) -> Solid:
    """`size` holds the diameters along x and y, and the length along z."""
    points = np.vstack([_ring(_SIDES, 0.5, z) for z in (-0.5, 0.5)]) * size
    if size[0] != size[1]:
        return hull(points)
    return Solid(coal.Cylinder(size[0] / 2, size[2]), points)


def hull(points: Array) -> Solid:
    points = distinct(points)
    cloud = coal.StdVec_Vec3s()
    cloud.extend(list(shaken(points)))
    try:
        convex = coal.ConvexBase.convexHull(cloud, False, f"Qt {ROUGHLY}")
    except (ValueError, RuntimeError):  # three points, or the tip of a very fine cone
        low, high = points.min(axis=0), points.max(axis=0)
        return hull((low + high) / 2 + _CORNERS * (high - low + 10 * _JITTER))
    return Solid(convex, np.array(convex.points()))


def distinct(points: Array) -> Array:
    rows = np.ascontiguousarray(points, dtype=float).view("V24")  # these sort ten times as fast
    return np.unique(rows).view(float).reshape(-1, 3)


def shaken(points: Array) -> Array:
    return points + np.random.default_rng(0).uniform(-_JITTER, _JITTER, points.shape)


def half_space(outward: Array, offset: float) -> Solid:
    """All points p with outward . p <= offset."""
    return Solid(coal.Halfspace(outward, offset), np.zeros((1, 3)), math.inf)


def _ring(sides: int, radius: float, z: float) -> Array:
    """The corners of a polygon around a circle."""
    angles = np.arange(sides) * math.tau / sides
    reach = radius / math.cos(math.pi / sides)
    return np.column_stack([reach * np.cos(angles), reach * np.sin(angles), np.full(sides, z)])


def _ball() -> Array:
    """Points around the unit sphere."""
    outline = _ring(12, 1.0, 0.0)[:7]
    return np.vstack([_ring(12, radius, z) for z, radius, _ in outline])


_BALL = _ball()
