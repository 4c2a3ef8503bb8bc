"""One process of a ring: a source of measurements, two hops, and the control back at the source.

The hops are our observer and controller on the cart-pole, or two relays that do nothing.
"""

import argparse
import json
import sys
import time
from array import array

import numpy as np
from lti_control_msgs.msg import VectorStamped
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from lti_control.nodes.main import node_class
from lti_control.nodes.runtime.spin import Session, ros_session
from lti_control.nodes.runtime.topics import RELIABLE, make_header, nanoseconds, stream_qos
from lti_control.nodes.simulators.plant import PlantNode
from lti_control.settings.config import Config

HOPS = {"observer": ("measurement", "state_estimate"), "controller": ("state_estimate", "control")}
WARM_UP = 300
SLOT, TURNS = 0.25, 3


class Relay(Node):
    """Publishes each message as it came."""

    def __init__(self, name: str, dt: float) -> None:
        super().__init__(name)
        source, destination = HOPS[name]
        publisher = self.create_publisher(VectorStamped, destination, RELIABLE)
        self.create_subscription(
            VectorStamped, source, lambda m: publisher.publish(m), stream_qos(dt)
        )


class Delays:
    """The delay of each of `count` samples after the warm-up; infinite if it got no answer."""

    def __init__(self, count: int) -> None:
        self.seconds, self._first, self._answers = np.full(count, np.inf), 0, 0
        self.done = False

    def add(self, sample: int, delay: float) -> None:
        self._answers += 1
        if self._answers <= WARM_UP:
            self._first = sample + 1
        elif sample - self._first >= len(self.seconds):
            self.done = True
        elif sample >= self._first:
            self.seconds[sample - self._first] = delay


class Source(Node):
    """An empty plant. A delay counts from the sample's due time.

    With a `turn` it shares the machine with other rings: it sends only in its own time slots, and
    a delay counts from the sample's publication.
    """

    def __init__(self, dt: float, delays: Delays, turn: int | None) -> None:
        super().__init__("plant")
        self._period, self._delays, self._turn = round(dt * 1e9), delays, turn
        self._publisher = self.create_publisher(VectorStamped, "measurement", RELIABLE)
        self.create_subscription(VectorStamped, "control", self._on_control, stream_qos(dt))
        self._message = VectorStamped(data=array("d", [0.01, 0.01]))
        self._sent: dict[int, int] = {}
        self._start, self._sample = time.monotonic_ns(), 0
        self._timer = self.create_timer(dt, self._tick)
        if turn is not None:
            self.create_timer(SLOT / 10, self._take_turns)

    def _take_turns(self) -> None:
        slot, part = divmod(time.monotonic() / SLOT, 1)
        if slot % TURNS != self._turn or part > 0.85:
            self._timer.cancel()
        elif self._timer.is_canceled():
            self._timer.reset()

    def _tick(self) -> None:
        due = int((time.monotonic_ns() - self._start) / self._period + 0.25) - self._sample
        for _ in range(due if self._turn is None else 1):
            self._sample += 1
            stamp = self._start + self._sample * self._period
            self._message.header = make_header(stamp)
            self._sent[stamp] = stamp if self._turn is None else time.monotonic_ns()
            self._publisher.publish(self._message)

    def _on_control(self, message: VectorStamped) -> None:
        now, stamp = time.monotonic_ns(), nanoseconds(message.header.stamp)
        if sent := self._sent.pop(stamp, None):
            self._delays.add((stamp - self._start) // self._period, (now - sent) / 1e9)


class TimedPlant(PlantNode):
    """Our plant, whose stamps are its samples' due times."""

    delays: Delays

    def _on_control(self, stamp: int, label: str, u: object) -> None:
        if not label:
            sample = round((stamp - self._start) / 1e9 / self._system.dt)
            self.delays.add(sample, (self.now() - stamp) / 1e9)
        super()._on_control(stamp, label, u)


def retune(session: Session) -> None:
    """Give the controller other LQR weights ten times a second, and count the redesigns."""
    node = session.add(Node("tuner"))
    client = node.create_client(SetParametersAtomically, "controller/set_parameters_atomically")
    answers = []

    def ask() -> None:
        weight = Parameter("r", value=0.1 + 0.01 * (len(answers) % 7)).to_parameter_msg()
        if client.service_is_ready():
            answers.append(client.call_async(SetParametersAtomically.Request(parameters=[weight])))

    node.create_timer(0.1, ask)
    session.spin()
    print(sum(answer.done() and answer.result().result.successful for answer in answers))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["ours", "relays", "default", "tuner"])
    parser.add_argument("--nodes", default="source,observer,controller")
    parser.add_argument("--dt", type=float, default=0.002)
    parser.add_argument("--samples", type=int, default=0)
    parser.add_argument("--turn", type=int)
    split = sys.argv.index("--ros-args")
    arguments = parser.parse_args(sys.argv[1:split])
    # The timeout outlasts the other rings' turns.
    config = Config("cart_pole", [f"dt={arguments.dt}", "timeout=2"])
    delays = Delays(arguments.samples)
    with ros_session(sys.argv[split - 1 :]) as session:
        if arguments.kind == "tuner":
            return retune(session)
        if arguments.kind == "default":
            session.executor = SingleThreadedExecutor()
        for name in arguments.nodes.split(","):
            if name == "source":
                session.add(Source(arguments.dt, delays, arguments.turn))
            elif name == "plant":
                session.add(TimedPlant(config.ros_parameters(name))).delays = delays
            elif arguments.kind == "ours":
                session.add(node_class(name)(config.ros_parameters(name)))
            else:
                session.add(Relay(name, arguments.dt))
        session.spin(lambda: delays.done)
    print(json.dumps(delays.seconds.tolist()))
    return None


if __name__ == "__main__":
    main()
