"""The supervisor's invariants, over every sequence of events."""

import copy

import pytest

from lti_control.supervision.silence import POLL_PERIOD, Silence
from lti_control.supervision.supervisor import TRANSITIONS, Order, State, Supervisor
from support.clock import Time

TIMEOUT = 0.25
LENGTH = 10


class World:
    """A robot and the node that drives it. It judges by what it has seen, not by the state."""

    def __init__(self, kind, enabled):
        self.kind, self.time = kind, Time()
        self.listening, self.moving = True, False
        self.last = "nothing"  # what the robot got last
        self.target = False
        self.heard_at, self.fault = None, False
        self.allowed, self.latched, self.over = enabled, False, False
        self.may_brake = False
        self.supervisor = Supervisor(self, self.time.clock(), TIMEOUT, enabled)
        self.shown = self.supervisor.state

    def obstacle(self):
        return "" if self.listening else "nobody listens"

    def needs_braking(self):
        return self.kind != "loop" and self.moving

    def stop_lasts(self):
        return self.kind != "position"

    def send_stop(self):
        assert self.last != "left alone" or self.allowed, "a disabled controller sent a stop"
        self.last, self.moving, self.may_brake = "stop", False, False

    def leave_alone(self):
        assert self.last != "command", "the robot was left with a command"
        if not self.allowed:
            self.last = "left alone"

    def changed(self, previous):
        assert previous is self.shown
        self.shown = self.supervisor.state
        if self.shown is not State.RUNNING:
            self.target = False

    # The events

    def sample(self, fault=""):
        gap = self.heard_at is not None and self.time.now - self.heard_at > TIMEOUT
        self.heard_at, self.fault = self.time.now, bool(fault)
        self.latched |= self.fault and self.allowed
        order = self.supervisor.sample(fault)
        if order is Order.IDLE:
            could = self.allowed and self.listening and not (self.latched or self.over)
            assert not could, "it did not drive although it could"
            return
        assert not any((self.latched, self.over, fault))
        assert self.allowed or (order is Order.BRAKE and self.may_brake)
        if self.last != "command" or gap:
            assert order is Order.RESUME
            assert self.listening
            assert not self.target, "a target outlived a stop"
        self.last, self.moving = "command", True

    def bad_sample(self):
        self.sample("out of range")

    def poll(self):
        self.time.now += POLL_PERIOD
        self.supervisor.poll()
        if self.heard_at is None or self.time.now - self.heard_at > TIMEOUT:
            assert self.last != "command", "a command stayed in force without fresh input"

    def freeze(self):
        self.time.now += 2 * TIMEOUT

    def aim(self):
        self.target |= self.supervisor.state is State.RUNNING

    def come_to_rest(self):
        self.moving = False
        self.supervisor.at_rest()

    def toggle_listener(self):
        self.listening = not self.listening

    def interrupt(self):
        self.supervisor.interrupt("the clock jumped back")
        assert self.last != "command"

    def trip(self):
        self.latched |= self.allowed
        self.supervisor.trip("it does not follow")
        assert self.last != "command"

    def enable(self):
        refused = self.over or (self.latched and self.fault)
        assert self.supervisor.enable() is not refused
        if not refused:
            self.allowed, self.latched = True, False
            self.last = "stop" if self.last == "left alone" else self.last

    def disable(self):
        self.may_brake |= self.last == "command" and self.needs_braking()
        self.supervisor.disable()
        self.allowed = self.latched = False
        assert self.last != "command" or self.may_brake

    def end(self):
        was_moving = self.last == "command"
        must_arrive = self.supervisor.end()
        self.over = True
        assert self.last != "command"
        assert must_arrive or not was_moving

    def summary(self):
        """All that the future depends on. Ages count only as far as a timeout can tell them."""
        supervisor, now = self.supervisor, self.time.now

        def age(then):
            return None if then is None else min(round((now - then) / POLL_PERIOD), 12)

        own = (v for k, v in vars(self).items() if k not in ("time", "supervisor", "heard_at"))
        hidden = supervisor._stops_owed, min(age(supervisor._stopped_at), 5), supervisor.fault
        return *own, *hidden, age(self.heard_at), age(supervisor.input._alive)

    def fork(self):
        world, time = copy.copy(self), copy.copy(self.time)
        supervisor = world.supervisor = copy.copy(self.supervisor)
        supervisor.input = copy.copy(supervisor.input)
        world.time, supervisor._driven = time, world
        supervisor._wall = supervisor.input._wall = time.wall
        return world


EVENTS = [
    *("sample", "bad_sample", "poll", "freeze", "aim", "come_to_rest", "toggle_listener"),
    *("interrupt", "trip", "enable", "disable", "end"),
]


@pytest.mark.parametrize("kind", ["loop", "velocity", "position"])
def test_the_invariants_hold_over_every_sequence(kind):
    """Sequences that lead to the same situation are followed on as one."""
    frontier = [(World(kind, enabled), ()) for enabled in (True, False)]
    seen, moves = set(), set()
    for _ in range(LENGTH):
        before, frontier = frontier, []
        for parent, history in before:
            for event in EVENTS:
                world = parent.fork()
                try:
                    getattr(world, event)()
                    state = world.supervisor.state
                    assert world.shown is state, "a change was not announced"
                    assert bool(world.supervisor.cause) is (state is not State.RUNNING)
                    assert state in (State.RUNNING, State.BRAKING) or world.last != "command"
                except AssertionError as error:
                    pytest.fail(f"after {', '.join([*history, event])}: {error}")
                moves.add((parent.supervisor.state, state))
                if (summary := world.summary()) not in seen:
                    seen.add(summary)
                    frontier.append((world, (*history, event)))
    listed = {(old, new) for old, row in TRANSITIONS.items() for new in row.values()}
    assert kind == "loop" or listed <= moves


@pytest.mark.parametrize(("kind", "expected"), [("loop", range(20, 28)), ("position", [5])])
def test_only_a_lasting_stop_is_repeated_while_stale(kind, expected):
    world, stops = World(kind, enabled=True), []
    world.send_stop = lambda: stops.append(World.send_stop(world))
    world.sample()
    for _ in range(100):
        world.poll()
    assert len(stops) in expected


@pytest.mark.parametrize(
    ("wall", "simulated", "expired"),
    [(0.2, 0.02, False), (0.01, 0.3, True), (0.3, 0.0, True), (0.01, -5.0, True)],
    ids=["slow", "fast", "paused", "reset"],
)
def test_silence_counts_simulated_time_and_notices_a_pause(wall, simulated, expired):
    time = Time()
    time.simulated = 10**10
    silence = Silence(time.clock(simulated=True), TIMEOUT)
    for _ in range(5):
        time.now += wall
        time.simulated += round(simulated * 1e9)
        result = silence.expired()
    assert result is expired
