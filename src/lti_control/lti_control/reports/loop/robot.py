"""A free robot in MuJoCo as a loop's plant without ROS, wired as its topics would wire it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from lti_control.arrays import Doubles
from lti_control.errors import ControlError
from lti_control.loop.plant import Plant
from lti_control.reports.options import RunOptions
from lti_control.settings.config import Config
from lti_control.settings.loop.whole import LoopSettings
from lti_control.settings.robots.fields import EULER_ANGLES
from lti_control.settings.robots.wiring import Sensor

if TYPE_CHECKING:
    from lti_control.physics.simulation import Simulation
    from lti_control.settings.robots.mujoco_robot import MujocoSettings

_JOINT_FIELDS = {"position": "positions", "velocity": "velocities", "effort": "efforts"}


def has_free_robot(config: Config) -> bool:
    """Whether a file's loop is closed around such a robot, and not around a linear plant."""
    if not {"mujoco_robot", "controller"} <= set(config.nodes) or "plant" in config.nodes:
        return False
    return config.values("mujoco_robot")["free_base"]


class RobotPlant(Plant):
    """`output` is what the sensors give. The linear model's `state` means nothing here."""

    def __init__(self, config: Config, loop: LoopSettings) -> None:
        super().__init__(loop.plant.setup)
        self._settings: MujocoSettings = config.build("mujoco_robot")
        self.robot = self._settings.make()
        controller = config.build("controller")
        self._sensors, command = controller.sensors, controller.command
        is_array = command and command.type == "Float64MultiArray" and not command.fields
        with config.locating("controller"):
            if not (self._sensors and is_array and command.topics == (self._settings.topic,)):
                raise ControlError(
                    "needs sensors, and mujoco_robot's command_topic with an array on it"
                )
            self._readers = [self._reader(sensor) for sensor in self._sensors]
        self._matrix = np.array(command.matrix) if command.matrix else np.eye(command.size)
        self._offset = np.array(command.offset or 0.0)
        self._measure()

    def step(self, u: Doubles) -> None:
        if (push := self._settings.push) and self.sample == push.sample:
            self.robot.push(push.link, push.wrench, self._settings.push_duration)
        self.robot.command((self._matrix @ np.asarray(u) + self._offset).tolist())
        self.robot.step()
        self.sample += 1
        self._measure()

    def _measure(self) -> None:
        readings = [read() for read in self._readers]
        self.output[:] = self._sensors.matrix @ readings + self._sensors.offset

    def _reader(self, sensor: Sensor) -> Callable[[], float]:
        from scipy.spatial.transform import Rotation

        robot, imu = self.robot, self._settings.imu
        source, (vector, _, axis) = (
            (sensor.topic.lstrip("/"), sensor.type),
            sensor.path.partition("."),
        )
        if source == ("joint_states", "JointState") and sensor.item in robot.names:
            index = robot.names.index(str(sensor.item))
            return lambda: getattr(robot, _JOINT_FIELDS[sensor.path])[index]
        if imu and source == (imu.topic.lstrip("/"), "Imu") and axis in EULER_ANGLES:
            index = EULER_ANGLES.index(axis)
            return lambda: Rotation.from_quat(robot.imu.orientation).as_euler("xyz")[index]
        if imu and source == (imu.topic.lstrip("/"), "Imu") and axis:
            return lambda: getattr(robot.imu, vector)["xyzw".index(axis)]
        raise ControlError(
            f"without ROS, mujoco_robot gives its joints and its IMU, and not {sensor}; use `run`"
        )


@contextmanager
def filmed(config: Config, options: RunOptions, robot: "Simulation | None") -> Iterator[None]:
    """Save the animation that was asked for, of what the robot does inside the block."""
    if not options.animation:
        yield
        return
    if robot is None:
        raise ControlError(
            f"{config.path}: --animation needs mujoco_robot to run in this process; "
            "`simulate` runs it only if it has a free base"
        )
    from lti_control.reports.arm.runs import check_animation
    from lti_control.reports.film import Film

    check_animation(options)
    film = Film(robot)
    try:
        yield
    finally:
        if film.has_begun:
            film.save(options.animation, config.path.stem)
            print(f"wrote {options.animation}")
