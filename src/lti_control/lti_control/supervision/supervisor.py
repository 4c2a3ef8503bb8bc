"""Whether a robot is driven: one state machine for loops, arms and test signals."""

from enum import Enum, auto
from typing import Protocol

from lti_control.supervision.silence import Clock, Silence

STOP_PERIOD = 0.1
"""A lasting stop is repeated this often, for readers that lost it or have only just matched."""
STOP_REPEATS = 4
"""Every stop is sent again at this many polls, as a best-effort reader may miss one."""


class State(Enum):
    WAITING = "waiting"
    RUNNING = "running"
    STALE = "stale"
    TRIPPED = "tripped"
    BRAKING = "braking"  # the first part of being disabled
    DISABLED = "disabled"
    ENDED = "ended"


class Event(Enum):
    READY = auto()  # fresh input, with the robot and the guard listening
    LOST = auto()  # no fresh input, or a required guard has gone
    FAULT = auto()
    ENABLE = auto()
    DISABLE = auto()
    AT_REST = auto()
    END = auto()


WAITING, RUNNING, STALE, TRIPPED, BRAKING, DISABLED, ENDED = State
READY, LOST, FAULT, ENABLE, DISABLE, AT_REST, END = Event

TRANSITIONS = {
    WAITING: {READY: RUNNING, FAULT: TRIPPED, DISABLE: DISABLED, END: ENDED},
    RUNNING: {LOST: STALE, FAULT: TRIPPED, DISABLE: BRAKING, END: ENDED},
    STALE: {READY: RUNNING, FAULT: TRIPPED, DISABLE: DISABLED, END: ENDED},
    TRIPPED: {ENABLE: WAITING, DISABLE: DISABLED, END: ENDED},
    BRAKING: {AT_REST: DISABLED, LOST: DISABLED, FAULT: DISABLED, ENABLE: RUNNING, END: ENDED},
    DISABLED: {ENABLE: WAITING, END: ENDED},
    ENDED: {},
}
"""An event that a state does not list changes nothing."""


class Order(Enum):
    """What to do with a sample."""

    IDLE = auto()  # send the robot nothing
    RESUME = auto()  # command it, for the first time since it was last left alone or stopped
    DRIVE = auto()
    BRAKE = auto()  # command it toward rest, and call `at_rest` once it is there


class Driven(Protocol):
    """The side of a node that carries the supervisor's decisions out."""

    def obstacle(self) -> str:
        """Why fresh input is not enough to begin; nothing if the robot and the guard listen."""

    def needs_braking(self) -> bool:
        """Whether being disabled takes further commands before the stop."""

    def stop_lasts(self) -> bool:
        """Whether the stop is repeated while stale or tripped. A position to hold is not."""

    def send_stop(self) -> None:
        """Send the stop command now."""

    def leave_alone(self) -> None:
        """The last stop is out, and the command topic is left to others."""

    def changed(self, previous: State) -> None:
        """The state has changed, and any stop is out. Out of running, an arm forgets its target."""


class Supervisor:
    """`state` and `cause` say what holds and why."""

    def __init__(self, driven: Driven, clock: Clock, timeout: float, enabled: bool) -> None:
        self._driven, self._wall = driven, clock.wall
        self.input = Silence(clock, timeout)
        self.state = WAITING if enabled else DISABLED
        self.cause = "no input yet" if enabled else "start_enabled is false"
        self.fault = ""
        """What the latest input showed to be wrong. While it lasts, enabling is refused."""
        self._stops_owed, self._stopped_at = 0, 0.0

    def sample(self, fault: str = "") -> Order:
        """Fresh input has come."""
        if self.input.expired():  # a process that was frozen has not yet had its poll
            self._lose_input()
        self.input.feed()
        self.fault = fault
        if fault:
            self._handle(FAULT, fault)
        if self.state is RUNNING:
            return Order.DRIVE
        if self.state is BRAKING:
            return Order.BRAKE
        if READY not in TRANSITIONS[self.state]:
            return Order.IDLE
        if obstacle := self._driven.obstacle():
            self.cause = obstacle
            return Order.IDLE
        self._handle(READY, "")
        return Order.RESUME

    def poll(self) -> None:
        """Call every POLL_PERIOD."""
        self._repeat_stop()
        self.check_input()

    def check_input(self) -> None:
        """Stop if the input has ceased."""
        if self.input.expired():
            self._lose_input()

    def interrupt(self, cause: str) -> None:
        """Stop until the next input that finds no obstacle."""
        self._handle(LOST, cause)

    def trip(self, cause: str) -> None:
        """Stop until enabled."""
        self._handle(FAULT, cause)

    def enable(self) -> bool:
        """False if it is refused, because the cause of a trip is still there."""
        if self.state is TRIPPED and self.fault:
            return False
        self._handle(ENABLE, "" if self.state is BRAKING else "no input since it was enabled")
        return self.state is not ENDED

    def disable(self) -> None:
        self._handle(DISABLE, "the controller was disabled")
        if not self._driven.needs_braking():
            self.at_rest()

    def at_rest(self) -> None:
        """Braking is over."""
        self._handle(AT_REST, self.cause)

    def end(self) -> bool:
        """Whether there is a stop that has to arrive before the process ends."""
        self._handle(END, "the controller is shutting down")
        return self._stops_owed > 0

    def _lose_input(self) -> None:
        self._handle(LOST, f"nothing fresh for {self.input.timeout:g} s")

    def _handle(self, event: Event, cause: str) -> None:
        previous = self.state
        if (state := TRANSITIONS[previous].get(event)) is None:
            return
        self.state, self.cause = state, cause
        if state is RUNNING:
            self._stops_owed = 0
        elif state in (STALE, TRIPPED, DISABLED, ENDED) and previous is not DISABLED:
            self._stops_owed = STOP_REPEATS
            self._send_stop()
        self._driven.changed(previous)

    def _repeat_stop(self) -> None:
        if self._stops_owed:
            self._stops_owed -= 1
            self._send_stop()
        elif self.state in (STALE, TRIPPED) and self._driven.stop_lasts():
            if self._wall() - self._stopped_at >= STOP_PERIOD:
                self._send_stop()
        elif self.state not in (RUNNING, BRAKING):
            self._driven.leave_alone()

    def _send_stop(self) -> None:
        self._driven.send_stop()
        self._stopped_at = self._wall()
