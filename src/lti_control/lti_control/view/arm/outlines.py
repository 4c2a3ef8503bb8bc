"""Convex things as they look from the side and from above."""

from itertools import product
from typing import Any

import numpy as np

from lti_control.arm.kinematics.poses import Pose
from lti_control.arrays import Array

VIEWS = {"side": [0, 2], "top": [0, 1]}
"""The axes of the base frame that each view shows."""

_ANGLES = (np.arange(48) + 0.5) * np.pi / 24
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_CUBE = np.array(list(product((-0.5, 0.5), repeat=3)))
_CYLINDER = np.array([[x / 2, y / 2, z] for x, y in _AROUND for z in (-0.5, 0.5)])
_SPHERE = np.array([[r * x, r * y, z] for x, y in _AROUND for r, z in _AROUND if r > 0]) / 2
# By the marker's `type`
_UNIT_SHAPES = {1: _CUBE, 2: _SPHERE, 3: _CYLINDER}


def outlines(points: Array) -> dict[str, Array]:
    """The corners of the points' shadow in each view: the furthest in each of many directions."""
    found = {}
    for view, axes in VIEWS.items():
        flat = points[:, axes]
        furthest = dict.fromkeys((flat @ _AROUND.T).argmax(axis=0).tolist())
        found[view] = flat[list(furthest)].round(4)
    return found


def marker_outlines(markers: list[Any]) -> list[dict[str, Array]]:
    """Those of the boxes, spheres and cylinders among visualization markers."""
    found = []
    for marker in markers:
        if marker.action == marker.ADD and marker.type in _UNIT_SHAPES:
            p, q, size = marker.pose.position, marker.pose.orientation, marker.scale
            pose = Pose.from_quaternion((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))
            points = _UNIT_SHAPES[marker.type] * (size.x, size.y, size.z)
            found.append(outlines(points @ pose.rotation.T + pose.position))
    return found
