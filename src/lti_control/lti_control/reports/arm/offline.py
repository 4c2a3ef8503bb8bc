"""A configuration's arm without ROS, and what a recorded run shows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lti_control.arm import simulation
from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.poses import Vector
from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.reports.arm.cell_log import COLUMNS, CellLog
from lti_control.settings.arm.controller import make_controller
from lti_control.settings.arm.plant import make_plant
from lti_control.settings.config import Config
from lti_control.settings.parameters import ParameterError


class Offline:
    """The controller and the simulated arm, at time 0."""

    def __init__(self, config: Config) -> None:
        config.check()
        settings = config.build("arm_controller")
        if settings.arm is None:
            raise ControlError(
                f"{config.path}: urdf: is needed without ROS, as there is no robot_description "
                "topic to ask; add --set urdf=FILE"
            )
        self.arm, self.program = settings.arm, settings.program
        self.values, self.plant_values = map(config.values, ("arm_controller", "arm_plant"))
        self.controller = make_controller(self.values, self.arm)
        with config.locating("arm_plant"):
            for name in ("joints", "command_interface", "base_link", "tip_link"):
                if self.plant_values.differs(self.values, name):
                    raise ParameterError(name, "differs from the arm_controller's")
            self.plant = make_plant(self.plant_values, self.arm)
        self.duration = self.program.duration() if self.program else 1.0

    def rows(self, duration: float) -> Iterator[Vector]:
        dt = self.values["dt"]
        return simulation.simulate(self.controller, self.plant, self.program, dt, duration)


@dataclass(frozen=True, eq=False)
class ArmRun:
    """Recorded rows, with the controller that made them."""

    controller: ArmController
    table: Array
    title: str
    cell: CellLog | None = None  # with it, the table ends in its columns

    def __getitem__(self, name: str) -> Array:
        """A column, or all the columns of a group such as `position`."""
        columns = [*simulation.columns(self.controller.chain), *(COLUMNS if self.cell else ())]
        if name in columns:
            return self.table[:, columns.index(name)]
        return self.table[:, [column.startswith(f"{name}.") for column in columns]]

    def outcome(self) -> str:
        """Where the tool ended, and how well it followed."""
        position = ", ".join(f"{value:.4f}" for value in self["tool"][-1, :3])
        errors = self["error"][~np.isnan(self["error.position"])] * 1e3
        if not len(errors):
            return f"tool at [{position}] m, with no target"
        (shift, turn), (most_shift, most_turn) = errors[-1], errors.max(axis=0)
        return (
            f"tool at [{position}] m; error {shift:.3g} mm and {turn:.3g} mrad, "
            f"at most {most_shift:.3g} mm and {most_turn:.3g} mrad"
        )
