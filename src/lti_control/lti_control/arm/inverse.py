"""q' = pinv(J) x: exact away from singularities, damped near them.

The damping grows with the speed that is asked for in the directions being lost, after Sugihara's
error-dependent Levenberg-Marquardt method. That keeps the arm calm at the edge of its workspace,
and still lets it converge on a target that lies close to a singularity.
"""

import math
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from scipy.linalg.lapack import dgesdd, dposv, dpotrf, dsyev

from lti_control.arm.tuning import Tuning
from lti_control.arrays import Array

SETTLING = 0.03  # s: the time scale on which the arm settles into a singular pose
ESCAPE_SPEED = 0.5  # rad/s out of a singular pose
ESCAPE_CURVATURE = 0.02  # the least gain, per radian squared, that is worth leaving for


class Solution(NamedTuple):
    velocity: Array
    dual: Array  # y with velocity = J' y; any other joint's column times y is its pull
    null: Array | None  # the projector onto joint motions that leave the tool still
    freedom: float  # 1 away from singularities, falling to 0 at one
    exact: bool


class Inverse:
    """Solves S J q' = x for a task of `size` axes, of which the arm can usually move `rank`."""

    def __init__(self, size: int, rank: int, joints: int, tuning: Tuning) -> None:
        self._rank = rank
        self._threshold = tuning.singular_threshold
        self._damping = tuning.singular_damping
        self._floor = tuning.singular_threshold**2 * np.eye(size)
        self.identity = np.eye(joints)
        self._upper = np.triu(np.ones((joints, joints)), 1) + self.identity / 2

    def solve(self, S: Array, J: Array, x: Array) -> Solution:
        """J has six rows and a column for each joint that may move, base to tip."""
        A = S.dot(J)
        size, joints = A.shape
        G = A.dot(A.T)
        # A A' - threshold^2 I has a Cholesky factor just when no singular value is below it.
        if dpotrf(G - self._floor, 0, 0)[1]:
            return self._damped(S, J, A, x)
        if joints == size:
            y = dposv(G, x)[1]
            return Solution(y.dot(A), y, None, 1.0, True)
        # pinv(A)' = (A A')^-1 A, N = I - pinv(A) A
        P = dposv(G, A)[1]
        velocity = x.dot(P)
        N = self.identity[:joints, :joints] - A.T.dot(P)
        return Solution(velocity, P.dot(velocity), N, 1.0, True)

    def _damped(self, S: Array, J: Array, A: Array, x: Array) -> Solution:
        size, joints = A.shape
        rank = min(self._rank, joints)
        U, values, Vt, _ = dgesdd(A)
        sigma = values.tolist() + [0.0] * (size - len(values))
        along = x.dot(U).tolist()
        nearness = [max(0.0, 1 - (value / self._threshold) ** 2) for value in sigma]
        lost = math.hypot(*[near * part for near, part in zip(nearness, along, strict=True)])
        damping = SETTLING * lost + self._damping**2 * nearness[rank - 1] + 1e-12
        # y = (A A' + damping I)^-1 x, q' = A' y
        y = U.dot([part / (value**2 + damping) for part, value in zip(along, sigma, strict=True)])
        velocity = y.dot(A)
        strong = sum(value > self._threshold / 3 for value in sigma)
        if strong < rank and lost > 1e-7:
            wanted = U[:, strong:].dot(along[strong:])
            share = 1 - 3 * sigma[rank - 1] / self._threshold
            velocity += share * self._escape(J, wanted, S, Vt[strong:], velocity)
        N = Vt[rank:].T.dot(Vt[rank:]) if joints > rank else None
        exact = lost < 1e-9 and nearness[rank - 1] == 0
        return Solution(velocity, y, N, 1 - nearness[rank - 1], exact)

    def _escape(self, J: Array, wanted: Array, S: Array, Z: Array, velocity: Array) -> Array:
        """A joint velocity among the rows of Z that moves the tool as wanted to second order.

        A stretched arm asked to shorten has no such motion to first order, yet bending helps.
        Asked to lengthen it has none at all, and the result is zero.
        """
        speed, joints = math.hypot(*wanted), J.shape[1]
        if speed < 1e-7:
            return np.zeros(joints)
        f = (wanted / speed).dot(S)
        linear, angular = J[:3], J[3:]
        # H[k, j] = f . dJ_j/dq_k = f_v . (w_k x v_j) + f_w . (w_k x w_j) / 2, for k <= j
        H = -angular.T.dot(pin.skew(f[:3]).dot(linear) + pin.skew(f[3:] / 2).dot(angular))
        H = Z.dot(H * self._upper[:joints, :joints]).dot(Z.T)
        curvatures, directions, _ = dsyev(H + H.T)
        gain = max(0.0, curvatures[-1] - ESCAPE_CURVATURE)
        direction = directions[:, -1].dot(Z)
        return direction * math.copysign(
            min(ESCAPE_SPEED, math.sqrt(gain * speed / SETTLING)), direction.dot(velocity)
        )
