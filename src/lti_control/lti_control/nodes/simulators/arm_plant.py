"""The simulated arm: joint commands in, `joint_states` out."""

from array import array
from collections.abc import Mapping, Sequence
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from lti_control.arm.plant import SimulatedArm
from lti_control.nodes.arm.messages import ArmSource
from lti_control.nodes.runtime.base import OK, WARN, ConfiguredNode
from lti_control.nodes.runtime.topics import (
    LATCHED,
    RELIABLE,
    SENSOR,
    nanoseconds,
    vector_fault,
    write_time,
)
from lti_control.settings.arm.description import Arm
from lti_control.settings.arm.plant import ArmPlantSettings, for_node

# Further behind than this, the arm gives up the lost time and does not race to catch up.
_MOST_LAG = 0.05


class ArmPlantNode(ConfiguredNode):
    """Stands at its initial positions until a command comes, and keeps its last command."""

    NAME = "arm_plant"
    settings: ArmPlantSettings
    plant: SimulatedArm
    build = staticmethod(for_node)  # type: ignore[assignment]

    def __init__(
        self, parameters: Mapping[str, object] | None = None, built: Any = None, **options: Any
    ) -> None:
        """`built` is not used: a config builds only the arm, and reading it again is quick."""
        super().__init__(parameters, **options)
        self._dt, self._topic, self._running = self.dt, self.settings.topic, False
        if arm := self.settings.arm:
            description = String(data=arm.description)
            self.create_publisher(String, "robot_description", LATCHED).publish(description)
        self._source = ArmSource(self, arm, self._attach)

    def status(self) -> tuple[bytes, str, Mapping[str, object]]:
        return (OK, "running", {}) if self._running else (WARN, self._source.problem, {})

    def on_clock_reset(self) -> None:
        if self._running:
            self.plant.reset()
            self._stamp = self.now()

    def _attach(self, arm: Arm) -> None:
        assert self.settings.make  # as the arm is known
        self.plant, self._arm = self.settings.make(), arm
        self._running, self._stamp = True, self.now()
        self._state = JointState(name=arm.chain.names)
        self._states = self.create_publisher(JointState, "joint_states", RELIABLE)
        if self.settings.interface == "trajectory":
            self.create_subscription(JointTrajectory, self._topic, self._on_trajectory, SENSOR)
        else:
            self.create_subscription(Float64MultiArray, self._topic, self._on_array, SENSOR)
        self.create_service(Trigger, "~/reset", self._on_reset)
        (self.create_timer if self.use_sim_time else self.every)(self._dt, self._tick)

    def _tick(self) -> None:
        step = round(self._dt * 1e9)
        due = round((self.now() - self._stamp) / step)
        if due < 1:
            return
        self._stamp += due * step
        for _ in range(min(due, 1 + int(_MOST_LAG / self._dt))):
            self.plant.step(self._dt)
        state = self._state
        write_time(state.header.stamp, self._stamp)
        state.position = array("d", self.plant.measure())
        state.velocity = array("d", self.plant.velocities.tobytes())
        self._states.publish(state)

    def _on_array(self, message: Float64MultiArray) -> None:
        self._take(self._arm.joints, message.data, 0.0)

    def _on_trajectory(self, message: JointTrajectory) -> None:
        """Each ramp starts from the last one, so a first point that says the same is not needed."""
        names = sorted(message.joint_names)
        if len(message.points) not in (1, 2) or names != sorted(self._arm.joints):
            self.drop(self._topic, f"expected one point or two for {', '.join(self._arm.joints)}")
            return
        point = message.points[-1]
        self._take(message.joint_names, point.positions, nanoseconds(point.time_from_start) / 1e9)

    def _take(self, names: Sequence[str], values: Sequence[float], due: float) -> None:
        if fault := vector_fault(values, len(names)):
            self.drop(self._topic, fault)
        else:
            self.plant.command([values[names.index(name)] for name in self._arm.chain.names], due)

    def _on_reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.plant.reset()
        response.success, response.message = True, "back at the initial positions"
        return response


NODE = ArmPlantNode
