"""The robot's collision shapes, each put on the joint of the chain that moves it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from xml.etree.ElementTree import Element

import coal
import numpy as np
import pinocchio as pin

from lti_control.arm.collisions import solids
from lti_control.arm.collisions.meshes import read_mesh
from lti_control.arm.collisions.side_links import side_mounts
from lti_control.arm.collisions.solids import Solid
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.mesh_files import find_mesh
from lti_control.arm.kinematics.placements import origin
from lti_control.arm.kinematics.urdf import read_numbers
from lti_control.arrays import Array
from lti_control.errors import ControlError

SWEEP = 0.15  # m: how much wider than itself a finger may be taken, to cover it in every opening

_Load = Callable[[str, tuple[float, ...]], Solid]


@dataclass(eq=False)
class Shape:
    """A solid that a joint of the chain's model carries. Joint 0 is the base."""

    name: str
    joint: int
    solid: Solid
    placement: pin.SE3 | None = None  # in the joint's frame, unless the solid is given in it

    @cached_property
    def pieces(self) -> list["Shape"]:
        """A mesh in a few parts; any other shape whole."""
        parts = self.solid.pieces()
        return [Shape(self.name, self.joint, part, self.placement) for part in parts] or [self]

    def cloud(self) -> Array:
        """Points in the joint's frame whose hull holds the shape."""
        return self.solid.cloud(self.placement or pin.SE3.Identity())


@dataclass
class Body:
    """What stands for the robot. Where a link has no shape, its frame and a line do."""

    shapes: list[Shape] = field(default_factory=list)
    frames: list[Shape] = field(default_factory=list)
    lines: list[Shape] = field(default_factory=list)  # from such a frame to the next on the chain
    swept: list[str] = field(default_factory=list)  # links covered wherever their own joints go
    unloaded: dict[str, str] = field(default_factory=dict)  # a link with a faulty shape, and why
    loose: list[str] = field(default_factory=list)  # links that other joints move too far


def read_body(chain: Chain, with_shapes: bool = True) -> Body:
    """Every shape that loads. What does not is noted, and raises nothing."""
    body, mounts, load = Body(), side_mounts(chain), cache(_mesh)
    for link, element in chain.robot.links.items():
        parts = _parts(link, element, body, load) if with_shapes else []
        if parts and link not in mounts:
            body.loose.append(link)
        elif parts:
            body.shapes += _mounted(link, parts, *mounts[link], body)
    shaped = {shape.name for shape in body.shapes} - set(body.unloaded)
    carrying = {shape.joint for shape in body.shapes if shape.name in shaped}
    for link, (joint, placements) in mounts.items():
        matters = link in chain.mounts or (joint not in carrying and len(placements) == 1)
        frame = Shape(link, joint, solids.sphere(0.0), placements[0])
        if joint and link not in shaped and matters and not _is_inside(frame, body.shapes):
            body.frames.append(frame)
    body.lines = list(_lines(chain, shaped))
    return body


def _is_inside(frame: Shape, shapes: list[Shape]) -> bool:
    def distance(shape: Shape) -> float:
        solid, placement = shape.solid.geometry, shape.placement or pin.SE3.Identity()
        query = coal.DistanceRequest(), coal.DistanceResult()
        return coal.distance(frame.solid.geometry, frame.placement, solid, placement, *query)

    return any(distance(shape) < 1e-4 for shape in shapes if shape.joint == frame.joint)


def _parts(link: str, element: Element, body: Body, load: _Load) -> list[tuple[Solid, pin.SE3]]:
    parts = []
    for collision in element.findall("collision"):
        try:
            parts.append((_solid(collision, load), origin(collision, "its shape")))
        except ControlError as error:
            body.unloaded.setdefault(link, str(error))
    return parts


def _solid(collision: Element, load: _Load) -> Solid:
    geometry = collision.find("geometry")
    if geometry is None or len(geometry) == 0:
        raise ControlError("its <collision> has no <geometry>")
    kind = geometry[0].tag

    def sizes(attribute: str, count: int) -> Array:
        values = read_numbers(geometry, "its shape", kind, attribute, [-1.0] * count)
        if not 0 <= min(values) <= max(values) < 1e6:
            raise ControlError(f"its <{kind}> needs a {attribute} from 0 to 1e6")
        return np.array(values)

    if kind == "box":
        return solids.box(sizes("size", 3))
    if kind == "sphere":
        return solids.sphere(*sizes("radius", 1))
    if kind == "capsule":
        return solids.capsule(*sizes("radius", 1), *sizes("length", 1))
    if kind == "cylinder":
        diameter = 2 * sizes("radius", 1)
        return solids.cylinder(np.concatenate([diameter, diameter, sizes("length", 1)]))
    if kind == "mesh":
        scale = read_numbers(geometry, "its shape", kind, "scale", [1.0] * 3)
        return load(geometry[0].get("filename", ""), tuple(scale))
    raise ControlError(f"<{kind}> is no shape of a URDF")


def _mesh(name: str, scale: tuple[float, ...]) -> Solid:
    if (path := find_mesh(name)) is None:
        raise ControlError(f"the mesh {name} is not found")
    return read_mesh(path, scale)


def _mounted(
    link: str, parts: list[tuple[Solid, pin.SE3]], joint: int, places: list[pin.SE3], body: Body
) -> list[Shape]:
    if len(places) == 1:
        placed = [(solid, places[0] * inner) for solid, inner in parts]
        return [Shape(link, joint, solid, None if at.isIdentity() else at) for solid, at in placed]
    whole = solids.hull(np.vstack([solid.cloud(inner) for solid, inner in parts]))
    clouds = [whole.cloud(place) for place in places]
    if _width(np.vstack(clouds)) > _width(clouds[0]) + SWEEP:
        body.loose.append(link)
        return []
    body.swept.append(link)
    return [Shape(link, joint, solids.hull(np.vstack(clouds)))]


def _width(points: Array) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def _lines(chain: Chain, shaped: set[str]) -> Iterator[Shape]:
    for step in chain.path:
        (joint, start), (next_joint, end) = chain.mounts[step.start], chain.mounts[step.end]
        if joint and step.start not in shaped:
            end = end if next_joint == joint else chain.model.jointPlacements[next_joint]
            way = end.translation - start.translation
            length = float(np.linalg.norm(way))
            turn = pin.Quaternion.FromTwoVectors(np.eye(3)[2], way if length else np.eye(3)[2])
            middle = pin.SE3(turn.matrix(), start.translation + way / 2)
            yield Shape(step.start, joint, solids.capsule(0.0, length), middle)
    if chain.tip not in shaped:
        yield Shape(
            chain.tip,
            chain.mounts[chain.tip].joint,
            solids.sphere(0.0),
            chain.mounts[chain.tip].placement,
        )
