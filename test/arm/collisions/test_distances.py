import math

import numpy as np
import pinocchio as pin
import pytest

from lti_control.arm.collisions.cell import Cell, Layout
from lti_control.arm.collisions.obstacles import MAX_OBSTACLES, Obstacles
from lti_control.arm.collisions.pairs import Gauge
from lti_control.arm.kinematics.chain import Chain
from lti_control.errors import ControlError
from support.arms import serial_urdf
from support.cells import BESIDE_POST, CRANE, obstacle, shipped_cell, with_shape


def ball_cell():
    return Cell(Chain(with_shape(CRANE, "l2", '<sphere radius="0.05"/>', "0.4 0 0")), Layout(True))


def odd_cell():
    """Slanted axes, a slide and a mimic."""
    urdf = serial_urdf(
        ("continuous", "0 0 0.2", "0 1 1"),
        ("prismatic", "0.1 0 0", "1 0 1"),
        ("revolute", "0 0.2 0", "1 0 0"),
        ("revolute", "0 0 0.3", "0 1 0"),
    ).replace('<child link="l4"/>', '<child link="l4"/><mimic joint="j1" multiplier="-1.5"/>')
    for link in ("l0", "l2", "l4"):
        urdf = with_shape(urdf, link, '<box size="0.3 0.2 0.4"/>', "0.1 0 0.1")
    return Cell(Chain(urdf), Layout(True, floor=-0.2, workspace_max=[1, 1, 1]))


@pytest.fixture(scope="module", params=["shipped", "odd"])
def cell(request):
    cell = odd_cell() if request.param == "odd" else shipped_cell(floor=0, workspace_min=[0, 0, 0])
    turn = pin.exp3(np.array([0.3, 0.5, 0.2]))
    cell.set_obstacles(
        {
            "a": obstacle("box", [0.1, 0.3, 0.2], [0.2, 0.4, 0.5], turn),
            "b": obstacle("sphere", [0.1, 0.2, 0.3], [-0.3, 0.2, 0.4], turn),
            "c": obstacle("cylinder", [0.1, 0.2, 0.5], [0, -0.4, 0.4], turn),
        }
    )
    return cell


def distances(cell, q):
    gauge = Gauge(cell.chain)
    gauge.place(q)
    return np.array([gauge.distance(pair) for pair in cell.watch.pairs])


def test_gradients_agree_with_finite_differences_and_stay_under_the_levers(cell):
    generator, gauge, errors = np.random.default_rng(0), Gauge(cell.chain), []
    for _ in range(8):
        q = np.array(cell.chain.random_positions(generator))
        steps = 1e-3 * np.eye(len(q))
        slopes = (
            np.transpose([distances(cell, q + h) - distances(cell, q - h) for h in steps]) / 2e-3
        )
        gauge.place(q)
        for pair, slope in zip(cell.watch.pairs, slopes, strict=True):
            if gauge.distance(pair) > 0.01:
                errors.append(abs(gauge.gradient(pair) - slope).max())
                assert np.all(abs(slope) <= pair.levers + 2e-3)
    assert np.percentile(errors, 98) < 3e-3  # the rest straddle a jump of the nearest point


def test_skipping_loses_no_near_pair_and_not_the_least_distance(cell):
    generator, rows = np.random.default_rng(1), 0
    q, pairs = np.array(cell.chain.random_positions(generator)), cell.watch.pairs
    for _ in range(12):
        step = (np.array(cell.chain.random_positions(generator)) - q) / 25
        for index in range(25):
            q = q + step
            true, near = distances(cell, q), cell.near(q.tolist(), 0 * q, 0.03)
            wanted = {
                p: d - p.margin for p, d in zip(pairs, true, strict=True) if d - p.margin < 0.03
            }
            assert (dict(zip(near.pairs, near.gaps, strict=True)) if near else {}) == pytest.approx(
                wanted, abs=1e-4
            )
            rows += len(wanted)
            if index % 5 == 0:
                least = min(d for p, d in zip(pairs, true, strict=True) if p.limit == "collision")
                assert cell.clearance(q.tolist()).distance == pytest.approx(least, abs=1e-4)
    assert rows > 100


def test_far_pairs_are_not_measured(monkeypatch):
    cell, measured, distance = shipped_cell(floor=0), [], Gauge.distance
    cell.near(BESIDE_POST, [0] * 6, 0.02)
    monkeypatch.setattr(Gauge, "distance", lambda *call: measured.append(1) or distance(*call))
    for step in range(100):
        cell.near([q + 1e-4 * step for q in BESIDE_POST], [1e-3] * 6, 0.02)
    assert len(measured) < 5 * len(cell.watch.pairs)


