"""What the joints would do if no row were in the way: q' = pinv(J) x + N z."""

import math

import numpy as np

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector, sizes
from lti_control.arm.law import giving
from lti_control.arm.law.demand import ArmState, Demand
from lti_control.arm.law.inverse import Inverse, Solution
from lti_control.arm.law.limits import JointLimits
from lti_control.arm.law.posture import Posture
from lti_control.arm.law.restraint import Restraint
from lti_control.arm.law.task import Task
from lti_control.arm.law.tuning import Tuning
from lti_control.arrays import Array

ROOM = 4.0  # rad
WRIST = 0.25  # a lost direction with more turn than this per arm length is the wrist's doing


class Wisher:
    """`solution` and `rigid` belong to the last wish."""

    def __init__(
        self, chain: Chain, task: Task, tuning: Tuning, limits: JointLimits, restraint: Restraint
    ) -> None:
        self._task, self._tuning, self._limits, self._restraint = task, tuning, limits, restraint
        self.inverse = Inverse(task.rank, len(chain.names), tuning)
        self._posture = Posture(chain, limits, tuning)
        self._gentlest = 0.0 if limits.smooth else min(limits.acceleration)
        self._x = np.zeros(0)
        self.solution = Solution(self._x, self._x, None, 1.0, True)
        self.rigid = task.rigid
        """Whether the orientation could be held along a line."""

    def wish(
        self, demand: Demand, arm: ArmState, positions: Vector, last: Vector, period: float
    ) -> Array:
        """The demand in joint velocities: within the tool's speed, and able to stop at its end."""
        excess = 1.0 if demand.in_joints else self._excess(demand.twist)
        if demand.capped or excess > 1:
            self._restraint.by_tool_speed(1 / excess)
        self.rigid = self._task.rigid
        if demand.in_joints:
            solution = Solution(np.array(demand.twist), np.zeros(0), None, 0.0, False)
        else:
            S = self._task.rows(arm.tool)
            twist = [part / excess for part in demand.twist] if excess > 1 else demand.twist
            self._x = S.dot(np.array(twist))
            give = self._position_first if demand.may_slide else self._along_line
            solution = self.inverse.solve(S, arm.J, self._x, give)
        self.solution, wish = solution, self._arriving(solution, demand.closing_rate / excess)
        if solution.null is None:
            return wish
        if (spare := self._posture.velocity(positions, period, max(map(abs, last)))) is None:
            return wish
        motion = solution.null.dot(np.array(spare))
        return wish + (motion if solution.exact else solution.freedom**2 * motion)

    def sliding(self, demand: Demand) -> Array:
        """The compliance with which the last wish slides along a wall."""
        if demand.in_joints:
            return giving.identity(len(demand.twist))
        A, N, damping = self.inverse.A, self.solution.null, self.inverse.damping
        return giving.sliding(A, self._x, self._task.shifts, N, damping, demand.may_slide)

    def within_tool_speed(self, wish: Array, J: Array) -> Array:
        """For a wish that moves the tool otherwise than was demanded."""
        if (excess := self._excess(J.dot(wish).tolist())) == 1:
            return wish
        self._restraint.by_tool_speed(1 / excess)
        return wish / excess

    def _excess(self, twist: Vector) -> float:
        """How many times too fast a tool twist is; at least 1."""
        (linear, angular), tuning = sizes(twist), self._tuning
        return max(1.0, linear / tuning.max_linear_speed, angular / tuning.max_angular_speed)

    def _position_first(self, x: Array, _lost: Array) -> Array:
        return giving.position_first(x, self._task.shifts)

    def _along_line(self, x: Array, lost: Array) -> Array:
        """At full reach the tool stops. At a singular wrist it goes on, and orientation gives."""
        shifts = self._task.shifts
        if math.hypot(*lost[shifts:]) > WRIST * math.hypot(*lost[:shifts]):
            self.rigid = False
        return giving.along_line(x, shifts, self.rigid)

    def _arriving(self, solution: Solution, closing_rate: float) -> Array:
        """The solution's velocity, slow enough for every joint to stop at the point of rest."""
        velocity = solution.velocity.tolist()
        # A singularity ahead is a point of rest too. It lies about ROOM sigma away in joint space,
        # where sigma = |q'| / |y| is the singular value along the motion.
        speed = math.hypot(*velocity)
        nearness = min(math.hypot(*solution.dual.tolist()), speed / self._tuning.singular_threshold)
        closing_rate = max(closing_rate, nearness / ROOM)
        if closing_rate * speed <= self._gentlest:
            return solution.velocity
        share, joint = self._limits.arrival_share(velocity, closing_rate)
        if joint < 0:
            return solution.velocity
        self._restraint.by_joint("acceleration", joint, share)
        return share * solution.velocity
