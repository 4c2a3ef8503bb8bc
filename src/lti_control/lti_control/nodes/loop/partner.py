"""The observer as the controller knows it, and the controller as the observer does.

Each latches its gain on a topic under `state_estimate`, which is what pairs them whatever their
names are. Each verifies the joined loop at the start, and before it takes a live change.

Two nodes may discover each other one way first, and an observer that cannot yet hear `control` lets
the robot swing. So the first estimate waits until the controller's gain has reached the observer.
"""

import time
from dataclasses import replace
from typing import NamedTuple

from std_msgs.msg import String

from lti_control.errors import ControlError
from lti_control.loop.cautions import missed_pole_warnings, notes_on, sensitivity_warnings
from lti_control.loop.joined import JoinedLoop
from lti_control.nodes.loop.background import Background
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.nodes.runtime.topics import LATCHED
from lti_control.settings.loop.controller import ControllerSettings
from lti_control.settings.loop.joined import acts_on_estimate
from lti_control.settings.loop.pairing import Half, Settings, half_of, joined_with, shares_model

_POLL_PERIOD = 0.1
# How long the first sample waits for a partner that is known to be there.
_PATIENCE = 4.0


class _Finding(NamedTuple):
    fault: str
    warnings: list[str]


class Partner:
    """`fault` says why the two designs that are running must not be joined, if they must not.

    Of two nodes that meet with a fault, the one that started later ends with it as its refusal.
    Endpoints are discovered in order, so make this after `control` and before `state_estimate`.
    """

    def __init__(self, node: ConfiguredNode) -> None:
        self._node, self._settings = node, node.settings
        self._name = "observer" if node.NAME == "controller" else "controller"
        estimates = node.resolve_topic_name("state_estimate")
        self._topic = f"{estimates}/{self._name}_gain"
        self._publisher = node.create_publisher(String, f"{estimates}/{node.NAME}_gain", LATCHED)
        self._started = time.time()
        self._mine = half_of(self._settings, self._started)
        self._theirs: Half | None = None
        self._verified: tuple[Settings, Half | None, _Finding] | None = None
        self._logged: list[str] = []
        self._has_met, self._awaited_since = False, 0.0
        self.fault = ""
        self._checks = Background(self._found)
        self._tell()
        node.create_subscription(String, self._topic, self._on_gain, LATCHED)
        node.chores.add(_POLL_PERIOD, self._poll)
        if isinstance(self._settings, ControllerSettings):
            for note in notes_on(self._settings.system, self._settings.law):
                node.get_logger().info(note)
        self._check()

    def cleared(self) -> bool:
        """Whether the first estimate may pass between the two."""
        if not self._is_heard() and self._is_there():
            self._awaited_since = self._awaited_since or time.monotonic()
            if time.monotonic() - self._awaited_since < _PATIENCE:
                return False
        self._checks.poll(wait=self._theirs is not None)
        return not self.fault

    def verify(self, settings: Settings) -> None:
        """Refuse a live change that spoils the joined loop. This may run on another thread."""
        if half_of(settings, self._started) != self._mine:
            theirs = self._theirs if self._node.count_publishers(self._topic) else None
            finding = self._finding(settings, theirs)
            if finding.fault:
                raise ControlError(finding.fault)
            self._verified = settings, theirs, finding

    def adopt(self, settings: Settings, note: str = "") -> str:
        """Tell the partner of a live change. Returns `note` with the warnings on the new design."""
        self._settings, before = settings, self._mine
        self._mine = half_of(settings, self._started)
        if self._mine == before:
            return note
        self._tell()
        verified, theirs, finding = self._verified or (None, None, _Finding("", []))
        if verified is not settings or theirs != self._theirs:
            self._check()
        else:
            self._checks.cancel()
            self._found(finding)
        return " ".join(filter(None, [note, *(finding.warnings if verified is settings else ())]))

    def _is_there(self) -> bool:
        sends = self._node.count_publishers(self._topic)
        return bool(sends or self._publisher.get_subscription_count())

    def _is_heard(self) -> bool:
        """Whether the controller's gain has reached the observer."""
        if self._theirs is None:
            return False
        return self._name == "controller" or self._theirs.heard == self._started

    def _tell(self) -> None:
        heard = self._theirs.started if self._theirs else 0.0
        self._publisher.publish(String(data=replace(self._mine, heard=heard).text()))

    def _on_gain(self, message: String) -> None:
        before = self._theirs
        try:
            self._theirs = Half.parse(message.data)
        except ControlError as error:
            self._node.drop(self._topic, str(error))
            return
        if self._name == "controller" and (not before or before.started != self._theirs.started):
            self._tell()
        if self._theirs != before:
            self._check()

    def _poll(self) -> None:
        self._checks.poll()
        if self.fault and not self._node.count_publishers(self._topic):
            self._theirs, self.fault = None, ""

    def _check(self) -> None:
        settings, theirs = self._settings, self._theirs
        self._checks.start(lambda: self._finding(settings, theirs))

    def _finding(self, settings: Settings, theirs: Half | None) -> _Finding:
        loop = joined_with(settings, theirs) if theirs else None
        if loop and loop.fault:
            return _Finding(loop.fault, [])
        if isinstance(settings, ControllerSettings):
            missed, law = settings.law.missed, settings.law
            if law.settles and not (theirs and acts_on_estimate(settings)):
                loop = JoinedLoop(settings.system, law)
        else:
            missed = settings.design.missed
        warnings = list(missed_pole_warnings(self._node.NAME, missed))
        if theirs and not shares_model(settings, theirs):
            warnings.append(
                f"The {self._name} has another model, dt or input_delay, so this node cannot "
                "verify their joined loop. Give both the same, under '/**'."
            )
        return _Finding("", [*warnings, *(sensitivity_warnings(loop) if loop else ())])

    def _found(self, finding: _Finding) -> None:
        self.fault, log = finding.fault, self._node.get_logger()
        if theirs := self._theirs:
            if finding.fault and not self._has_met and self._started >= theirs.started:
                raise ControlError(f"with the {self._name} that is running, {finding.fault}")
            self._has_met = True
        if finding.fault:
            log.error(f"no estimate is passed on, because {finding.fault}")
        for warning in finding.warnings:
            if warning not in self._logged:
                log.warning(warning)
        self._logged = finding.warnings
