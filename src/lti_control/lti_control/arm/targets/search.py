"""A search for joint positions that put the tool at a pose, in slices that fit into a step."""

import math
from collections.abc import Generator

import numpy as np

from lti_control.arm.kinematics.poses import Pose, Vector
from lti_control.arm.law.resolved_rate import ResolvedRate
from lti_control.arrays import Array

LEAST_STARTS, MOST_STARTS = 16, 100
ITERATIONS = 30
SOLVED = 1e-5  # arm lengths or radians
DISTINCT = 0.1  # rad or m between two solutions


def search(law: ResolvedRate, target: Pose, near: Vector) -> Generator[None, None, Vector | None]:
    """Yields after each iteration, and returns the solution found that is nearest to `near`."""
    found = yield from solutions(law, target, near)
    return found[0] if found else None


def solutions(
    law: ResolvedRate, target: Pose, near: Vector, seed: int = 0
) -> Generator[None, None, list[Vector]]:
    """Different solutions that touch nothing, the nearest to `near` first."""
    generator, crowded = np.random.default_rng(seed), bool(law.cell.watch.pairs)
    found: list[Vector] = []
    for attempt in range(MOST_STARTS):
        start = law.chain.random_positions(generator) if attempt else near
        solution = yield from _descend(law, target, np.array(start), np.array(near))
        new = solution is not None and all(math.dist(solution, q) > DISTINCT for q in found)
        if solution and new and law.cell.blocked(solution) is None:
            found.append(solution)
        # In a cell the nearest solution may have no route, so others are wanted too.
        if found and (attempt >= LEAST_STARTS or (attempt == 0 and not crowded)):
            break
    return sorted(found, key=lambda q: math.dist(q, near))


def _descend(
    law: ResolvedRate, target: Pose, q: Array, near: Array
) -> Generator[None, None, Vector | None]:
    """Levenberg-Marquardt within the joint limits."""
    lower, upper = np.array(law.limits.lower), np.array(law.limits.upper)
    turn = np.array([0.0 if joint.kind == "prismatic" else math.tau for joint in law.chain.joints])
    identity = np.eye(len(law.task.axes))
    q = q.clip(lower, upper)
    for _ in range(ITERATIONS):
        tool, J = law.task.kinematics(q.tolist())
        S = law.task.rows(tool)
        e, A = S.dot(law.task.error(tool, target)), S.dot(J)
        square = e.dot(e)
        if square < SOLVED**2:
            nearest = q + turn * np.round((near - q) / math.tau)
            return np.where((lower <= nearest) & (nearest <= upper), nearest, q).tolist()
        pull = e.dot(A)
        A *= np.where(pull > 0, q < upper, q > lower)
        # q += A' (A A' + damping I)^-1 e
        step = np.linalg.solve(A.dot(A.T) + (0.05 * square + 1e-10) * identity, e).dot(A)
        q = np.minimum(np.maximum(q + step, lower), upper)
        yield
    return None