def test_the_far_end_of_a_link_gets_a_row_before_it_is_the_nearest():
    urdf = with_shape(CRANE, "l2", '<box size="1 0.1 0.1"/>')
    cell = Cell(Chain(urdf), Layout(True, floor=0.22))
    near = cell.near([0, -0.01], [0, 0.06], 0.02)
    assert near.gradients[:, 1] == pytest.approx([0.5, -0.5], abs=0.01)
    assert near.gaps == pytest.approx([0.015, 0.025], abs=1e-3)


def test_a_thin_wall_within_the_move_ahead_gets_a_row():
    cell = ball_cell()
    cell.set_obstacles({"wall": obstacle("box", [0.6, 0.001, 1], [0.5, 0, 0.3])})
    assert cell.near([-0.4, 0], [0, 0], 0.02) is None
    (gap,), (gradient,), _, (pair,) = cell.near([-0.4, 0], [0.8, 0], 0.02)
    assert gap == pytest.approx(0.4 * math.sin(0.4) - 0.0605)
    assert gradient[0] == pytest.approx(-0.4 * math.cos(0.4))
    assert str(pair) == "l2 and obstacle wall"


def test_obstacles_come_move_turn_and_go_while_the_arm_rests():
    cell, upright = ball_cell(), np.eye(3)
    lying = pin.exp3(np.array([0, math.pi / 2, 0]))
    for x, rotation, distance in [(2, upright, 1.5), (1, upright, 0.5), (1, lying, 0.02)]:
        revision = cell.revision
        cell.set_obstacles({"rod": obstacle("box", [0.1, 0.1, 1.06], [x, 0, 0.3], rotation)})
        assert cell.revision > revision
        assert (cell.near([0, 0], [0, 0], 0.02) is None) == (distance > 0.03)
        assert cell.clearance([0, 0]).distance == pytest.approx(distance)
    cell.set_obstacles({})
    assert cell.clearance([0, 0]) == (math.inf, "", "")


def test_an_obstacle_that_approaches_has_a_closing_speed_until_it_rests():
    cell, obstacles = ball_cell(), Obstacles()
    for time, x in [(0.0, 0.8), (0.1, 0.75)]:
        obstacles.put("ball", obstacle("sphere", 0.2, [x, 0, 0.3]), time)
        cell.set_obstacles(obstacles.at(time))
        near = cell.near([0, 0], [0, 0], 0.02)
    assert (near.gaps, near.closing) == (pytest.approx([0.19]), pytest.approx([0.5]))
    cell.set_obstacles(obstacles.at(obstacles.next_change))
    assert cell.near([0, 0], [0, 0], 0.02) is None


def test_obstacles_end_and_are_limited_in_number():
    obstacles, ball = Obstacles(), obstacle("sphere", 0.1, [0, 0, 0])
    for index in range(MAX_OBSTACLES):
        obstacles.put(str(index), ball, 0.0, end=math.inf if index == 7 else 2.0)
    with pytest.raises(ControlError, match="1000 obstacles already"):
        obstacles.put("more", ball, 0.0)
    assert len(obstacles.at(1.9)) == MAX_OBSTACLES
    assert obstacles.next_change == 2.0
    assert list(obstacles.at(2.0)) == ["7"]


def test_without_shapes_frames_keep_off_the_floor_and_lines_off_obstacles():
    urdf = serial_urdf(*(("revolute", xyz, "0 1 0") for xyz in ("0 0 0.3", "0.5 0 0", "0.1 0 0")))
    cell = Cell(Chain(urdf), Layout(True, floor=0.0))
    assert cell.clearance([math.asin(0.4), -1, 0]) == (pytest.approx(0.1), "l2", "floor")
    cell.set_obstacles({"a": obstacle("sphere", 0.1, [0.25, 0, 0.4])})
    assert cell.clearance([0, 0, 0]) == (pytest.approx(0.05), "l1", "obstacle a")


def test_the_workspace_binds_the_tool_alone_and_is_no_clearance():
    cell = shipped_cell(shapes=False, workspace_max=[math.inf, math.inf, 1.0])
    pair = cell.blocked([0, 0.01, 0, 0, 0, 0])
    assert (str(pair), pair.limit) == ("tool0 and workspace_max z", "workspace")
    assert cell.blocked([0, 0, 0, 0, 1.5, 0]) is None
    assert cell.clearance([0] * 6).distance == math.inf


def test_what_no_joint_can_change_blocks_nothing():
    cell = shipped_cell()
    cell.set_obstacles({"plinth": obstacle("box", [0.2, 0.2, 0.15], [0, 0, 0])})
    assert cell.clearance(BESIDE_POST) == (pytest.approx(0.005), "turret", "obstacle plinth")
    assert cell.blocked(BESIDE_POST) is None
