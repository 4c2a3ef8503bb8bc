"""The motion that a configuration asks for, so that an arm runs with no other node."""

from dataclasses import dataclass

import numpy as np

from lti_control.arm.detour import DetourGoal
from lti_control.arm.goals import Goal, PathGoal
from lti_control.arm.paths import Circle, spline_from
from lti_control.arm.poses import Pose
from lti_control.arrays import Array


@dataclass(frozen=True, eq=False)
class Program:
    """Rows of `poses` are x y z, which keeps the orientation, or x y z qx qy qz qw."""

    kind: str  # circle, waypoints or pose
    period: float
    radius: float
    plane: str
    poses: Array
    relative: bool

    def goal(self, start: Pose) -> Goal:
        """The motion for a tool that is now at `start`."""
        if self.kind == "circle":
            return PathGoal(Circle(start, self.radius, self.period, self.plane))
        poses = [self._pose(row, start) for row in self.poses]
        if self.kind == "pose":
            return DetourGoal(poses[0])
        times = np.linspace(0, self.period, len(poses) + 1)[1:].tolist()
        return PathGoal(spline_from(start, times, poses, np.zeros((len(poses), 6))))

    def duration(self) -> float:
        """Long enough to see all of it."""
        return 1.25 * self.period if self.kind != "pose" else 10.0

    def _pose(self, row: Array, start: Pose) -> Pose:
        position = row[:3] + start.position * self.relative
        if len(row) == 3:
            return Pose(position, start.rotation)
        turn = Pose.from_quaternion(row[:3].tolist(), row[3:].tolist()).rotation
        return Pose(position, turn @ start.rotation if self.relative else turn)
