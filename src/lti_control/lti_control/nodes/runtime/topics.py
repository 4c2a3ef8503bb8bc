"""The loop's messages: their quality of service, their stamps and the labels that they carry."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.duration import Duration
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header

from lti_control.design.wording import plural

RELIABLE = QoSProfile(depth=32)
SENSOR = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscriptions: matches reliable and best-effort publishers alike."""
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Labels in header.frame_id. An answer carries the label of the measurement that it answers.
INITIAL = "initial"
"""The simulated plant is holding its initial state: this is sample 0, however often it comes."""
REPEATED = "repeated"
"""The sender is alive, and still waits for the answer to this sample."""
STOP = "stop"
"""A control that answers no measurement: the safe input, from now on."""


def stream_qos(dt: float) -> QoSProfile:
    """Like SENSOR, and deep enough to lose no sample in a hiccup of 0.2 s, but no deeper."""
    return QoSProfile(depth=min(max(round(0.2 / dt), 16), 1000), reliability=SENSOR.reliability)


def nanoseconds(stamp: Time) -> int:
    """A stamp as one integer."""
    return stamp.sec * 1_000_000_000 + stamp.nanosec


def write_time(message: Any, time: int) -> None:
    """Set a Time or a Duration, in place, to this many nanoseconds."""
    message.sec, message.nanosec = divmod(time, 1_000_000_000)


def make_header(time: int, label: str = "") -> Header:
    """A header for a time in nanoseconds."""
    header = Header(frame_id=label)
    write_time(header.stamp, time)
    return header


def vector_fault(data: Sequence[float], size: int) -> str:
    """Why these numbers cannot be used, or nothing if they can."""
    if len(data) != size:
        return f"expected {size} {plural(size, 'value')}, got {len(data)}"
    # One norm finds NaN and infinity, and numbers so large that any gain would overflow.
    if not math.hypot(*data) < 1e150:
        finite = all(map(math.isfinite, data))
        return "a value is beyond 1e150" if finite else "it holds NaN or infinity"
    return ""


def send_last(send: Callable[[], object], publishers: Sequence[Publisher]) -> None:
    """Send a process's last message so that it arrives.

    A best-effort reader acknowledges nothing, so it goes out three times.
    """
    for _ in range(3):
        send()
        time.sleep(0.01)
    for publisher in publishers:
        with suppress(RuntimeError):  # not every middleware can wait
            publisher.wait_for_all_acked(Duration(seconds=0.2))
