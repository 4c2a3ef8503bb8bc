"""One process of two: a robot that times each command, or what answers its joint states.

The answer comes from our arm controller, on the circle of `arm_circle`, or from an empty relay.
"""

import json
import sys
import time
from array import array

from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from bench.ring import Delays
from lti_control.nodes.main import node_class
from lti_control.nodes.runtime.spin import ros_session
from lti_control.nodes.runtime.topics import RELIABLE, SENSOR, make_header
from lti_control.settings.arm.plant import make_plant
from lti_control.settings.config import Config

SAMPLES = 1500


class Relay(Node):
    """Answers each joint state with a command that is ready made."""

    def __init__(self) -> None:
        super().__init__("relay")
        publisher = self.create_publisher(Float64MultiArray, "joint_commands", RELIABLE)
        zeros = Float64MultiArray(data=[0.0] * 6)
        self.create_subscription(
            JointState, "joint_states", lambda _: publisher.publish(zeros), SENSOR
        )


class Robot(Node):
    """Commands carry no stamp, so a state goes out only once the last has been answered."""

    def __init__(self, config: Config, delays: Delays) -> None:
        super().__init__("robot")
        values, arm = config.values("arm_plant"), config.build("arm_plant")
        self._plant, self._dt, self._delays = make_plant(values, arm), values["dt"], delays
        self._state, self._sample, self._sent = JointState(name=arm.joints), 0, 0.0
        self._publisher = self.create_publisher(JointState, "joint_states", RELIABLE)
        self.create_subscription(Float64MultiArray, "joint_commands", self._on_command, SENSOR)
        self.create_timer(self._dt, self._tick)

    def _tick(self) -> None:
        if time.monotonic() - self._sent < 0.1:
            return
        self._sample += 1
        self._plant.step(self._dt)
        self._state.header = make_header(round(self._sample * self._dt * 1e9))
        self._state.position = array("d", self._plant.measure())
        self._sent = time.monotonic()
        self._publisher.publish(self._state)

    def _on_command(self, message: Float64MultiArray) -> None:
        if self._sent:
            self._delays.add(self._sample, time.monotonic() - self._sent)
        self._sent = 0.0
        self._plant.command(message.data)


def main() -> None:
    kind, config, delays = sys.argv[1], Config("arm_circle"), Delays(SAMPLES)
    with ros_session(sys.argv[1:]) as session:
        if kind == "ours":
            session.add(node_class("arm_controller")(config.ros_parameters("arm_controller")))
        else:
            session.add(Relay() if kind == "relay" else Robot(config, delays))
        session.spin(lambda: delays.done)
    print(json.dumps(delays.seconds.tolist()))


if __name__ == "__main__":
    main()
