"""A mesh file as one convex hull, and as a few that fit it more closely."""

import re
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import coal
import numpy as np

from lti_control.arm.collisions import solids
from lti_control.arm.collisions.solids import Solid
from lti_control.arrays import Array
from lti_control.errors import ControlError

SLABS, MOST_PIECES = 16, 4
_STL_HEADER = 84
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def read_mesh(path: Path, scale: tuple[float, ...]) -> Solid:
    """Any format that Assimp knows."""
    try:
        content = path.read_bytes()
        triangles = _binary_stl(content)
        if triangles is None:
            triangles = _by_coal(path) * _collada_unit(content)
    except (OSError, ValueError, RuntimeError):
        raise ControlError(f"cannot read the mesh {path}") from None
    triangles = triangles * scale
    if not (len(triangles) and abs(triangles).max() < 1e6):
        raise ControlError(f"the mesh {path} is empty or damaged")
    whole = solids.hull(triangles.reshape(-1, 3))
    return whole._replace(pieces=cache(partial(_pieces, triangles, whole.points)))


def _binary_stl(content: bytes) -> Array | None:
    """Coal would first build a tree of the triangles, which takes seconds for a CAD export."""
    count = int.from_bytes(content[_STL_HEADER - 4 : _STL_HEADER], "little")
    if len(content) != _STL_HEADER + count * _STL_TRIANGLE.itemsize:
        return None
    return np.frombuffer(content, _STL_TRIANGLE, offset=_STL_HEADER)["corners"].astype(float)


def _by_coal(path: Path) -> Array:
    mesh = coal.MeshLoader().load(str(path))
    corners = [(t[0], t[1], t[2]) for t in map(mesh.tri_indices, range(mesh.num_tris))]
    return np.array(mesh.vertices()).reshape(-1, 3)[np.array(corners, dtype=int)]


def _collada_unit(content: bytes) -> float:
    """RViz and Gazebo apply a COLLADA file's unit, and Coal's loader does not."""
    unit = re.search(rb"<unit\s[^>]*meter=[\"']([^\"']+)", content)
    return float(unit[1].replace(b",", b".")) if unit and b"<COLLADA" in content else 1.0


def _pieces(triangles: Array, outline: Array) -> list[Solid]:
    """None where Qhull fails on a sliver; then the whole hull serves."""
    try:
        return _cut(triangles, outline)
    except RuntimeError:
        return []


def _cut(triangles: Array, outline: Array) -> list[Solid]:
    """Cut the mesh into slabs across its length, and join those whose hull gains least volume."""
    from scipy.spatial import ConvexHull  # slow to import, and often not needed

    def hull(*clouds: ConvexHull) -> ConvexHull:
        points = np.vstack([part.points[part.vertices] for part in clouds])
        return ConvexHull(points, qhull_options=solids.ROUGHLY)

    axis = np.argmax(np.ptp(outline, axis=0))
    levels = np.linspace(outline[:, axis].min() - 1e-5, outline[:, axis].max() + 1e-5, SLABS + 1)
    heights = np.sort(triangles[:, :, axis], axis=1)
    clouds = (
        _slab(triangles[(heights[:, 2] >= low) & (heights[:, 0] <= high)], int(axis), low, high)
        for low, high in pairwise(levels)
    )
    parts = [ConvexHull(cloud, qhull_options=solids.ROUGHLY) for cloud in clouds if len(cloud)]
    joined = [hull(a, b) for a, b in pairwise(parts)]
    while len(parts) > MOST_PIECES:
        gains = [
            j.volume - a.volume - b.volume
            for j, a, b in zip(joined, parts, parts[1:], strict=False)
        ]
        index = int(np.argmin(gains))
        parts[index : index + 2] = [joined.pop(index)]
        for beside in range(max(index - 1, 0), min(index + 1, len(joined))):
            joined[beside] = hull(parts[beside], parts[beside + 1])
    return [solids.hull(part.points[part.vertices]) for part in parts]


def _slab(triangles: Array, axis: int, low: float, high: float) -> Array:
    """The corners of what lies between two planes, with those that the cuts make."""
    starts, ends = triangles.reshape(-1, 3), np.roll(triangles, 1, axis=1).reshape(-1, 3)
    points = [starts[(low <= starts[:, axis]) & (starts[:, axis] <= high)]]
    for level in (low, high):
        before, after = starts[:, axis] - level, ends[:, axis] - level
        cut = before * after < 0
        shares = before[cut] / (before[cut] - after[cut])
        points.append(starts[cut] + shares[:, None] * (ends[cut] - starts[cut]))
    cloud = solids.distinct(np.vstack(points))
    return solids.shaken(np.tile(cloud, (4, 1)) if len(cloud) < 4 else cloud)
