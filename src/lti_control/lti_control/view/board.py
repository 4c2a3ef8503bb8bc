"""All that the viewer knows of the running nodes, kept up to date whether or not a page is open."""

import asyncio
import traceback
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from threading import Thread
from typing import Any, TypeVar

import numpy as np

from lti_control.errors import ControlError
from lti_control.nodes.runtime.topics import nanoseconds
from lti_control.settings.catalog import LOOP_NODES
from lti_control.view.history import History
from lti_control.view.journal import Journal
from lti_control.view.ros.feeds import Feeds
from lti_control.view.ros.finder import Finder
from lti_control.view.ros.link import Link
from lti_control.view.ros.remote import RemoteNode
from lti_control.view.running import Raw, values_of
from lti_control.view.subject import Subject

T = TypeVar("T")
_LOOK_PERIOD = 0.1


class Board:
    """With no `subject`, `problem` may say why. `version` changes whenever either does."""

    def __init__(self, link: Link, namespace: str | None) -> None:
        self.history, self.journal = History(), Journal()
        self.finder, self.feeds = Finder(link, namespace, self._mark), Feeds(link, self.history)
        self.subject: Subject | None = None
        self.problem, self.version = "", 0
        self._basis: object = None
        self._working = asyncio.Lock()

    @property
    def shown(self) -> dict[str, RemoteNode]:
        """The arm's controller, or else the loop's nodes."""
        nodes = self.finder.nodes
        kinds = ("arm_controller",) if "arm_controller" in nodes else LOOP_NODES
        return {kind: nodes[kind] for kind in kinds if kind in nodes}

    @property
    def controller(self) -> RemoteNode | None:
        return self.shown.get("arm_controller") or self.shown.get("controller")

    @property
    def is_current(self) -> bool:
        """Whether `subject` is from the nodes' latest parameters."""
        outdated = any(node.alive and node.outdated for node in self.shown.values())
        return not outdated and self._basis == self._facts()

    async def keep_up(self) -> None:
        """Never returns."""
        await self.finder.connect()
        await asyncio.gather(self._keep_reading(), self._keep_analysing())

    async def compute(self, work: Callable[[], T]) -> T:
        """One at a time, on a thread that neither Stop nor the end of the process waits for."""
        outcome: Future[T] = Future()
        outcome.set_running_or_notify_cancel()

        def run() -> None:
            try:
                with np.errstate(all="ignore"):
                    outcome.set_result(work())
            except ControlError as error:
                outcome.set_exception(error)
            except Exception as error:  # The page, and its Stop, must outlive a failed analysis.
                traceback.print_exc()
                outcome.set_exception(ControlError(f"internal error: {error!r}"))

        async with self._working:
            Thread(target=run, name="analysis", daemon=True).start()
            return await asyncio.wrap_future(outcome)

    async def _keep_reading(self) -> None:
        reading: dict[str, asyncio.Task] = {}
        while True:
            await self.finder.look()
            reading = {name: task for name, task in reading.items() if not task.done()}
            for name, node in self.finder.known.items():
                if node.alive and node.outdated and name not in reading:
                    reading[name] = asyncio.create_task(self.refresh(node))
            await self.feeds.follow(self.shown, self.subject.sources if self.subject else {})
            await asyncio.sleep(_LOOK_PERIOD)

    async def refresh(self, node: RemoteNode) -> None:
        """Read a node's parameters. If it does not answer, the last ones stay, as outdated."""
        async with node.busy:
            with suppress(ControlError):
                await self.journal.read(node)

    async def _keep_analysing(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_PERIOD)
            if not self.shown or any(node.alive and node.outdated for node in self.shown.values()):
                continue
            if (facts := self._facts()) != self._basis:
                try:
                    self._adopt(await self.compute(partial(_subject, *facts)), "")
                except ControlError as error:
                    self._adopt(None, str(error))
                self._basis = facts

    def _facts(self) -> tuple[dict[str, Raw], dict[str, Any], str]:
        nodes = self.shown
        gains = {kind: node.design.gain for kind, node in nodes.items() if node.design}
        parameters = {kind: node.parameters for kind, node in nodes.items()}
        return parameters, gains, self.feeds.description

    def _adopt(self, subject: Subject | None, problem: str) -> None:
        old = self.subject.layout.columns if self.subject else {}
        new = subject.layout.columns if subject else {}
        if not new or any(old[stream] != new[stream] for stream in old.keys() & new.keys()):
            self.history.clear()
        self.subject, self.problem, self.version = subject, problem, self.version + 1

    def _mark(self, node: RemoteNode) -> None:
        if node.design and self.subject and node.kind in self.subject.forms:
            revision, who = node.design.revision, node.kind.removeprefix("arm_")
            text = f"{who} {revision}" if revision > 1 else f"{who} started"
            self.history.mark(nanoseconds(node.design.header.stamp) / 1e9, text)


def _subject(parameters: Mapping[str, Raw], gains: Mapping[str, Any], description: str) -> Subject:
    values = {kind: values_of(kind, raw) for kind, raw in parameters.items()}
    if "arm_controller" in values:
        from lti_control.view.arm.subject import ArmSubject  # only an arm pays for Pinocchio

        return ArmSubject(values["arm_controller"], description)
    from lti_control.view.loop.subject import LoopSubject

    return LoopSubject(values, {kind: np.array(gain) for kind, gain in gains.items()})
