"""A URDF's shapes, for touching the ground and for pictures."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from lti_control.arm.kinematics.mesh_files import find_mesh
from lti_control.arm.kinematics.placements import origin
from lti_control.arm.kinematics.urdf import Robot, read_numbers
from lti_control.arrays import Array
from lti_control.errors import ControlError

_SIZES = {
    "box": {"size": 3},
    "sphere": {"radius": 1},
    "cylinder": {"radius": 1, "length": 1},
    "capsule": {"radius": 1, "length": 1},
}


class Shape(NamedTuple):
    """A convex solid on a link."""

    link: str
    kind: str  # box, sphere, cylinder, capsule or mesh
    size: Array
    """A box's edges; a radius, and then any length; or the corners of a mesh's hull."""
    placement: pin.SE3
    element: Element


def read_shapes(robot: Robot, tag: str) -> tuple[list[Shape], list[str]]:
    """The `collision` or `visual` shapes that load, and why each of the others does not."""
    shapes, faults = [], []
    for link, element in robot.links.items():
        for part in element.findall(tag):
            try:
                shapes.append(_shape(link, part))
            except ControlError as error:
                faults.append(str(error))
    return shapes, faults


def _shape(link: str, part: Element) -> Shape:
    owner, geometry = f"link {link!r}", part.find("geometry")
    if geometry is None or len(geometry) == 0 or geometry[0].tag not in (*_SIZES, "mesh"):
        raise ControlError(f"{owner}: a <{part.tag}> has no box, sphere, cylinder, capsule or mesh")
    kind = geometry[0].tag
    if kind == "mesh":
        from lti_control.arm.collisions.meshes import read_mesh

        if (path := find_mesh(name := geometry[0].get("filename", ""))) is None:
            raise ControlError(f"{owner}: the mesh {name} is not found")
        scale = read_numbers(geometry, owner, kind, "scale", [1.0] * 3)
        size = read_mesh(path, tuple(scale)).points
    else:
        size = np.concatenate(
            [read_numbers(geometry, owner, kind, n, [0.0] * k) for n, k in _SIZES[kind].items()]
        )
        if size.min() <= 0:
            raise ControlError(f"{owner}: a <{kind}> needs a {' and '.join(_SIZES[kind])} above 0")
    return Shape(link, kind, size, origin(part, owner), part)
