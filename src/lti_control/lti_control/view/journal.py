"""The changes that the nodes have been through, whoever made them, so that each can be undone."""

from collections import deque
from itertools import count
from typing import NamedTuple

from lti_control.view.fields import as_text
from lti_control.view.ros.remote import RemoteNode
from lti_control.view.running import Raw

_MOST_KEPT = 100
_DESIGNED = ("controller", "observer", "arm_controller")


class Change(NamedTuple):
    number: int
    node: RemoteNode
    started: float
    """Which life of the node it belongs to."""
    before: Raw

    def __str__(self) -> str:
        parts = (f"{name} = {as_text(value) or 'unset'}" for name, value in self.before.items())
        return "; ".join(parts)


class Journal:
    def __init__(self) -> None:
        self._changes: deque[Change] = deque(maxlen=_MOST_KEPT)
        self._numbers = count(1)
        self._read_in: dict[str, float] = {}

    @property
    def last(self) -> Change | None:
        """The latest change to a node that has not restarted since."""
        return next((c for c in reversed(self._changes) if c.started == c.node.started), None)

    async def read(self, node: RemoteNode) -> None:
        """Read a node's parameters, and note what has changed. Hold `node.busy` for this."""
        old, life = node.parameters, self._read_in.get(node.name)
        await node.read()
        self._read_in[node.name] = node.started
        before = {name: old[name] for name in old if node.parameters.get(name) != old[name]}
        if before and life == node.started and node.kind in _DESIGNED:
            self._changes.append(Change(next(self._numbers), node, life, before))

    def forget(self, change: Change) -> None:
        self._changes.remove(change)
