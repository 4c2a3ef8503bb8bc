"""The guard: beside the command path, it sends the stop when commands cease."""

import time
from collections.abc import Mapping
from typing import Any

from lti_control.errors import ControlError
from lti_control.nodes.guard.guarded import GuardedArm, GuardedLoop
from lti_control.nodes.guard.link import LinkToController, Word
from lti_control.nodes.runtime.base import ERROR, OK, WARN, ConfiguredNode
from lti_control.nodes.runtime.listeners import Listeners
from lti_control.nodes.runtime.topics import send_last
from lti_control.settings.changes import Change
from lti_control.settings.robots.announcement import believed
from lti_control.settings.robots.guard import GuardSettings, LoopStop
from lti_control.supervision.guard_rule import GuardRule, Watch
from lti_control.supervision.guard_watch import HEARTBEAT_PERIOD
from lti_control.supervision.silence import POLL_PERIOD


class GuardNode(ConfiguredNode):
    NAME = "guard"
    settings: GuardSettings

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._rule = GuardRule(self.times, self.settings.timeout)
        self._guarded: GuardedLoop | GuardedArm | None = None
        self._word = Word("", {}, "", False)
        self._refusal = ""
        self._reported, self._beat_at = self._rule.state, 0.0
        self._watch_topic()
        self._link = LinkToController(self, self._on_word)
        self.chores.add(POLL_PERIOD, self._poll)

    def apply(self, change: Change) -> None:
        self._rule.timeout = change.settings.timeout

    def status(self) -> tuple[bytes, str, Mapping[str, object]]:
        state = self._rule.state
        figures = {"trips": self._rule.trips, "state": state.value}
        if self._refusal:
            return ERROR, self._refusal, figures
        if not self._guarded:
            return WARN, "waiting for a controller to say what its commands mean", figures
        if state is Watch.STOPPING:
            return ERROR, f"stopped the robot: no command on {self._guarded.topic}", figures
        doing = "watching" if state is Watch.WATCHING else "waiting for"
        return OK, f"{doing} {self._guarded.topic}", figures

    def stop(self) -> None:
        if self._guarded and self._rule.overdue():
            send_last(self._guarded.send_stop, self._guarded.publishers)

    def arm(self) -> None:
        """The controller is known to be dead, so do not wait to discover it."""
        self._rule.orphan()

    def _watch_topic(self) -> None:
        if self._guarded:
            self.destroy_subscription(self._guarded.subscription)
            for publisher in self._guarded.publishers:
                self.destroy_publisher(publisher)
        stop = self.settings.stop
        if isinstance(stop, LoopStop):
            self._guarded = GuardedLoop(self, stop, self._rule.command)
        elif stop:
            self._guarded = GuardedArm(self, stop, self._rule.command)
        self._listeners = Listeners(self, self._guarded.robot if self._guarded else ())
        self.get_logger().info(self.status()[1])

    def _on_word(self, word: Word) -> None:
        if (word.identity, word.stop) != (self._word.identity, self._word.stop):
            self._believe(word)
            self._beat_at = 0.0
        self._word = word
        self._rule.told(word.driving)

    def _believe(self, word: Word) -> None:
        before, self._refusal = self.settings.stop, ""
        try:
            self.learn(believed(word.kind, word.stop))
        except ControlError as error:
            self._refusal = f"cannot guard the controller that has started: {error}"
            self.get_logger().error(self._refusal)
        self._rule.timeout = self.settings.timeout
        if self.settings.stop != before:
            self._watch_topic()

    def _poll(self) -> None:
        rule = self._rule
        if self._guarded:
            rule.poll(self._guarded.send_stop, self._guarded.repeats_for_ever)
        previous, self._reported = self._reported, rule.state
        if rule.state is not previous or time.monotonic() - self._beat_at >= HEARTBEAT_PERIOD:
            self._beat_at = time.monotonic()
            self._link.beat(self._word.identity, rule.state, self._problem())
        if rule.state is Watch.STOPPING and previous is not Watch.STOPPING:
            self.get_logger().warning(self.status()[1])
            self.publish_diagnostics()
        elif previous is Watch.STOPPING and rule.state is not Watch.STOPPING:
            self.get_logger().info("commands are back")

    def _problem(self) -> str:
        """Why the controller cannot count on this guard."""
        if self._refusal or not self._guarded:
            return f"the guard says: {self.status()[1]}"
        topic = self._guarded.subscription.topic_name
        if self.count_publishers(topic) < 2:  # one is the guard's own
            return f"the guard hears no controller on {topic}"
        absent = self._listeners.absent()
        return absent and f"for the guard, {absent}"


NODE = GuardNode
