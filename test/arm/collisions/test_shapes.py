import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from lti_control.arm.collisions.cell import Cell, Layout
from lti_control.arm.collisions.coverage import cell_warnings, coverage
from lti_control.arm.collisions.meshes import read_mesh
from lti_control.arm.collisions.srdf import read_srdf
from lti_control.arm.kinematics.chain import Chain
from lti_control.errors import ControlError
from support.cells import CRANE, shipped_cell, vendor, vendor_cell, with_shape, write_stl

TETRAHEDRON = np.array([[0, 0, -0.1], [0.1, 0, 0], [0, 0.1, 0], [-0.1, -0.1, 0]])
FACES = [(0, 1, 2), (0, 2, 3), (0, 3, 1), (1, 3, 2)]


def crane(geometry, urdf=CRANE):
    return Cell(Chain(with_shape(urdf, "l2", geometry, "0.2 0 0"), tip="l2"), Layout(True, floor=0))


@pytest.mark.parametrize(
    ("geometry", "depth"),
    [
        ('<box size="0.1 0.2 0.3"/>', 0.15),
        ('<box size="0.1 0.2 0"/>', 0.0),
        ('<sphere radius="0.07"/>', 0.07),
        ('<cylinder radius="0.05" length="0.2"/>', 0.1),
        ('<capsule radius="0.05" length="0.2"/>', 0.15),
    ],
)
def test_each_primitive_has_its_size(geometry, depth):
    assert crane(geometry).clearance([0.4, 0]) == (pytest.approx(0.3 - depth), "l2", "floor")


