"""A loop's measurement, from `measurement` or from the fields of a robot's own messages."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import SENSOR, nanoseconds, vector_fault
from lti_control.nodes.runtime.vectors import OnVector, VectorPublisher
from lti_control.settings.robots.wiring import EULER_ANGLES, Sensor

# A sensor that does not clock the loop is silent after this long, or 2.5 of its own periods.
_LEAST_PATIENCE = 60_000_000


class SensorInput:
    """Calls back with all outputs whenever the first sensor reports and the others are fresh.

    The result is offered on `measurement` too, for plots and for a controller's integrators.
    """

    def __init__(self, node: ConfiguredNode, sensors: Sequence[Sensor], callback: OnVector) -> None:
        self._node, self._sensors, self._callback = node, sensors, callback
        self.publisher = VectorPublisher(node, "measurement")
        self._values = np.zeros(len(sensors))
        self.reset()
        for topic, kind in dict.fromkeys((sensor.topic, sensor.type) for sensor in sensors):
            readers = {i: _reader(s) for i, s in enumerate(sensors) if s.topic == topic}
            receive = partial(self._receive, topic, readers)
            node.create_subscription(_message_type(kind), topic, receive, SENSOR)

    def reset(self) -> None:
        """Forget every reading."""
        count = len(self._sensors)
        self._arrivals: list[int | None] = [None] * count
        self._periods, self._stamps = [0.0] * count, [0] * count
        self._clock_offset = 0

    def silent(self) -> list[str]:
        """The sensors that have not reported lately."""
        now = self._node.now()
        return [
            f"{sensor.topic} ({sensor.path}{'' if sensor.item is None else f'.{sensor.item}'})"
            for sensor, arrival, period in zip(
                self._sensors, self._arrivals, self._periods, strict=True
            )
            if arrival is None or now - arrival > max(_LEAST_PATIENCE, 2.5 * period)
        ]

    def _receive(self, topic: str, readers: dict[int, Callable[[Any], Any]], message: Any) -> None:
        try:
            found = {
                i: value for i, read in readers.items() if (value := read(message)) is not None
            }
        except LookupError as error:
            return self._node.drop(topic, error.args[0])
        if fault := vector_fault(list(found.values()), len(found)):
            return self._node.drop(topic, fault)
        now = self._node.now()
        stamp = nanoseconds(message.header.stamp) if hasattr(message, "header") else 0
        for index, value in found.items():
            self._note(index, value, stamp, now, clocked=0 in found)
        if 0 in found and (len(found) == len(self._sensors) or not self.silent()):
            # A missing stamp is the time of receipt, on the clock that the sensor last used.
            self._clock_offset = stamp - now if stamp else self._clock_offset
            stamp = max(now + self._clock_offset, 0)
            self._callback(stamp, "", self._values.copy())
            self.publisher.offer(stamp, "", self._values)
        return None

    def _note(self, index: int, value: float, stamp: int, now: int, clocked: bool) -> None:
        arrival = self._arrivals[index]
        if arrival is not None:
            # The loop's own timeline deals with repeats of the first sensor; these are the others'.
            if not clocked and stamp and 0 <= self._stamps[index] - stamp < 1e9:
                return
            period = self._periods[index] or now - arrival
            self._periods[index] = 0.9 * period + 0.1 * min(now - arrival, 5 * period)
        self._values[index], self._arrivals[index], self._stamps[index] = value, now, stamp


def _message_type(name: str) -> Any:
    from geometry_msgs.msg import PoseStamped
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import Imu, JointState
    from std_msgs.msg import Float64MultiArray

    types = (JointState, Imu, Odometry, PoseStamped, Float64MultiArray)
    return next(kind for kind in types if kind.__name__ == name)


def _reader(sensor: Sensor) -> Callable[[Any], float | None]:
    """Gives None for a message about other joints, and raises LookupError for a broken one."""
    if sensor.item is not None:
        return partial(_item, sensor)
    quaternion, _, angle = sensor.path.rpartition(".")
    if angle in EULER_ANGLES:
        return partial(_euler_angle, attrgetter(quaternion), angle)
    return attrgetter(sensor.path)


def _item(sensor: Sensor, message: Any) -> float | None:
    values, index = getattr(message, sensor.path), sensor.item
    if isinstance(index, str):
        if index not in message.name:
            return None
        if len(values) != len(message.name):
            raise LookupError(f"it has {len(message.name)} names but {len(values)} {sensor.path}")
        return values[message.name.index(index)]
    if (index or 0) >= len(values):
        raise LookupError(f"it has {len(values)} values, so there is no data.{index}")
    return values[index]


def _euler_angle(quaternion_of: Callable[[Any], Any], angle: str, message: Any) -> float:
    """Roll, pitch and yaw about the fixed x, y and z axes, as ROS defines them."""
    q = quaternion_of(message)
    x, y, z, w = q.x, q.y, q.z, q.w
    norm = x * x + y * y + z * z + w * w
    if not 1e-12 < norm < math.inf or getattr(message, "orientation_covariance", [0])[0] == -1:
        raise LookupError("it holds no orientation")
    if angle == "roll":
        return math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    if angle == "pitch":
        return math.asin(max(-1.0, min(1.0, 2 * (w * y - z * x) / norm)))
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
