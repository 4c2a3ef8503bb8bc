"""q' = pinv(J) x: exact away from singularities, damped near them.

The damping grows with the speed that is asked for in the directions being lost, after Sugihara's
error-dependent Levenberg-Marquardt method. That keeps the arm calm at the edge of its workspace,
and still lets it converge on a target that lies close to a singularity.
"""

import math
from collections.abc import Callable
from operator import mul
from typing import NamedTuple

import eigenpy
import numpy as np
import pinocchio as pin

from lti_control.arm.law.giving import ACROSS, SETTLING, identity
from lti_control.arm.law.tuning import Tuning
from lti_control.arrays import Array

ESCAPE_SPEED = 0.5  # rad/s out of a singular pose
ESCAPE_CURVATURE = 0.02  # the least gain, per radian squared, that is worth leaving for
RETRACE = 0.05  # rad/s: unless it is moving faster than this, the arm leaves the way it came
_FACTORED = eigenpy.ComputationInfo.Success

# From the task's velocity and the direction that is being lost, to how the axes give way
Give = Callable[[Array, Array], Array]


class Solution(NamedTuple):
    velocity: Array
    dual: Array  # y with velocity = J' y; any other joint's column times y is its pull
    null: Array | None  # the projector onto joint motions that leave the tool still
    freedom: float  # 1 away from singularities, falling to 0 at one
    exact: bool


class Inverse:
    """Solves S J q' = x for a task of whose axes the arm can usually move `rank` at once."""

    def __init__(self, rank: int, joints: int, tuning: Tuning) -> None:
        self._rank = rank
        self._threshold = tuning.singular_threshold
        self._damping = tuning.singular_damping
        # Eigen's solvers come with Pinocchio. NumPy's are slower, and SciPy's take 25 MB.
        self._cholesky, self._eigen = eigenpy.LLT(), eigenpy.SelfAdjointEigenSolver()
        self.A, self.damping = np.zeros((0, joints)), 0.0
        """Of the last solution: S J, and the damping of the task's first axis."""
        self._entry = np.zeros(joints)  # the way by which the arm came to a singularity
        self._upper = np.triu(np.ones((joints, joints)), 1) + np.eye(joints) / 2

    def solve(self, S: Array, J: Array, x: Array, give: Give | None = None) -> Solution:
        """J has six rows and a column for each joint that may move, base to tip.

        Without `give`, all axes give way alike near a singularity.
        """
        A = self.A = S.dot(J)
        self.damping = 0.0
        size, joints = A.shape
        G = A.dot(A.T)
        if joints < size or self._cholesky.compute(G).info() != _FACTORED:
            return self._damped(S, J, A, G, x, give)
        # The squares of the entries of inv(A A') add up to the sum of 1 / sigma^4.
        entries = self._cholesky.solve(identity(size)).ravel("K")
        if not entries.dot(entries) * self._threshold**4 < 1:
            return self._damped(S, J, A, G, x, give)
        # q' = A' inv(A A') x, N = I - A' inv(A A') A
        G_inverse = entries.reshape(size, size)
        y = G_inverse.dot(x)
        N = identity(joints) - A.T.dot(G_inverse.dot(A)) if joints > size else None
        return Solution(y.dot(A), y, N, 1.0, True)

    def _damped(
        self, S: Array, J: Array, A: Array, G: Array, x: Array, give: Give | None
    ) -> Solution:
        joints = A.shape[1]
        rank = min(self._rank, joints)
        # A A' = U diag(sigma^2) U', the smallest first
        solver = self._eigen.compute(G)
        U = solver.eigenvectors().reshape(len(A), -1)
        squares = [abs(square) for square in solver.eigenvalues().ravel().tolist()]
        along, limit = x.dot(U).tolist(), self._threshold**2
        nearness = [1 - square / limit if square < limit else 0.0 for square in squares]
        losses = list(map(mul, nearness, along))
        lost = math.hypot(*losses)
        damping = SETTLING * lost + self._damping**2 * nearness[-rank]
        y = self._dual(G, x, damping, give(x, U.dot(losses)) if give else identity(len(x)))
        velocity, N = y.dot(A), None
        stuck = 1 - 3 * math.sqrt(squares[-rank] / limit) if lost > 1e-7 else 0.0
        if stuck > 0 or joints > rank:
            Vt = np.linalg.svd(A)[2]
            N = Vt[rank:].T.dot(Vt[rank:]) if joints > rank else None
        if stuck > 0:
            weak = sum(9 * square <= limit for square in squares)
            wanted, Z = U[:, :weak].dot(along[:weak]), Vt[len(A) - weak :]
            velocity += stuck * self._escape(J, wanted, S, Z, velocity - self._entry)
        elif lost:
            self._entry = velocity * (RETRACE / (math.hypot(*velocity.tolist()) + 1e-300))
        exact = lost < 1e-9 and nearness[-rank] == 0
        return Solution(velocity, y, N, 1 - nearness[-rank], exact)

    def _dual(self, G: Array, x: Array, damping: float, W: Array) -> Array:
        """y = inv(A A' + damping W) x, for q' = A' y."""
        G = G + 1e-12 * identity(len(x))
        y = self._cholesky.compute(G + damping * W).solve(x)
        # The arm settles calmly if SETTLING |y| <= 1. An axis that hardly gives can exceed that.
        if (excess := SETTLING * math.hypot(*y.tolist())) > 1:
            damping *= min(excess, 1 / ACROSS)
            y = self._cholesky.compute(G + damping * W).solve(x)
        self.damping = damping * W.item(0) + 1e-12
        return y

    def _escape(self, J: Array, wanted: Array, S: Array, Z: Array, velocity: Array) -> Array:
        """A joint velocity among the rows of Z that moves the tool as wanted to second order.

        A stretched arm asked to shorten has no such motion to first order, yet bending helps.
        Asked to lengthen it has none at all, and the result is zero.
        """
        speed, joints = math.hypot(*wanted), J.shape[1]
        if speed < 1e-7 or not len(Z):
            return np.zeros(joints)
        f = (wanted / speed).dot(S)
        linear, angular = J[:3], J[3:]
        # H[k, j] = f . dJ_j/dq_k = f_v . (w_k x v_j) + f_w . (w_k x w_j) / 2, for k <= j
        H = -angular.T.dot(pin.skew(f[:3]).dot(linear) + pin.skew(f[3:] / 2).dot(angular))
        H = Z.dot(H * self._upper[:joints, :joints]).dot(Z.T)
        curvatures, directions = np.linalg.eigh(H + H.T)
        gain = max(0.0, curvatures[-1] - ESCAPE_CURVATURE)
        direction = directions[:, -1].dot(Z)
        return direction * math.copysign(
            min(ESCAPE_SPEED, math.sqrt(gain * speed / SETTLING)), direction.dot(velocity)
        )
