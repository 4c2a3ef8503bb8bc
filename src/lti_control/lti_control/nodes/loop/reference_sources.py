"""A reference that is read from a robot's own topics, such as a speed from `cmd_vel`."""

from collections.abc import Callable

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.loop.controller import Controller
from lti_control.loop.references import Constant, Reference
from lti_control.loop.tracking import check_holdable
from lti_control.nodes.loop.sensors import subscribe_sources
from lti_control.nodes.runtime.base import ConfiguredNode
from lti_control.settings.robots.reference_sources import Sources


class SourcedReference:
    """The latest value of each source, until `timeout` after it came.

    Each usable message hands this object to `follow`, which may refuse it with a ControlError.
    Age counts from receipt, since senders stamp with other clocks or not at all.
    """

    def __init__(
        self,
        node: ConfiguredNode,
        controller: Controller,
        settings: Sources,
        follow: Callable[[Reference], None],
    ) -> None:
        self._node, self._controller, self._follow = node, controller, follow
        self._arrivals: dict[int, int] = {}
        self._target = Constant(controller.reference)
        self.use(settings)
        subscribe_sources(node, settings.sources, self._receive)

    def use(self, settings: Sources) -> None:
        """Take the same sources' settings after a live change."""
        self._settings, self._timeout = settings, settings.timeout * 1e9
        self._controller.at_rest = settings.in_silence

    def at(self, time: float) -> Array:
        """As any reference; but it is the node's clock that ages the sources."""
        if silent := self._silent():
            value = self._target.value.copy()
            for index in silent:
                del self._arrivals[index]
                value[index] = self._settings.in_silence.get(index, value[index])
            self._target = Constant(value)
        return self._target.at(time)

    def _silent(self) -> list[int]:
        now = self._node.now()
        return [
            i for i, arrival in self._arrivals.items() if not 0 <= now - arrival <= self._timeout
        ]

    def _receive(self, found: dict[int, float], _stamp: int) -> None:
        if not found:
            return
        # A position that has not come lately stays as the controller has it, never as it was.
        value = np.array(self._controller.reference)
        fresh = self._arrivals.keys() - self._silent()
        known = self._settings.in_silence | {i: self._target.value[i] for i in fresh} | found
        value[list(known)] = list(known.values())
        law = self._controller.law
        try:
            check_holdable(law.tracked, law.misfit, value)
            self._follow(self)
        except ControlError as error:
            self._node.drop(self._settings.sources[min(found)].topic, str(error))
            return
        self._arrivals |= dict.fromkeys(found, self._node.now())
        if not np.array_equal(value, self._target.value):
            self._target = Constant(value)
