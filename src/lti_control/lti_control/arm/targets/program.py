"""The motion that a configuration asks for, so that an arm runs with no other node."""

from dataclasses import dataclass

import numpy as np

from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.poses import Pose, Vector
from lti_control.arm.targets.goals import PathGoal
from lti_control.arm.targets.paths import Circle, spline_from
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

    def begin(self, controller: ArmController, positions: Vector) -> None:
        """Make this the goal of a controller whose arm is at `positions`."""
        controller.observe(positions)
        start = controller.arm.tool
        poses = [self._pose(row, start) for row in self.poses]
        if self.kind == "circle":
            controller.goal = PathGoal(Circle(start, self.radius, self.period, self.plane))
        elif self.kind == "pose":
            controller.move_to(poses[0])
        else:
            times = np.linspace(0, self.period, len(poses) + 1)[1:].tolist()
            controller.goal = PathGoal(spline_from(start, times, poses, np.zeros((len(poses), 6))))

    def duration(self) -> float:
        """Long enough to see all of it."""
        return 1.25 * self.period if self.kind != "pose" else 10.0

    def _pose(self, row: Array, start: Pose) -> Pose:
        position = row[:3] + start.position * self.relative
        if len(row) == 3:
            return Pose(position, start.rotation)
        turn = Pose.from_quaternion(row[:3].tolist(), row[3:].tolist()).rotation
        return Pose(position, turn @ start.rotation if self.relative else turn)
