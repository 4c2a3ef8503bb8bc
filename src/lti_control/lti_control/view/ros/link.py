"""ROS spins on the main thread, and everything else runs in an asyncio loop on another."""

import asyncio
import os
import threading
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from rclpy.node import Node
from rclpy.qos import QoSProfile

from lti_control.errors import ControlError
from lti_control.nodes.runtime.spin import Session

T = TypeVar("T")
_ANSWER_POLL = 0.005


class NoAnswer(ControlError):
    """A request went out, and may or may not have been carried out."""


class Link:
    """Only this touches rclpy's entities. Its callers, and their callbacks, need no locks."""

    def __init__(self, session: Session) -> None:
        self._session = session
        name = f"_lti_control_view_{os.getpid()}"
        self.node = session.add(Node(name, start_parameter_services=False, enable_rosout=False))
        self._loop = asyncio.new_event_loop()

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        """Spin until `work` is done. A signal cancels it, and raises KeyboardInterrupt."""
        task = self._loop.create_task(work)
        thread = threading.Thread(target=self._finish, args=(task,), name="view", daemon=True)
        thread.start()
        try:
            self._session.spin(task.done)
        finally:
            self._loop.call_soon_threadsafe(task.cancel)
            thread.join()
        if task.cancelled():
            raise KeyboardInterrupt
        return task.result()

    async def subscribe(
        self, kind: type, topic: str, callback: Callable[[Any], None], qos: QoSProfile
    ) -> Any:
        def receive(message: Any) -> None:
            self._loop.call_soon_threadsafe(callback, message)

        return await self._in_ros(lambda: self.node.create_subscription(kind, topic, receive, qos))

    async def unsubscribe(self, subscription: Any) -> None:
        await self._in_ros(lambda: self.node.destroy_subscription(subscription))

    async def client(self, kind: type, service: str) -> Any:
        return await self._in_ros(lambda: self.node.create_client(kind, service))

    async def call(self, client: Any, request: Any, seconds: float) -> Any:
        """Ask once. Nothing is left waiting for a service that may appear later."""
        if not client.service_is_ready():
            raise ControlError(f"{client.srv_name} cannot be reached")
        answer = await self._in_ros(lambda: client.call_async(request))
        end = time.monotonic() + seconds
        while not answer.done() and time.monotonic() < end and client.service_is_ready():
            await asyncio.sleep(_ANSWER_POLL)
        if not answer.done():
            await self._in_ros(lambda: client.remove_pending_request(answer))
            raise NoAnswer(f"{client.srv_name} gave no answer")
        return answer.result()

    async def insist(self, client: Any, request: Any, seconds: float) -> Any:
        """Ask again and again, as an answer is lost until the node has discovered this client."""
        end, patience = time.monotonic() + seconds, 0.25
        while time.monotonic() + patience < end:
            with suppress(ControlError):
                return await self.call(client, request, patience)
            if client.service_is_ready():
                patience *= 2
            else:
                await asyncio.sleep(0.05)
        return await self.call(client, request, patience)

    async def _in_ros(self, work: Callable[[], T]) -> T:
        outcome: Future[T] = Future()

        def run() -> None:
            if outcome.set_running_or_notify_cancel():
                try:
                    outcome.set_result(work())
                except Exception as error:  # An exception that got out would end the spin.
                    outcome.set_exception(error)

        self._session.executor.create_task(run)
        return await asyncio.wrap_future(outcome)

    def _finish(self, task: asyncio.Task) -> None:
        self._loop.run_until_complete(asyncio.wait([task]))
        left = asyncio.all_tasks(self._loop)
        for other in left:
            other.cancel()
        if left:
            self._loop.run_until_complete(asyncio.wait(left))
