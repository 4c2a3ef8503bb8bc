"""A robot in MuJoCo as an animation. Matplotlib draws it, so that no screen or OpenGL is needed."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

from lti_control.arm.kinematics.urdf import read_numbers
from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.physics.shapes import Shape, read_shapes
from lti_control.reports.figures import literal

if TYPE_CHECKING:
    from lti_control.physics.simulation import Simulation

_FRAME_RATE, _MOST_FRAMES = 15, 240
_AZIMUTH, _ELEVATION = math.radians(25), math.radians(20)
_RIGHT = np.array([math.cos(_AZIMUTH), math.sin(_AZIMUTH), 0.0])
_AHEAD = np.array([-_RIGHT[1], _RIGHT[0], -math.tan(_ELEVATION)]) * math.cos(_ELEVATION)
_SCREEN = np.column_stack([_RIGHT, np.cross(_RIGHT, _AHEAD)])
_LIGHT = np.array([0.3, -0.55, 0.78])
_GREY = [0.6, 0.6, 0.6, 1.0]


class _Solid(NamedTuple):
    link: str
    triangles: Array  # in the link's frame
    normals: Array
    colour: Array


class _Frame(NamedTuple):
    time: float
    poses: dict[str, tuple[Array, Array]]


class Film:
    """Keeps a robot's poses as it steps. A long run is thinned, and so plays faster."""

    def __init__(self, robot: "Simulation") -> None:
        description = robot.mechanism.robot
        shapes = read_shapes(description, "visual")[0] or read_shapes(description, "collision")[0]
        if not shapes:
            raise ControlError("--animation: the URDF has no visual or collision shape that loads")
        self._robot, self._solids = robot, [_solid(shape) for shape in shapes]
        self._links = {robot.mechanism.root, *(shape.link for shape in shapes)}
        self._steps, self._stride = 0, max(1, round(1 / _FRAME_RATE / robot.dt))
        self._rate = min(50, 1 / (self._stride * robot.dt))
        self._frames = [self._frame()]
        robot.on_step = self._on_step

    @property
    def has_begun(self) -> bool:
        return self._steps > 0

    def save(self, path: Path, title: str) -> None:
        """Write a GIF in which the camera follows the root link."""
        figure = Figure(figsize=(4.4, 3.0))
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        caption = figure.text(0.03, 0.93, "", family="monospace", fontsize="small")
        ground = LineCollection([], colors="0.85", linewidths=0.8, antialiased=False, zorder=0)
        faces = PolyCollection([], linewidths=0, antialiased=False, zorder=2)
        axes.add_collection(ground)
        axes.add_collection(faces)
        (trail,) = axes.plot([], [], color="C1", linewidth=1.5, zorder=1)
        root = self._robot.mechanism.root
        track = np.array([frame.poses[root][0] for frame in self._frames]) * [1, 1, 0]
        corners = self._faces(self._frames[0])[0].reshape(-1, 2) - track[0] @ _SCREEN
        size, middle = 1.1 * np.ptp(corners, axis=0).max(), corners.mean(axis=0)
        writer = PillowWriter(fps=self._rate)  # type: ignore[arg-type]
        try:
            with writer.saving(figure, str(path), dpi=90):
                for index, frame in enumerate(self._frames):
                    x, y = track[index] @ _SCREEN + middle
                    axes.set(xlim=(x - 1.47 * size, x + 1.47 * size), ylim=(y - size, y + size))
                    polygons, colours = self._faces(frame)
                    faces.set(verts=polygons, facecolor=colours)
                    ground.set_segments(list(_grid(track[index], size) @ _SCREEN))
                    trail.set_data(*(track[: index + 1] @ _SCREEN).T)
                    caption.set_text(f"{literal(title)}  t = {frame.time:4.1f} s")
                    writer.grab_frame()
        except OSError as error:
            raise ControlError(f"{path}: cannot save the animation: {error.strerror}") from None

    def _on_step(self) -> None:
        self._steps += 1
        if self._steps % self._stride == 0:
            self._frames.append(self._frame())
        if len(self._frames) > _MOST_FRAMES:
            self._frames, self._stride = self._frames[::2], 2 * self._stride

    def _frame(self) -> _Frame:
        poses = {link: self._robot.pose(link) for link in self._links}
        return _Frame(self._steps * self._robot.dt, poses)

    def _faces(self, frame: _Frame) -> tuple[Array, Array]:
        """The triangles that face the camera, on the screen, with the farthest solid's first."""
        layers = []
        for solid in self._solids:
            position, R = frame.poses[solid.link]
            triangles, normals = solid.triangles @ R.T + position, solid.normals @ R.T
            seen = normals @ _AHEAD < 0
            shade = np.round(0.8 + 0.4 * normals[seen] @ _LIGHT, 1)
            depth = position @ _AHEAD + 1e-3 * (triangles @ _AHEAD).mean()
            layers.append((-depth, triangles[seen] @ _SCREEN, np.outer(shade, solid.colour)))
        _, polygons, colours = zip(*sorted(layers, key=lambda layer: layer[0]), strict=True)
        return np.concatenate(polygons), np.concatenate(colours).clip(0, 1)


def _solid(shape: Shape) -> _Solid:
    points = _outline(shape) @ shape.placement.rotation.T + shape.placement.translation
    hull = ConvexHull(points, qhull_options="QJ")
    material = shape.element.find("material")
    rgba = _GREY if material is None else read_numbers(material, shape.link, "color", "rgba", _GREY)
    return _Solid(shape.link, points[hull.simplices], hull.equations[:, :3], np.array(rgba[:3]))


def _outline(shape: Shape) -> Array:
    """Points whose hull is the shape."""
    if shape.kind == "mesh":
        return shape.size
    if shape.kind == "box":
        return (np.array(list(np.ndindex(2, 2, 2))) - 0.5) * shape.size
    radius, half = shape.size[0], shape.size[1:].sum() / 2
    rings = [(radius, half)]
    if shape.kind != "cylinder":
        rings = [(radius * math.cos(a), half + radius * math.sin(a)) for a in (0.1, 0.6, 1.1, 1.5)]
    turns = np.linspace(0, 2 * math.pi, 24, endpoint=False)
    return np.array(
        [
            (r * math.cos(a), r * math.sin(a), side * z)
            for r, z in rings
            for a in turns
            for side in (-1, 1)
        ]
    )


def _grid(centre: Array, size: float) -> Array:
    """Lines on the ground, which stay put as the camera moves."""
    pitch = 2.0 ** round(math.log2(size / 2))
    reach = pitch * math.ceil(5 * size / pitch)
    x, y, _ = np.round(centre / pitch) * pitch
    offsets = np.arange(-reach, reach + pitch / 2, pitch)
    along = [[(x - reach, y + d, 0), (x + reach, y + d, 0)] for d in offsets]
    across = [[(x + d, y - reach, 0), (x + d, y + reach, 0)] for d in offsets]
    return np.array(along + across)
