"""Which of the tool's six axes are controlled."""

from collections.abc import Sequence

import numpy as np

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose, Vector, displacement, swing
from lti_control.arm.law.tuning import AXES
from lti_control.arrays import Array
from lti_control.errors import ControlError


class Task:
    """The chosen axes: by default all six, or the position for fewer than six joints.

    x, y and z are the base's. So are rx, ry and rz, unless `about_tool` makes them the tool's.
    """

    def __init__(
        self, chain: Chain, axes: Sequence[str] | None = None, about_tool: bool = False
    ) -> None:
        moving = [joint.lower < joint.upper for joint in chain.joints]
        self._moving = np.array(moving, dtype=float)
        self.kinematics = chain.kinematics if all(moving) else self._without_locked
        """The chain's, but a joint without a range has no effect."""
        self._chain = chain
        self.rigid = sum(moving) >= 6
        """Whether the arm has joints enough to hold any orientation along a line."""
        if axes is None:
            axes = AXES if self.rigid else AXES[:3]
        self.axes = tuple(axis for axis in AXES if axis in axes)
        self.complete = len(self.axes) == 6
        self._mask = np.array([axis in axes for axis in AXES])
        self._turns = int(self._mask[3:].sum())
        self.shifts = len(self.axes) - self._turns
        """How many of the axes are linear; they come first."""
        self._about_tool = about_tool and self._turns in (1, 2)
        # Lengths count in arm lengths, so that one singular threshold suits arms of any size.
        self._rows = np.diag([1 / chain.length] * 3 + [1.0] * 3)[self._mask]
        generator = np.random.default_rng(0)
        samples = (self.kinematics(chain.random_positions(generator)) for _ in range(10))
        # How many of the axes the arm can move at once in an ordinary posture.
        self.rank = max(int((self._singular_values(*sample) > 1e-4).sum()) for sample in samples)
        if self.rank == 0:
            raise ControlError(f"no joint of the chain moves {' '.join(self.axes)}")

    def _without_locked(self, positions: Vector) -> tuple[Pose, Array]:
        tool, J = self._chain.kinematics(positions)
        return tool, J * self._moving

    def rows(self, tool: Pose) -> Array:
        """S, such that S J is the task's Jacobian and S [v, w] its velocity."""
        if not self._about_tool:
            return self._rows
        S = self._rows.copy()
        S[:, 3:] = S[:, 3:].dot(tool.rotation.T)
        return S

    def select(self, twist: Vector, tool: Pose) -> Vector:
        """A twist or an error without its parts along the free axes."""
        if self.complete:
            return twist
        selected = np.array(twist)
        if self._about_tool:
            selected[:3] *= self._mask[:3]
            selected[3:] = tool.rotation.dot(selected[3:].dot(tool.rotation) * self._mask[3:])
            return selected.tolist()
        return (selected * self._mask).tolist()

    def error(self, tool: Pose, target: Pose) -> Vector:
        """The shift (m) and the shortest turn (rad) still to be made, in the base frame."""
        error = displacement(tool, target)
        if self._turns == 2:
            # With one rotation free the task is to point its axis, whatever the turn about it.
            free = np.where(self._mask[3:], 0.0, 1.0)
            if self._about_tool:
                error[3:] = swing(tool.rotation.dot(free), target.rotation.dot(free)).tolist()
            else:
                error[3:] = swing(tool.rotation.dot(free.dot(target.rotation)), free).tolist()
        return self.select(error, tool)

    def singular_value(self, tool: Pose, J: Array) -> float:
        """The distance to a singularity: zero where the arm loses an axis that it usually has."""
        return float(self._singular_values(tool, J)[self.rank - 1])

    def _singular_values(self, tool: Pose, J: Array) -> Array:
        return np.linalg.svd(self.rows(tool).dot(J), compute_uv=False)
