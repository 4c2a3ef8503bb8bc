"""Cells for the tests: the shipped one, vendors' arms with their meshes, and small made-up ones."""

import struct
import sys
from functools import cache
from importlib import metadata

import numpy as np
import pytest

from lti_control.arm.collisions.cell import Cell, Layout
from lti_control.arm.collisions.obstacles import Obstacle
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose
from lti_control.arm.kinematics.urdf import read_description
from support.arms import OURS, ROOT, serial_urdf

sys.path.append(str(ROOT))  # for bench/, whose judge of collisions the tests share

BESIDE_POST = [-0.7, 0.82, 1.34, 0.0, 0.98, -0.7]
# Turns about z, then swings a link about y, 0.3 m above the base.
CRANE = serial_urdf(("revolute", "0 0 0.1", "0 0 1"), ("revolute", "0 0 0.2", "0 1 0"))


def shipped_cell(**layout):
    chain = Chain(read_description(OURS / "cell.urdf"), "base_link", "tool0")
    return Cell(chain, Layout(**{"shapes": True, **layout}))


def vendor(name):
    from bench.real_meshes import VENDORS

    try:
        metadata.distribution("example-robot-data")
    except metadata.PackageNotFoundError:
        pytest.skip("needs the meshes of example-robot-data")
    return VENDORS[name]


@cache
def vendor_cell(name):
    arm = vendor(name)
    return Cell(Chain(read_description(arm.urdf), arm.base, arm.tip), Layout(True, floor=0.0))


def with_shape(urdf, link, geometry, xyz="0 0 0"):
    collision = f'<collision><origin xyz="{xyz}"/><geometry>{geometry}</geometry></collision>'
    return urdf.replace(f'<link name="{link}"/>', f'<link name="{link}">{collision}</link>')


def obstacle(kind, size, position, rotation=None):
    pose = Pose(np.array(position, dtype=float), np.eye(3) if rotation is None else rotation)
    return Obstacle(kind, tuple(np.broadcast_to(size, 3).tolist()), pose)


def write_stl(path, triangles):
    rows = (struct.pack("<12fH", 0, 0, 0, *np.ravel(triangle), 0) for triangle in triangles)
    path.write_bytes(bytes(80) + struct.pack("<I", len(triangles)) + b"".join(rows))


def finish(generator):
    """What a sliced search returns."""
    while True:
        try:
            next(generator)
        except StopIteration as end:
            return end.value