def write_mesh(path, points):
    if path.name == "binary.stl":
        write_stl(path, points[FACES, :])
    elif path.suffix == ".stl":
        loops = ("".join(f"vertex {x} {y} {z}\n" for x, y, z in points[list(f)]) for f in FACES)
        facets = (f"facet normal 0 0 1\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
        path.write_text(f"solid a\n{''.join(facets)}endsolid a\n")
    elif path.suffix == ".obj":
        lines = [f"v {x} {y} {z}" for x, y, z in points]
        path.write_text("\n".join(lines + [f"f {a + 1} {b + 1} {c + 1}" for a, b, c in FACES]))
    else:
        path.write_text(f"""<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit name="millimeter" meter="0.001"/><up_axis>Z_UP</up_axis></asset>
<library_geometries><geometry id="g"><mesh><source id="s">
<float_array id="a" count="12">{" ".join(map(str, 1000 * points.ravel()))}</float_array>
<technique_common><accessor source="#a" count="4" stride="3"><param name="X" type="float"/>
<param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<triangles count="4"><input semantic="VERTEX" source="#v" offset="0"/>
<p>{" ".join(map(str, np.ravel(FACES)))}</p></triangles></mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="w"><node id="n"><instance_geometry url="#g"/></node>
</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#w"/></scene></COLLADA>""")


@pytest.mark.parametrize("name", ["binary.stl", "text.stl", "mesh.obj", "millimetres.dae"])
def test_each_mesh_format_has_its_size_and_scale(tmp_path, name):
    write_mesh(tmp_path / name, TETRAHEDRON)
    cell = crane(f'<mesh filename="file://{tmp_path / name}" scale="-1 1 2"/>')
    assert cell.clearance([0, 0]).distance == pytest.approx(0.1, abs=1e-5)


def test_flat_and_pointed_meshes_are_covered(tmp_path):
    angles = np.linspace(0, math.tau, 400)
    rim = np.column_stack([0.1 * np.cos(angles), 0.1 * np.sin(angles), 0 * angles])
    for tip, count in ((0.0, 1), (0.0, 399), (-0.1, 399)):
        write_stl(tmp_path / "a.stl", [[[0, 0, tip], *rim[i : i + 2]] for i in range(count)])
        cell = crane(f'<mesh filename="{tmp_path / "a.stl"}"/>')
        assert cell.clearance([0, 0]).distance == pytest.approx(0.3 + tip, abs=2e-4)


def test_the_pieces_of_a_mesh_hold_all_of_it_and_leave_its_hollow_free(tmp_path):
    def strip(start, end):
        return [np.array([start, end, end]) + [[0, 0, 0], [0, 0, 0], [0, 0.05, 0.01]]]

    corners = [[0, 0, 0.3], [0.02, 0, 0], [0.98, 0, 0], [1, 0, 0.3]]  # a U, in long triangles
    triangles = np.vstack([strip(a, b) for a, b in pairwise(corners)])
    write_stl(tmp_path / "u.stl", triangles)
    hulls = [
        ConvexHull(piece.points) for piece in read_mesh(tmp_path / "u.stl", (1, 1, 1)).pieces()
    ]

    def outside(point):
        return min((hull.equations @ [*point, 1]).max() for hull in hulls)

    weights = np.random.default_rng(0).dirichlet([0.5] * 3, 100)
    assert max(outside(point) for triangle in triangles for point in weights @ triangle) < 2e-4
    assert outside([0.5, 0, 0.2]) > 0.1


@pytest.mark.parametrize(
    ("geometry", "reason"),
    [
        ('<mesh filename="package://absent/a.stl"/>', "package://absent/a.stl is not found"),
        (f'<mesh filename="{__file__}"/>', "cannot read the mesh"),
        ('<box size="1 1"/>', "<box size> is '1 1'"),
        ('<sphere radius="-1"/>', "needs a radius"),
        ("<cone/>", "<cone> is no shape"),
        ("", "no <geometry>"),
    ],
)
def test_a_shape_that_does_not_load_is_named_and_its_frame_stands_in(geometry, reason):
    cell = crane(geometry, CRANE.replace('"0 0 1"', '"1 0 0"'))
    assert reason in next(cell_warnings(cell))
    assert cell.clearance([math.pi / 2, 0]) == (pytest.approx(0.1), "l2", "floor")


def side_link(kind, travel):
    joint = (
        f'<link name="side"/><joint name="s" type="{kind}"><parent link="l2"/><child link="side"/>'
        f'<axis xyz="0 0 -1"/><limit lower="0" upper="{travel}" velocity="1" effort="1"/></joint>'
    )
    urdf = with_shape(
        CRANE.replace("</robot>", f"{joint}</robot>"), "side", '<box size=".1 .1 .1"/>'
    )
    return crane('<sphere radius="0.01"/>', urdf)


def test_a_finger_is_covered_in_every_opening():
    cell = side_link("prismatic", 0.06)
    assert cell.clearance([0, 0]) == (pytest.approx(0.3 - 0.05 - 0.06, abs=1e-5), "side", "floor")
    assert list(cell_warnings(cell)) == []


@pytest.mark.parametrize("kind", ["prismatic", "floating"])
def test_a_link_that_other_joints_move_far_is_said_to_be_uncovered(kind):
    assert "with side are not checked" in next(cell_warnings(side_link(kind, 1.0)))


def test_pairs_are_dropped_for_the_right_reason():
    covered = coverage(shipped_cell(floor=0.0))
    dropped = covered["dropped"]
    assert ["upper_arm", "turret"] in dropped["adjacent"]
    assert ["turret", "floor"] in dropped["never near"]
    assert ["turret", "post"] in dropped["never near"]
    assert ["elbow", "post"] in covered["checked"]
    assert ["hand", "base_link"] in covered["checked"]
    ball = '<sphere radius="0.2"/>'
    cell = Cell(Chain(with_shape(with_shape(CRANE, "l0", ball), "l2", ball)), Layout(True))
    assert coverage(cell)["dropped"] == {"always near": [["l2", "l0"]]}


def test_a_wide_margin_does_not_lock_a_wrist():
    cell = shipped_cell(margin=0.15)
    assert coverage(cell)["narrow"]
    assert cell.blocked([3.0, 0, 0, 0, 0, 0]) is None


@pytest.mark.parametrize("name", ["UR5", "Panda"])
def test_whatever_collides_on_the_real_meshes_is_blocked(name):
    arm, cell, generator = vendor(name), vendor_cell(name), np.random.default_rng(5)
    from bench.real_meshes import Judge

    judge = Judge(arm)
    postures = [cell.chain.random_positions(generator) for _ in range(600)]
    verdicts = np.array([(judge.collides(q), bool(cell.blocked(q))) for q in postures])
    assert verdicts[:, 0].sum() > 50
    assert verdicts[verdicts[:, 0], 1].all()
    assert verdicts[~verdicts[:, 0], 1].mean() < 0.2
    assert cell.blocked(arm.ready) is None


def test_an_srdf_drops_pairs_and_names_postures(tmp_path):
    chain, path = shipped_cell().chain, tmp_path / "cell.srdf"
    joints = "".join(f'<joint name="joint_{i}" value="0.{i}"/>' for i in range(6, 0, -1))
    path.write_text(
        f'<robot><group_state name="home">{joints}</group_state>'
        '<group_state name="open"><joint name="finger" value="1"/></group_state>'
        '<disable_collisions link1="base_link" link2="hand"/>'
        '<disable_default_collisions link="post"/>'
        '<enable_collisions link1="post" link2="wrist"/></robot>'
    )
    srdf = read_srdf(path, chain)
    assert srdf.postures == {"home": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]}
    checked = coverage(shipped_cell(ignored=srdf.ignored))["checked"]
    assert ["hand", "base_link"] not in checked
    assert [first for first, second in checked if second == "post"] == ["wrist"]
    path.write_text('<robot><disable_collisions link1="a" link2="b"/></robot>')
    with pytest.raises(ControlError, match="names no link of the URDF"):
        read_srdf(path, chain)
