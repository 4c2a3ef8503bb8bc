"""A drive controller discards a command whose stamp lags its own clock."""

import signal
import sys
import time

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import TwistStamped
from std_msgs.msg import Float64MultiArray

from lti_control.nodes.runtime.topics import nanoseconds

# The controller, in a process whose system clock steps an hour ahead at SIGUSR1.
STEPPING = """
import signal, sys, time
real = time.time_ns
signal.signal(signal.SIGUSR1, lambda *_: setattr(time, "time_ns", lambda: real() + 3600 * 10**9))
from lti_control.cli.main import main
sys.exit(main())
"""


def test_stamps_follow_a_step_of_the_system_clock(probe, processes, write_config):
    wiring = {"command_topic": "cmd_vel", "command_type": "TwistStamped"}
    wiring |= {"command_fields": ["linear.x"], "sensors": ["raw Float64MultiArray data.0"]}
    model = {"dt": 0.02, "model.A": 0, "model.B": 1}
    config = write_config(model, controller={"poles": -1, **wiring})
    node = processes.start(sys.executable, "-c", STEPPING, "run", config, *processes.ros_arguments)
    commands, raw = probe.listen("cmd_vel", TwistStamped), probe.publisher("raw", Float64MultiArray)
    probe.node.create_timer(0.02, lambda: raw.publish(Float64MultiArray(data=[1.0])))

    def drives_ahead_by(seconds):
        ahead = commands and nanoseconds(commands[-1].header.stamp) / 1e9 - time.time()
        return commands and commands[-1].twist.linear.x < 0 and abs(ahead - seconds) < 0.5

    probe.wait(lambda: drives_ahead_by(0))
    node.signal(signal.SIGUSR1)
    probe.wait(lambda: drives_ahead_by(3600), seconds=10)
