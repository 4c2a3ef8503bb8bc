import math
from itertools import pairwise

import numpy as np
import pytest

from lti_control.arm.collisions import routes
from lti_control.arm.collisions.cell import Cell, Layout
from lti_control.arm.collisions.routes import first_block, plan_route
from lti_control.arm.kinematics.chain import Chain
from support.cells import CRANE, finish, obstacle, vendor, vendor_cell, with_shape


def plan(cell, start, *goals):
    lower, upper = zip(*((joint.lower, joint.upper) for joint in cell.chain.joints), strict=True)
    return plan_route(cell, start, goals, lower, upper)


def along(start, route, step=0.01):
    for a, b in pairwise(np.array([start, *route])):
        yield from np.linspace(a, b, 2 + int(abs(b - a).max() / step)).tolist()


def walled(height=0.4, urdf=CRANE):
    """A small ball on a boom, and a sheet that it must be lifted over."""
    urdf = with_shape(urdf, "l2", '<sphere radius="0.002"/>', "0.4 0 0")
    cell = Cell(Chain(urdf), Layout(True, margin=0.005, floor=0.0))
    cell.set_obstacles({"wall": obstacle("box", [4, 1e-4, 2 * height], [0, 0, 0])})
    return cell


def test_a_straight_move_does_not_slip_through_a_thin_wall():
    cell = walled()
    for start in np.linspace(-2, -0.1, 20):
        assert str(finish(first_block(cell, [start, 0], [1, 0]))) == "l2 and obstacle wall"
    assert finish(first_block(cell, [-1, -0.5], [1, -0.5])) is None


def test_a_route_goes_over_the_wall_and_is_the_same_each_time():
    route = finish(plan(walled(), [-1, 0], [1, 0]))
    assert route == finish(plan(walled(), [-1, 0], [1, 0]))
    assert route[-1] == [1, 0]
    q = np.array(list(along([-1, 0], route, 1e-3)))
    y, z = 0.4 * np.cos(q[:, 1]) * np.sin(q[:, 0]), 0.3 - 0.4 * np.sin(q[:, 1])
    assert z[abs(y) < 0.003].min() > 0.402
    assert z.min() > 0.002


def test_a_move_may_leave_the_margin_and_not_go_deeper():
    cell, inside = walled(), [-0.012, 0]
    assert cell.blocked(inside)
    assert finish(first_block(cell, inside, [-1, 0])) is None
    assert finish(first_block(cell, inside, [-0.008, 0]))
    assert finish(plan(cell, inside, [1, 0]))[-1] == [1, 0]


def test_the_first_goal_that_is_clear_is_taken():
    assert finish(plan(walled(), [-1, 0], [0, 0], [1, 0], [-2, 0])) == [[-2, 0]]
    assert finish(plan(walled(), [-1, 0], [0, 0])) is None


def test_a_continuous_joint_goes_the_short_way():
    cell = walled(urdf=CRANE.replace("revolute", "continuous", 1))
    assert finish(plan(cell, [math.tau + 1, 0], [2, 0])) == [[pytest.approx(math.tau + 2), 0]]


def test_the_search_gives_up_and_survives_obstacles_that_change(monkeypatch):
    monkeypatch.setattr(routes, "MOST_SLICES", 100)
    cell = walled(height=2)
    assert finish(plan(cell, [-1, 0], [1, 0])) is None
    search = plan(cell, [-1, 0], [1, 0])
    for _ in range(20):
        next(search)
    cell.set_obstacles({})
    assert finish(search)[-1] == [1, 0]


@pytest.mark.parametrize("name", ["UR5", "Panda"])
def test_routes_are_clear_on_the_real_meshes(name):
    arm, cell, generator = vendor(name), vendor_cell(name), np.random.default_rng(2)
    from bench.real_meshes import Judge

    judge, planned = Judge(arm), 0
    while planned < 3:
        start, goal = judge.free_posture(generator), judge.free_posture(generator)
        if name == "UR5":  # on this side of the table, of the turns that its shoulder has
            start[1], goal[1] = -abs(start[1]), -abs(goal[1])
        free = not (cell.blocked(start) or cell.blocked(goal))
        if free and finish(first_block(cell, start, goal)):
            route = finish(plan(cell, start, goal))
            assert route[-1] == pytest.approx(goal)
            assert not any(map(judge.collides, along(start, route, 0.02)))
            planned += 1
