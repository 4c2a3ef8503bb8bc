"""Vendors' arms on a table, judged on their triangles by Pinocchio's own reading of the URDF.

Nothing here comes from lti_control. The meshes are those of the package example-robot-data.
"""

import itertools
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import coal
import numpy as np
import pinocchio as pin


class Vendor(NamedTuple):
    path: str
    base: str
    tip: str
    ready: list[float]

    @property
    def urdf(self) -> Path:
        return share() / "example-robot-data" / "robots" / self.path


VENDORS = {
    "UR5": Vendor(
        "ur_description/urdf/ur5_robot.urdf",
        "base_link",
        "tool0",
        [0, -1.57, 1.57, -1.57, -1.57, 0],
    ),
    "Panda": Vendor(
        "panda_description/urdf/panda.urdf",
        "panda_link0",
        "panda_hand_tcp",
        [0, -0.785, 0, -2.356, 0, 1.571, 0.785],
    ),
}


def share() -> Path:
    return Path(str(metadata.distribution("example-robot-data").locate_file("cmeel.prefix/share")))


class Judge:
    """Every two links count but those that share a joint. Fingers are held half open."""

    def __init__(self, vendor: Vendor) -> None:
        whole = pin.buildModelFromUrdf(str(vendor.urdf))
        shapes = pin.buildGeomFromUrdf(
            whole, str(vendor.urdf), pin.GeometryType.COLLISION, package_dirs=[str(share())]
        )
        fingers = list(range(len(vendor.ready) + 1, whole.njoints))
        middle = (whole.lowerPositionLimit + whole.upperPositionLimit) / 2
        self.model, self.shapes = pin.buildReducedModel(whole, shapes, fingers, middle)
        parts = list(self.shapes.geometryObjects)
        for (i, a), (j, b) in itertools.combinations(enumerate(parts), 2):
            if abs(a.parentJoint - b.parentJoint) > 1:
                self.shapes.addCollisionPair(pin.CollisionPair(i, j))
        self._data, self._placed = self.model.createData(), pin.GeometryData(self.shapes)
        self._moving = {i: _corners(part) for i, part in enumerate(parts) if part.parentJoint}
        self._tip = self.model.getFrameId(vendor.tip)

    def collides(self, positions: list[float]) -> bool:
        """With itself, or with the table at z = 0."""
        q = np.array(positions, dtype=float)
        if pin.computeCollisions(self.model, self._data, self.shapes, self._placed, q, True):
            return True
        poses = self._placed.oMg
        return any(
            (corners @ poses[i].rotation[2]).min() + poses[i].translation[2] < 0
            for i, corners in self._moving.items()
        )

    def distance(
        self, positions: list[float], solid: coal.CollisionGeometry, pose: coal.Transform3s
    ) -> float:
        """From the moving links to an obstacle."""
        q, parts = np.array(positions, dtype=float), self.shapes.geometryObjects
        pin.updateGeometryPlacements(self.model, self._data, self.shapes, self._placed, q)
        request, poses = coal.DistanceRequest(), self._placed.oMg
        return min(
            coal.distance(parts[i].geometry, poses[i], solid, pose, request, coal.DistanceResult())
            for i in self._moving
        )

    def tool(self, positions: list[float]) -> pin.SE3:
        pin.framesForwardKinematics(self.model, self._data, np.array(positions, dtype=float))
        return self._data.oMf[self._tip].copy()

    def free_posture(self, generator: np.random.Generator) -> list[float]:
        """Uniform among those within the limits, and within half a turn of zero if they allow."""
        lower, upper = self.model.lowerPositionLimit, self.model.upperPositionLimit
        wide = upper - lower > 2 * np.pi
        while True:
            q = generator.uniform(np.where(wide, -np.pi, lower), np.where(wide, np.pi, upper))
            if not self.collides(q.tolist()):
                return q.tolist()


def _corners(part: pin.GeometryObject) -> np.ndarray:
    if hasattr(part.geometry, "halfSide"):
        return np.array(list(itertools.product((-1, 1), repeat=3))) * part.geometry.halfSide
    return np.array(part.geometry.vertices())
