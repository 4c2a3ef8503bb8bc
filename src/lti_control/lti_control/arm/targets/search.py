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


def search(law: ResolvedRate, target: Pose, near: Vector) -> Generator[None, None, Vector | None]:
    """Yields after each iteration, and returns the solution found that is nearest to `near`."""
    generator, solutions = np.random.default_rng(0), []
    for attempt in range(MOST_STARTS):
        start = law.chain.random_positions(generator) if attempt else near
        solution = yield from _descend(law, target, np.array(start), np.array(near))
        if solution is not None:
            solutions.append(solution)
        if solutions and (attempt == 0 or attempt >= LEAST_STARTS):
            return min(solutions, key=lambda q: math.dist(q, near))
    return None


def _descend(
    law: ResolvedRate, target: Pose, q: Array, near: Array
) -> Generator[None, None, Vector | None]:
    """Levenberg-Marquardt within the joint limits."""
    lower, upper = np.array(law.limits.lower), np.array(law.limits.upper)
    turn = np.array([0.0 if joint.kind == "prismatic" else math.tau for joint in law.chain.joints])
    identity = np.eye(len(law.task.axes))
    q = q.clip(lower, upper)
    for _ in range(ITERATIONS):
        tool, J = law.chain.kinematics(q.tolist())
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
