"""What a page can ask for. Without `--tune`, nothing here changes a node except Stop."""

import asyncio
from collections.abc import Mapping
from functools import partial
from typing import Any

from lti_control.errors import ControlError
from lti_control.view.board import Board
from lti_control.view.ros.remote import RemoteNode, typed
from lti_control.view.running import saved_config
from lti_control.view.subject import Report, Subject

Request = Mapping[str, Any]


class Actions:
    """Each takes the page's request, and returns the answer or raises a ControlError."""

    def __init__(self, board: Board, tune: bool) -> None:
        self._board, self.tune = board, tune
        self._open = {"stop": self._stop, "save": self._save}
        self._tuning = {
            "predict": self._predict,
            "apply": self._apply,
            "undo": self._undo,
            "enable": self._enable,
        }

    async def do(self, request: Request) -> Any:
        name = str(request.get("do"))
        if name in self._tuning and not self.tune:
            raise ControlError("This viewer changes nothing: it was started without --tune.")
        if action := (self._open | self._tuning).get(name):
            return await action(request)
        raise ControlError(f"There is no action {name[:40]!r}.")

    async def _stop(self, _request: Request) -> str:
        """Every controller in the namespace, all at once, and without waiting for anything else."""
        finder = self._board.finder
        present = [n for n in finder.known.values() if n.alive or n in finder.nodes.values()]
        if not (controllers := [node for node in present if node.drives]):
            raise ControlError("no controller has been found")
        asked = (node.disable() for node in controllers)
        if failures := [str(e) for e in await asyncio.gather(*asked, return_exceptions=True) if e]:
            raise ControlError("; ".join(failures))
        return f"Stopped: {', '.join(node.name for node in controllers)} is disabled."

    async def _enable(self, _request: Request) -> str:
        if not (controller := self._board.controller) or not controller.alive:
            raise ControlError("No controller is running.")
        await controller.enable()
        return f"{controller.name} is enabled."

    async def _save(self, _request: Request) -> str:
        """Nodes that have ended count too, as they last were."""
        finder = self._board.finder
        alive = [node for node in finder.known.values() if node.alive]
        await asyncio.gather(*map(self._board.refresh, alive))
        if unread := [node.name for node in alive if not node.parameters]:
            raise ControlError(f"Not saved: {', '.join(unread)} has not yet given its parameters.")
        if not (parameters := {kind: node.parameters for kind, node in finder.nodes.items()}):
            raise ControlError("No node has been found, so there is nothing to save.")
        return await self._board.compute(partial(saved_config, parameters))

    async def _predict(self, request: Request) -> Report:
        subject, node, changes = self._read(request)
        return await self._board.compute(partial(subject.predict, node.kind, changes))

    async def _apply(self, request: Request) -> str:
        _, node, changes = self._read(request)
        async with node.busy:
            await _require_alive(node).set(changes)
        await self._board.refresh(node)
        return f"Applied to {node.name}: {', '.join(changes)}."

    async def _undo(self, request: Request) -> str:
        """Only the change that the page showed, so that no click moves the robot by surprise."""
        journal = self._board.journal
        if not (change := journal.last):
            raise ControlError("There is nothing to undo.")
        async with _require_alive(change.node).busy:
            await journal.read(change.node)
            if journal.last is not change or request.get("number") != change.number:
                raise ControlError("Nothing was undone: another change has come since.")
            await change.node.set(change.before)
            journal.forget(change)
            await change.node.read()
        return f"Back to {change}."

    def _read(self, request: Request) -> tuple[Subject, RemoteNode, dict[str, object]]:
        """Limits, timeouts and `allow_unstable` are on no form, and so cannot be set from here."""
        subject, kind, texts = self._board.subject, str(request.get("node")), request.get("changes")
        node = self._board.shown.get(kind)
        if not subject or not node or kind not in subject.forms:
            raise ControlError(f"There is no {kind[:40]!r} to tune.")
        if not isinstance(texts, dict) or not texts:
            raise ControlError("No change was given.")
        for name, text in texts.items():
            if name not in subject.forms[kind].names:
                raise ControlError(f"{name[:40]!r} cannot be changed from the page.")
            if not isinstance(text, str) or not text.replace("\n", "").isprintable():
                raise ControlError(f"{name}: expected printable text.")
        return subject, node, {name: typed(text.strip()) for name, text in texts.items()}


def _require_alive(node: RemoteNode) -> RemoteNode:
    if not node.alive:
        raise ControlError(f"{node.name} is silent, so nothing was sent.")
    return node
