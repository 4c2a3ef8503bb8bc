"""The arm in its cell, drawn in three dimensions and to scale."""

import itertools
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from scipy.spatial import ConvexHull

from lti_control.arm.collisions import solids
from lti_control.arm.collisions.pairs import Gauge
from lti_control.arm.collisions.shapes import Shape
from lti_control.arrays import Array
from lti_control.reports.arm.offline import ArmRun

_LIGHT = np.array([0.3, -0.5, 0.8])
_LINKS, _FIXED, _OBSTACLE, _GROUND = ("#5fa2d0", "#c3cdd6"), "#b08d68", "#e0633a", "#e4ddd0"
_MOST_CORNERS = 500


class Scene:
    """The target's and the tool's paths, and the arm and the obstacles at one moment of them."""

    def __init__(self, space: Any, run: ArmRun) -> None:
        self._run, self._chain, cell = run, run.controller.chain, run.controller.cell
        self._gauge = Gauge(self._chain)
        space.computed_zorder = False  # its guess fails for a table beside small things
        low, high = self._frame(space)
        self._parts = [(shape, *_faces(shape.cloud())) for shape in cell.body.shapes]
        ground = [part for part in self._parts if _is_ground(part[0])]
        self._parts = [part for part in self._parts if not _is_ground(part[0])]
        slabs = [_faces(shape.cloud().clip(low, high)) for shape, *_ in ground]
        if cell.layout.floor is not None and not ground and cell.layout.floor > low[2]:
            slabs = [_faces(_corners(low, np.array([*high[:2], cell.layout.floor])))]
        for triangles, normals in slabs:
            _add_solids(space, 1, triangles[normals[:, 2] > 0.5], to_rgb(_GROUND))
        if cell.layout.workspace_min or cell.layout.workspace_max:
            _draw_edges(space, _corners(*cell.layout.workspace(1e6)), low, high)
        self._solids = _add_solids(space, 2, np.zeros((0, 3, 3)), "none")
        bare = not cell.body.shapes or bool(cell.body.unloaded)
        (self._arm,) = space.plot(
            [],
            [],
            [],
            "o-",
            linewidth=5,
            markerfacecolor="white",
            color="C0",
            visible=bare,
            zorder=4,
        )
        target, tool = run["target"][:, :3].T, run["tool"][:, :3].T
        space.plot(*target, "--", color="0.4", marker="x", markevery=[-1], label="target", zorder=3)
        (self._trace,) = space.plot(*tool, color="C1", linewidth=2, label="tool", zorder=3)

    def show(self, index: int) -> None:
        """Draw the recording's row of that number."""
        run, positions = self._run, self._run["position"][index].tolist()
        self._arm.set_data_3d(*self._chain.skeleton(positions).T)
        self._trace.set_data_3d(*run["tool"][: index + 1 : 1 + len(run.table) // 500, :3].T)
        self._gauge.place(positions)
        placed = []
        for shape, triangles, normals in self._parts:
            pose = self._gauge.joint_pose(shape.joint)
            on_arm = shape.joint or shape.name in self._chain.mounts
            colour = _LINKS[shape.joint % 2] if on_arm else _FIXED
            placed.append(
                (triangles @ pose.rotation.T + pose.translation, normals @ pose.rotation.T, colour)
            )
        placed += [(*_faces(cloud), _OBSTACLE) for cloud in self._obstacles(run["time"][index])]
        if placed:
            self._solids.set_verts(np.vstack([triangles for triangles, _, _ in placed]))
            self._solids.set_facecolor(
                np.vstack([np.outer(0.75 + 0.25 * n @ _LIGHT, to_rgb(c)) for _, n, c in placed])
            )
        self._solids.set_visible(bool(placed))

    def _obstacles(self, time: float) -> list[Array]:
        present = self._run.cell.obstacles_at(time) if self._run.cell else {}
        return [
            each.solid().cloud(each.placement()).clip(*self._bounds) for each in present.values()
        ]

    def _frame(self, space: Any) -> tuple[Array, Array]:
        """Room for the whole motion, and for the fixed things near it."""
        chain, tool, cell = self._chain, self._run["tool"][:, :3], self._run.controller.cell
        poses = self._run["position"][:: 1 + len(tool) // 20]
        points: Array = np.vstack([tool, *(chain.skeleton(q.tolist()) for q in poses)])
        low, high = points.min(axis=0), points.max(axis=0)
        least = (0.15 if cell.body.shapes or cell.obstacles else 0.05) * chain.length
        margin = np.maximum(least, (0.4 * chain.length - (high - low)) / 2)
        low, high = low - margin, high + margin
        if cell.layout.workspace_min or cell.layout.workspace_max:
            box = np.array(cell.layout.workspace(1e6))
            near = np.where(abs(box) < chain.length, box, [low, high])
            low, high = np.minimum(low, near[0]), np.maximum(high, near[1])
        self._bounds = low, high
        space.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
        space.set(xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
        space.set_box_aspect(high - low)
        space.locator_params(nbins=4)
        space.tick_params(labelsize="small")
        space.view_init(24, -55)
        return low, high


def _is_ground(shape: Shape) -> bool:
    """Fixed, and wholly under the base: a table."""
    return shape.joint == 0 and shape.cloud()[:, 2].max() < 1e-3


def _corners(low: Array, high: Array) -> Array:
    return solids.box(high - low).points + (low + high) / 2


def _faces(points: Array) -> tuple[Array, Array]:
    """The triangles of the hull, and their outward normals. Long ones are cut, to sort well."""
    hull = ConvexHull(points[:: 1 + len(points) // _MOST_CORNERS], qhull_options="QJ")
    triangles, normals = hull.points[hull.simplices], hull.equations[:, :3]
    for _ in range(3):
        sides = np.linalg.norm(triangles - np.roll(triangles, -1, axis=1), axis=2)
        long = sides.max(axis=1) > 0.12
        order = (sides[long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[long], order[:, :, None], axis=1).transpose(1, 0, 2)
        halves = [np.stack([end, (a + b) / 2, c], axis=1) for end in (a, b)]
        triangles = np.vstack([triangles[~long], *halves])
        normals = np.vstack([normals[~long], normals[long], normals[long]])
    return triangles, normals


def _add_solids(space: Any, zorder: int, triangles: Array, colour: Any) -> Any:
    collection = Poly3DCollection(
        list(triangles) or [np.zeros((3, 3))],
        facecolors=colour,
        linewidths=0,
        antialiased=False,
        zorder=zorder,
    )
    space.add_collection3d(collection)
    return collection


def _draw_edges(space: Any, corners: Array, low: Array, high: Array) -> None:
    """Those of a box, as far as they are in view."""
    for first, axis in itertools.product(range(8), range(3)):
        ends = corners[[first, first | 4 >> axis]]
        shown = ends.clip(low, high)
        if np.ptp(shown[:, axis]) and np.allclose(*np.delete([ends, shown], axis, axis=2)):
            space.plot(*shown.T, color="C2", linewidth=0.8, linestyle=":", zorder=1.5)
