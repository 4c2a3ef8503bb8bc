"""The guard: beside the command path, it sends the stop when commands cease."""

import time
from collections.abc import Collection, Mapping
from typing import Any

from lti_control.errors import ControlError
from lti_control.nodes.guard.guarded import GuardedArm, GuardedLoop
from lti_control.nodes.guard.link import listen_for_controller
from lti_control.nodes.loop.commands import send_last
from lti_control.nodes.loop.output import STOP_PERIOD
from lti_control.nodes.runtime.base import ERROR, OK, WARN, ConfiguredNode
from lti_control.nodes.runtime.watchdog import POLL_PERIOD, Watchdog
from lti_control.settings.parameters import Values
from lti_control.settings.robots import guard as parameters

# A guard that has just started cannot tell a dead controller from one not yet discovered.
_DISCOVERY_TIME = 5.0
_STOPS_FOR_A_HOLD = 3


class GuardNode(ConfiguredNode):
    """Hears its own stops too, and tells them from commands by expecting one echo of each."""

    NAME = "guard"
    settings: parameters.GuardSettings

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._watchdog = Watchdog(self, self.settings.timeout)
        self._guarded: GuardedLoop | GuardedArm | None = None
        self._announced: dict[str, object] = {}
        self._armed_at: float | None = time.monotonic() + _DISCOVERY_TIME
        self._heard, self._echoes, self._stops, self._stopped_at, self._trips = False, 0, 0, 0.0, 0
        self._watch_topic()
        listen_for_controller(self, self._on_announcement)
        self.every(POLL_PERIOD, self._poll)

    def retune(self, values: Values, changed: Collection[str]) -> None:
        self.settings = parameters.build(values.updated(self._announced))
        self._watchdog.timeout = self.settings.timeout

    def status(self) -> tuple[bytes, str, Mapping[str, object]]:
        figures = {"trips": self._trips}
        if not self._guarded:
            return WARN, "waiting for a controller to say what its commands mean", figures
        if self._stops:
            return ERROR, f"stopped the robot: no command on {self._guarded.topic}", figures
        return OK, f"{'watching' if self._heard else 'waiting for'} {self._guarded.topic}", figures

    def stop(self) -> None:
        if self._guarded and self._heard and self._watchdog.expired():
            send_last(self._guarded.send_stop, self._guarded.publishers)

    def arm(self) -> None:
        """The controller is known to be dead, so do not wait to discover it."""
        self._armed_at = 0.0

    def _watch_topic(self) -> None:
        if self._guarded:
            self.destroy_subscription(self._guarded.subscription)
            for publisher in self._guarded.publishers:
                self.destroy_publisher(publisher)
        stop = self.settings.stop
        if isinstance(stop, parameters.LoopStop):
            self._guarded = GuardedLoop(self, stop, self._on_command)
        elif stop:
            self._guarded = GuardedArm(self, stop, self._on_command)
        self.get_logger().info(self.status()[1])

    def _on_announcement(self, announced: dict[str, object]) -> None:
        try:
            settings = parameters.build(self.values.updated(announced))
        except ControlError as error:
            self.get_logger().error(f"cannot guard the controller that has started: {error}")
            return
        changed = settings.stop != self.settings.stop
        self.settings, self._announced = settings, announced
        self._watchdog.timeout = settings.timeout
        if not self._heard and not self._stops:
            self._armed_at = None  # it is alive, and may well be idle: wait for a command
        if changed:
            self._watch_topic()

    def _on_command(self, is_stop: bool) -> None:
        if is_stop and self._echoes:
            self._echoes -= 1
            return
        self._watchdog.feed()
        self._heard, self._armed_at = True, 0.0
        if self._stops:
            self._stops = 0
            self.get_logger().info("commands are back")

    def _poll(self) -> None:
        now, guarded = time.monotonic(), self._guarded
        expired = self._watchdog.expired()
        if not guarded or not expired or self._armed_at is None or now < self._armed_at:
            return
        done = self._stops >= _STOPS_FOR_A_HOLD and not guarded.repeats_for_ever
        if done or (self._stops and now - self._stopped_at < STOP_PERIOD):
            return
        if guarded.send_stop():
            self._stopped_at, self._echoes = now, min(self._echoes + 1, 3)
            self._stops += 1
            if self._stops == 1:
                self._trips += 1
                self.get_logger().warning(self.status()[1])
                self.publish_diagnostics()


NODE = GuardNode
