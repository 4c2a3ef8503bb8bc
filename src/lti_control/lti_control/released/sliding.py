"""Getting as near to a target as the joint stops allow: an active-set method."""

import numpy as np

from lti_control.arm.law.inverse import Inverse, Solution
from lti_control.arm.law.limits import Stops
from lti_control.arrays import Array


def slide(
    inverse: Inverse, S: Array, J: Array, x: Array, stops: Stops, held_before: Stops
) -> tuple[Solution, Stops]:
    """The motion of the joints that are free, and the stops that hold the others."""
    held = {stop: stops[stop] for stop in held_before if stop in stops}
    released = set()
    while True:
        solution = _solve_holding(inverse, S, J, x, held)
        pulls = solution.dual.dot(S).dot(J).tolist()
        for stop, bound in stops.items():
            joint, side = stop
            pushes = side * pulls[joint] > bound
            if pushes and stop not in held:
                held[stop] = bound
                break
            if not pushes and stop in held and stop not in released:
                released.add(stop)
                del held[stop]
                break
        else:
            return solution, held


def _solve_holding(inverse: Inverse, S: Array, J: Array, x: Array, held: Stops) -> Solution:
    if not held:
        return inverse.solve(S, J, x)
    joints = J.shape[1]
    fixed = {joint: side * bound for (joint, side), bound in held.items()}
    free = [joint for joint in range(joints) if joint not in fixed]
    if not free:
        return Solution(np.zeros(joints), x, None, 0.0, False)
    # E spreads the free joints' velocities over all joints.
    E = np.eye(joints).take(free, axis=1)
    x = x - S.dot(J.dot([fixed.get(joint, 0.0) for joint in range(joints)]))
    velocity, dual, N, freedom, exact = inverse.solve(S, J.dot(E), x)
    return Solution(E.dot(velocity), dual, None if N is None else E.dot(N).dot(E.T), freedom, exact)
