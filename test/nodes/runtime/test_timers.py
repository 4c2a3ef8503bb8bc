"""A timer that is called before it is due then stays silent, and one of them sends the stop."""

import json
import sys

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

# Timers that are all overdue when the spin begins, with callbacks as slow as on a busy machine.
OVERDUE = """
import json, sys, time
from lti_control.nodes.guard.node import GuardNode
from lti_control.nodes.runtime.spin import ros_session

with ros_session(sys.argv) as session:
    node, began, calls = GuardNode(), time.monotonic(), []
    for period in (0.025, 0.05, 0.1, 0.2, 0.3):
        def call(period=period):
            calls.append((period, time.monotonic() - began))
            time.sleep(0.01)
        node.every(period, call)
    time.sleep(0.35)
    session.add(node)
    session.spin(lambda: len(calls) > 60)
print("calls:", json.dumps(calls))
"""


def test_no_timer_is_called_twice_in_one_of_its_periods(processes):
    process = processes.start(sys.executable, "-c", OVERDUE, *processes.ros_arguments)
    assert process.wait() == 0
    calls = json.loads(process.output.split("calls:")[1])
    for period in (0.1, 0.2, 0.3):
        times = [time for own, time in calls if own == period]
        # A late call may be followed at once by a punctual one, but not by two.
        assert all(times[i + 2] - times[i] > 0.9 * period for i in range(len(times) - 2))
        assert len(times) <= 2 + (calls[-1][1] - 0.35) / period
