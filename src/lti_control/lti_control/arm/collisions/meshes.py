"""The vertices of a mesh file."""

import re
from pathlib import Path

import coal
import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError

_STL_HEADER = 84
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def read_vertices(path: Path) -> Array:
    """A row for each vertex, in metres, of any format that Assimp knows."""
    try:
        content = path.read_bytes()
        vertices = _binary_stl(content)
        if vertices is None:
            vertices = np.array(coal.MeshLoader().load(str(path)).vertices()).reshape(-1, 3)
            vertices *= _collada_unit(content)
    except (OSError, ValueError, RuntimeError):
        raise ControlError(f"cannot read the mesh {path}") from None
    if not (len(vertices) and np.isfinite(vertices).all()):
        raise ControlError(f"the mesh {path} is empty or damaged")
    return vertices


def _binary_stl(content: bytes) -> Array | None:
    """Coal would first build a tree of the triangles, which takes seconds for a CAD export."""
    count = int.from_bytes(content[_STL_HEADER - 4 : _STL_HEADER], "little")
    if len(content) != _STL_HEADER + count * _STL_TRIANGLE.itemsize:
        return None
    triangles = np.frombuffer(content, _STL_TRIANGLE, offset=_STL_HEADER)
    return triangles["corners"].reshape(-1, 3).astype(float)


def _collada_unit(content: bytes) -> float:
    """RViz and Gazebo apply a COLLADA file's unit, and Coal's loader does not."""
    unit = re.search(rb"<unit\s[^>]*meter=[\"']([^\"']+)", content)
    return float(unit[1].replace(b",", b".")) if unit and b"<COLLADA" in content else 1.0
