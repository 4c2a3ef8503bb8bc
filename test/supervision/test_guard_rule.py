import itertools

import pytest

from lti_control.supervision.guard_rule import DISCOVERY_TIME, GuardRule, Watch
from lti_control.supervision.guard_watch import PATIENCE, GuardWatch
from lti_control.supervision.handshake import Handshake
from lti_control.supervision.silence import POLL_PERIOD
from support.clock import Time

TIMEOUT = 0.1


class Guard:
    """Hears the echo of each of its own stops."""

    def __init__(self, lasting=True):
        self.time, self.stops, self._lasting = Time(), [], lasting
        self.rule = GuardRule(self.time.clock(), TIMEOUT)

    def wait(self, seconds, each=lambda: None):
        for _ in range(round(seconds / POLL_PERIOD)):
            self.time.now += POLL_PERIOD
            each()
            sent = len(self.stops)
            self.rule.poll(lambda: not self.stops.append(self.time.now), self._lasting)
            if len(self.stops) > sent:
                self.rule.command(is_stop=True)


EVENTS = {
    "moves": lambda guard: guard.rule.command(is_stop=False),
    "stops": lambda guard: guard.rule.command(is_stop=True),
    "drives": lambda guard: guard.rule.told(driving=True),
    "rests": lambda guard: guard.rule.told(driving=False),
    "pause": lambda guard: guard.wait(0.05),
    "silence": lambda guard: guard.wait(0.15),
}


def test_a_robot_that_may_be_moving_is_stopped_in_time_after_every_sequence():
    for history in itertools.product(EVENTS, repeat=5):
        guard, heard_moving, said_driving = Guard(), False, False
        for event in history:
            sent = len(guard.stops)
            EVENTS[event](guard)
            stopped = len(guard.stops) > sent
            heard_moving = event == "moves" or (heard_moving and event != "stops" and not stopped)
            said_driving = event == "drives" or (said_driving and event != "rests" and not stopped)
        sent = len(guard.stops)
        guard.wait(TIMEOUT + 2 * POLL_PERIOD)
        unheard = said_driving and "rests" not in history
        assert len(guard.stops) > sent or not (heard_moving or unheard), history


def test_it_fires_for_a_controller_that_dies_before_any_command_is_heard():
    guard = Guard()
    guard.wait(10, each=lambda: guard.rule.told(driving=True))
    assert guard.stops == []
    died = guard.time.now
    guard.wait(1)
    assert TIMEOUT <= guard.stops[0] - died <= TIMEOUT + POLL_PERIOD + 1e-9


def test_words_do_not_stand_in_for_commands_that_were_heard():
    guard = Guard()
    guard.rule.command(is_stop=False)
    guard.wait(0.15, each=lambda: guard.rule.told(driving=True))
    assert guard.rule.trips == 1


def test_it_leaves_a_robot_to_others_once_the_controller_has_stopped_it():
    guard = Guard()
    guard.rule.command(is_stop=False)
    guard.rule.command(is_stop=True)
    guard.rule.told(driving=False)
    guard.rule.command(is_stop=True)
    guard.wait(10)
    assert (guard.stops, guard.rule.state) == ([], Watch.RESTING)


@pytest.mark.parametrize(("lasting", "counts"), [(True, range(15, 21)), (False, [3])])
def test_a_guard_that_hears_nothing_stops_after_discovery(lasting, counts):
    guard = Guard(lasting)
    guard.wait(DISCOVERY_TIME - 0.1)
    assert guard.stops == []
    guard.wait(2)
    assert len(guard.stops) in counts
    assert guard.rule.trips == 1


def test_a_guard_that_thaws_hears_its_queue_before_it_fires():
    guard = Guard()
    guard.rule.command(is_stop=False)
    guard.time.now += 3
    guard.wait(POLL_PERIOD)
    assert guard.stops == []
    guard.time.now += 3
    guard.wait(POLL_PERIOD)
    assert len(guard.stops) == 1


@pytest.mark.parametrize("required", [False, True])
def test_a_controller_waits_for_its_guard_for_a_while_or_for_good(required):
    time = Time()
    watch = GuardWatch(time.clock(), expected=True, required=required)
    time.now += 60  # the wait counts from when all else is ready
    assert "no guard" in watch.obstacle()
    watch.heard("it cannot reach the robot")
    assert "cannot reach" in watch.obstacle()
    time.now += PATIENCE
    assert bool(watch.obstacle()) is required
    watch.heard("")
    assert watch.obstacle() == watch.problem() == ""
    time.now += 0.7
    assert "died" in watch.problem()
    assert bool(watch.obstacle()) is required


def test_a_guard_that_nobody_expects_is_not_waited_for():
    watch = GuardWatch(Time().clock(), expected=False, required=False)
    assert watch.obstacle() == watch.problem() == ""


def test_the_handshake_lets_the_first_repeats_of_sample_zero_go_by():
    time = Time()
    handshake = Handshake(time.clock())
    assert not handshake.excuses_repeat()
    assert [handshake.begin(True, False) for _ in range(4)] == [False, False, True, True]
    assert not handshake.begin(True, lacks_measurement=True)
    assert handshake.excuses_repeat()
    time.now += 4
    assert not handshake.excuses_repeat()
    handshake.finish()
    assert not handshake.begin(True, False)
    assert handshake.begin(initial=False, lacks_measurement=True)
