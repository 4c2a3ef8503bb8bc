"""pink, mink and PlaCo with their own collision limits, on exactly our hulls and our pairs."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from scipy.spatial import ConvexHull

from lti_control.arm.collisions import solids
from lti_control.arm.collisions.cell import Cell
from lti_control.arm.collisions.shapes import Shape
from lti_control.arm.kinematics.placements import axis

TRIGGER = 0.03  # m: mink and PlaCo make no row for a pair that is further apart
PINK_ROWS = 4  # pink makes rows for this many nearest pairs


class Peer(NamedTuple):
    aim: Callable[[pin.SE3], None]
    step: Callable[[np.ndarray], np.ndarray]  # joint positions in, velocities out
    least: Callable[[], float]  # the least distance that it saw in its last step


class Problem(NamedTuple):
    urdf: Path
    shapes: list[Shape]
    pairs: list[tuple[int, int]]
    cell: Cell
    dt: float
    gain: float


def export(cell: Cell, dt: float, gain: float, folder: Path) -> Problem:
    """A URDF of the chain, in which shape number i is the link `shape_i`."""
    chain, model, watched = cell.chain, cell.chain.model, cell.watch.pairs
    shapes = list(dict.fromkeys(shape for pair in watched for shape in (pair.outer, pair.inner)))
    mass = '<mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/>'
    parts = ['<link name="link_0"/>']
    for j, joint in enumerate(chain.joints, 1):
        direction = _words(axis(chain.robot.joints[joint.name]))
        limits = f'lower="{joint.lower}" upper="{joint.upper}" velocity="{joint.velocity}"'
        inside = f'<axis xyz="{direction}"/><limit {limits} effort="1"/>'
        parts.append(f'<link name="link_{j}"><inertial>{mass}</inertial></link>')
        parts.append(_joint(joint.name, j - 1, f"link_{j}", model.jointPlacements[j], inside))
    carrier, placement = chain.mounts[chain.tip]
    parts += ['<link name="tool"/>', _joint("tool_mount", carrier, "tool", placement)]
    for i, shape in enumerate(shapes):
        mesh = f'<geometry><mesh filename="{_write_stl(shape, folder / f"{i}.stl")}"/></geometry>'
        parts.append(f'<link name="shape_{i}"><collision>{mesh}</collision></link>')
        parts.append(_joint(f"mount_{i}", shape.joint, f"shape_{i}", pin.SE3.Identity()))
    (folder / "robot.urdf").write_text(f'<robot name="arm">{"".join(parts)}</robot>')
    pairs = [(shapes.index(pair.outer), shapes.index(pair.inner)) for pair in watched]
    return Problem(folder / "robot.urdf", shapes, pairs, cell, dt, gain)


def pink_peer(problem: Problem) -> Peer:
    import pink
    from pink.barriers import SelfCollisionBarrier

    model = pin.buildModelFromUrdf(str(problem.urdf))
    shapes = pin.buildGeomFromUrdf(model, str(problem.urdf), pin.GeometryType.COLLISION)
    for pair in _make_convex(shapes, problem):
        shapes.addCollisionPair(pin.CollisionPair(*pair))
    data = pin.GeometryData(shapes)
    configuration = pink.Configuration(
        model, model.createData(), pin.neutral(model), collision_model=shapes, collision_data=data
    )
    task = pink.tasks.FrameTask("tool", 1.0, 1.0, gain=problem.gain * problem.dt)
    barriers = [SelfCollisionBarrier(PINK_ROWS, 20.0, 0.0, _margin(problem))]

    def step(positions: np.ndarray) -> np.ndarray:
        configuration.update(positions)
        return pink.solve_ik(configuration, [task], problem.dt, "daqp", 1e-8, barriers=barriers)

    seen = configuration.collision_data
    return Peer(task.set_target, step, lambda: min(r.min_distance for r in seen.distanceResults))


def mink_peer(problem: Problem) -> Peer:
    import mink
    import mujoco

    spec = mujoco.MjSpec.from_file(str(problem.urdf))
    spec.compiler.fusestatic = False
    model = spec.compile()
    geoms = [int(model.body(f"shape_{i}").geomadr[0]) for i in range(len(problem.shapes))]
    pairs = [(geoms[a], geoms[b]) for a, b in problem.pairs]
    configuration, joints = mink.Configuration(model), problem.cell.chain.joints
    task = mink.FrameTask("tool", "body", 1.0, 1.0, gain=problem.gain * problem.dt)
    limits = [
        mink.ConfigurationLimit(model),
        mink.VelocityLimit(model, {joint.name: joint.velocity for joint in joints}),
        mink.CollisionAvoidanceLimit(
            model, [([a], [b]) for a, b in pairs], 0.85, _margin(problem), TRIGGER
        ),
    ]

    def step(positions: np.ndarray) -> np.ndarray:
        configuration.update(positions)
        return mink.solve_ik(configuration, [task], problem.dt, "daqp", 1e-8, limits=limits)

    def least() -> float:
        return min(mujoco.mj_geomDistance(model, configuration.data, *p, 1.0, None) for p in pairs)

    return Peer(lambda pose: task.set_target(mink.SE3.from_matrix(pose.homogeneous)), step, least)


def placo_peer(problem: Problem) -> Peer:
    import placo

    listed = problem.urdf.with_name("collisions.json")
    listed.write_text("[]")
    robot = placo.RobotWrapper(str(problem.urdf))
    listed.write_text(json.dumps(_make_convex(robot.collision_model, problem)))
    robot.load_collision_pairs(str(listed))
    solver = placo.KinematicsSolver(robot)
    solver.mask_fbase(True)
    solver.dt = problem.dt
    solver.enable_joint_limits(True)
    solver.enable_velocity_limits(True)
    task = solver.add_frame_task("tool", np.eye(4))
    task.configure("tool", "soft")
    avoid = solver.add_avoid_self_collisions_constraint()
    avoid.self_collisions_margin, avoid.self_collisions_trigger = _margin(problem), TRIGGER
    avoid.configure("collisions", "hard", 1.0)
    q = robot.state.q.copy()

    def step(positions: np.ndarray) -> np.ndarray:
        q[7:] = positions
        robot.state.q = q
        robot.update_kinematics()
        return solver.solve(False)[6:] / problem.dt

    def aim(pose: pin.SE3) -> None:
        task.T_world_frame = pose.homogeneous

    return Peer(aim, step, lambda: min(each.min_distance for each in robot.distances()))


def _margin(problem: Problem) -> float:
    """The peers have one margin for all pairs, and fail if they begin inside it."""
    return 0.9 * min(pair.margin for pair in problem.cell.watch.pairs)


def _make_convex(shapes: pin.GeometryModel, problem: Problem) -> list[tuple[int, int]]:
    """Pinocchio would measure on triangles, a hundred times as slowly. Returns the pairs."""
    numbers = [shapes.getGeometryId(f"shape_{i}_0") for i in range(len(problem.shapes))]
    for number, shape in zip(numbers, problem.shapes, strict=True):
        shapes.geometryObjects[number].geometry = solids.hull(_points(shape)).geometry
    return [(numbers[a], numbers[b]) for a, b in problem.pairs]


def _points(shape: Shape) -> np.ndarray:
    """The floor is a slab, and a frame a speck."""
    if shape.solid.is_plane:
        return solids.box(np.array([4.0, 4.0, 0.2])).points - [0, 0, 0.1]
    cloud = shape.cloud()
    return cloud if len(cloud) > 3 else cloud[0] + solids.box(np.full(3, 5e-4)).points


def _write_stl(shape: Shape, path: Path) -> Path:
    hull = ConvexHull(_points(shape))
    faces = np.zeros(len(hull.simplices), [("normal", "3<f4"), ("at", "(3,3)<f4"), ("", "<u2")])
    faces["at"] = hull.points[hull.simplices]
    path.write_bytes(bytes(80) + len(faces).to_bytes(4, "little") + faces.tobytes())
    return path


def _joint(name: str, parent: int, child: str, pose: pin.SE3, moving: str = "") -> str:
    xyz, rpy = _words(pose.translation), _words(pin.rpy.matrixToRpy(pose.rotation))
    return (
        f'<joint name="{name}" type="{"revolute" if moving else "fixed"}">'
        f'<parent link="link_{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}" rpy="{rpy}"/>{moving}</joint>'
    )


def _words(values: np.ndarray) -> str:
    return " ".join(map(repr, values.tolist()))
