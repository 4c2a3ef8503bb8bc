import math

import pytest

from lti_control.arm.plant import SimulatedArm
from lti_control.errors import ControlError
from lti_control.supervision.joint_states import JointReader, Lockstep, Pace


def test_joints_are_matched_by_name_across_publishers():
    reader = JointReader(["a", "b", "c"])
    assert reader.read(["c", "x", "a", "b"], [3, math.nan, 1, 2], 5) == [1, 2, 3]
    assert reader.read(["x"], [], 6) is None
    assert reader.read(["b", "a"], [5, 4], 7) is None
    assert reader.read(["c"], [6], 99) == [4, 5, 6]
    assert reader.stamp == 7
    assert reader.read(["c"], [7], 100) is None  # a and b are no longer new


@pytest.mark.parametrize("positions", [[1.0], [1.0, math.nan], [math.inf, 1.0], []])
def test_a_faulty_message_is_refused_whole(positions):
    reader = JointReader(["a", "b", "c"])
    with pytest.raises(ControlError):
        reader.read(["a", "b"], positions, 0)
    assert reader.read(["b", "c"], [1, 2], 0) is None


def test_the_pace_follows_a_slower_stream_but_not_one_late_state():
    pace = Pace(0.002)
    pace.update(0.1)
    assert pace.period == 0.002
    for _ in range(10):
        pace.update(0.01)
    assert pace.period == 0.01


@pytest.mark.parametrize(
    ("interface", "expected"),
    [("position", 1 - math.exp(-2)), ("velocity", 0.1 * (1 + math.exp(-2)))],
)
def test_the_simulated_lag_is_sampled_exactly(interface, expected):
    arm = SimulatedArm([0.0], interface, lag=0.1)
    arm.command([1.0])
    for _ in range(4):
        arm.step(0.05)
    assert arm.measure() == pytest.approx([expected])


@pytest.mark.parametrize(
    ("stamped", "waits", "proven"), [(0, True, True), (0, False, False), (1, True, False)]
)
def test_lockstep_is_a_wait_after_every_skipped_state_without_own_time(stamped, waits, proven):
    lockstep, now = Lockstep(0.01), 10**12
    for _ in range(10):
        for _ in range(1 if waits else 2):
            lockstep.overtake()
            lockstep.skip([0.5], stamped, now)
        assert lockstep.awaited(now + 10**7) is None
        now += 10**8
        assert lockstep.awaited(now) == (None if stamped else [0.5])
        assert lockstep.awaited(now) is None
    assert lockstep.proven == proven
