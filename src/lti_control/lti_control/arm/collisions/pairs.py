"""Two shapes that are kept apart: their distance, its gradient, and how fast it can change."""

import math
from collections.abc import Iterator

import coal
import numpy as np
import pinocchio as pin

from lti_control.arm.collisions.shapes import Shape
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arrays import Array


class Pair:
    """`outer` is nearer the tool than `inner`. Their gap is their distance less `margin`.

    No joint changes the distance faster than its entry of `levers`, in m/rad or m/m.
    """

    def __init__(
        self, outer: Shape, inner: Shape, margin: float, levers: Array, limit: str
    ) -> None:
        self.outer, self.inner, self.margin, self.levers = outer, inner, margin, levers
        self.longest_lever = float(levers.max(initial=0.0))
        self.first, self.second = outer.name, inner.name
        self.limit = limit  # or workspace
        self.measure = coal.ComputeDistance(outer.solid.geometry, inner.solid.geometry)
        self.request = coal.DistanceRequest()  # which keeps where the last search ended
        self.request.gjk_initial_guess = coal.GJKInitialGuess.CachedGuess

    @property
    def passage(self) -> float:
        """The least way from the margin through the inner shape and out again."""
        return math.inf if self.inner.solid.is_plane else 2 * self.margin

    def __str__(self) -> str:
        return f"{self.first} and {self.second}"


class Levers:
    """Makes pairs, with bounds on how fast each joint can move the outer shape's points."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        model, data = chain.model, chain.model.createData()
        pin.computeJointJacobians(model, data, np.zeros(model.nv))
        # At zero positions, and then in each joint's own frame; zero for a joint that slides.
        self._base_axes = data.J.reshape(6, -1)[3:].T.copy()
        self._axes = [np.zeros(3)]
        self._axes += [axis @ data.oMi[j].rotation for j, axis in enumerate(self._base_axes, 1)]
        ends = np.array([[joint.lower, joint.upper] for joint in chain.joints]).clip(-1e3, 1e3)
        positions = np.abs([chain.model_positions(end) for end in ends.T]).max(axis=0)
        self._travels = [0.0] + [
            0.0 if axis.any() else 1.1 * q
            for axis, q in zip(self._axes[1:], positions, strict=True)
        ]
        self._inward: dict[Shape, Array] = {}
        self._outward: dict[Shape, Array] = {}

    def pair(self, outer: Shape, inner: Shape, margin: float, limit: str = "collision") -> Pair:
        """With an inner shape that may be moved anywhere."""
        return Pair(outer, inner, margin, self._coupled(self._moving(outer, inner)), limit)

    def lasting_pair(self, outer: Shape, inner: Shape, margin: float) -> Pair:
        """With an inner shape that keeps its placement.

        Turning one shape about a joint is turning the other back, so the shorter lever counts.
        """
        levers = self._moving(outer, inner)
        if not inner.solid.is_plane:
            if inner not in self._outward:
                self._outward[inner] = self._along(inner, self._joints_beyond(inner.joint))
            levers = np.minimum(levers, self._outward[inner])
        return Pair(outer, inner, margin, self._coupled(levers), "collision")

    def _coupled(self, levers: Array) -> Array:
        return levers @ abs(self._chain.coupling)

    def _moving(self, outer: Shape, inner: Shape) -> Array:
        if outer not in self._inward:
            self._inward[outer] = self._along(outer, self._joints_under(outer.joint))
        levers = self._inward[outer].copy()
        levers[: self._without_effect(inner)] = 0.0
        return levers

    def _without_effect(self, inner: Shape) -> int:
        """How many of the first joints carry a shape, or only turn about a plane's normal."""
        if not inner.solid.is_plane:
            return inner.joint
        sines = np.linalg.norm(np.cross(self._base_axes, inner.solid.geometry.n), axis=1)
        turning = self._base_axes.any(axis=1)
        return int(np.argmin([*(turning & (sines < 1e-9)), False]))

    def _joints_under(self, carrier: int) -> Iterator[tuple[int, pin.SE3]]:
        """Toward the base: each joint, and the pose in it of the one before."""
        placements = self._chain.model.jointPlacements
        for joint in range(carrier, 0, -1):
            yield joint, placements[joint + 1] if joint < carrier else pin.SE3.Identity()

    def _joints_beyond(self, carrier: int) -> Iterator[tuple[int, pin.SE3]]:
        """The same toward the tool."""
        for joint in range(carrier + 1, self._chain.model.njoints):
            yield joint, self._chain.model.jointPlacements[joint].inverse()

    def _along(self, shape: Shape, joints: Iterator[tuple[int, pin.SE3]]) -> Array:
        """From joint to joint, the shape stays within `radius` of the hull of `points`."""
        levers, points, radius = np.zeros(self._chain.model.nv), shape.cloud(), 0.0
        for joint, placement in joints:
            axis, points = self._axes[joint], points @ placement.rotation.T + placement.translation
            if axis.any():
                along = points @ axis
                radius += np.linalg.norm(points - np.outer(along, axis), axis=1).max()
                levers[joint - 1] = radius
                points = np.outer([along.min(), along.max()], axis)
            else:
                levers[joint - 1], radius = 1.0, radius + self._travels[joint]
        return levers


class Gauge:
    """Measures pairs at one posture."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._model, self._data = chain, chain.model, chain.model.createData()
        # These refer to Pinocchio's own poses, and so follow each `place`.
        self._joints = [self._data.oMi[joint] for joint in range(chain.model.njoints)]
        self._result = coal.DistanceResult()
        self._J: Array | None = None

    def place(self, positions: Vector | Array) -> None:
        pin.forwardKinematics(self._model, self._data, self._chain.model_positions(positions))
        self._J = None

    def joint_pose(self, joint: int) -> pin.SE3:
        """In the base frame."""
        return self._joints[joint]

    def distance(self, pair: Pair) -> float:
        """Negative by the depth of an overlap."""
        outer, inner = self._joints[pair.outer.joint], self._joints[pair.inner.joint]
        if (placement := pair.outer.placement) is not None:
            outer = outer.act(placement)
        if (placement := pair.inner.placement) is not None:
            inner = inner.act(placement) if pair.inner.joint else placement
        self._result.clear()
        return pair.measure(outer, inner, pair.request, self._result)

    def normal(self) -> Array:
        """From the outer shape to the inner one, of the pair that was measured last."""
        return self._result.normal

    def gradient(self, pair: Pair) -> Vector:
        """Of the distance by the joint positions, for the pair that was measured last."""
        if self._J is None:
            self._J = pin.computeJointJacobians(self._model, self._data).reshape(6, -1)
        x, y, z = self._result.getNearestPoint1().tolist()
        a, b, c = self._result.normal.tolist()
        # d' = -n . (v + w x p) = -[n, p x n] . J q', over the joints between the two shapes
        wrench = np.array((-a, -b, -c, z * b - y * c, x * c - z * a, y * a - x * b))
        gradient, between = [0.0] * self._J.shape[1], slice(pair.inner.joint, pair.outer.joint)
        gradient[between] = wrench.dot(self._J).tolist()[between]
        if self._chain.has_mimics:
            return np.dot(gradient, self._chain.coupling).tolist()
        return gradient
