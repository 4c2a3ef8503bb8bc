"""A ROS node inside the launch process, whose callbacks run while a coroutine waits."""

import asyncio
import math
import os
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.client import Client
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from lti_control.errors import ControlError

PATIENCE = 60.0
"""Seconds for any one step of the start, which a busy computer makes slow."""
_POLL = 0.01
_CALLBACKS_A_POLL = 4
_ANSWER_TIME = 5.0


class Peer:
    def __init__(self, namespace: str | None) -> None:
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node(
            f"gazebo_launch_{os.getpid()}",
            namespace=namespace,
            context=self._context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    async def until(
        self, condition: Callable[[], object], seconds: float = math.inf, poll: float = _POLL
    ) -> bool:
        """Whether the condition came to hold in time."""
        end = time.monotonic() + seconds
        while True:
            for _ in range(_CALLBACKS_A_POLL):
                self._executor.spin_once(0)
            if condition():
                return True
            if time.monotonic() > end:
                return False
            await asyncio.sleep(poll)

    async def require(self, condition: Callable[[], object], complaint: str) -> None:
        """Wait for something that the start cannot do without."""
        if not await self.until(condition, PATIENCE):
            raise ControlError(f"{complaint} within {PATIENCE:g} s")

    async def call(self, client: Client, request: Any) -> Any:
        """A service's answer. It may be asked twice, as DDS can lose a new client's first."""
        await self.require(client.service_is_ready, f"{client.srv_name} did not appear")
        for _ in range(round(PATIENCE / _ANSWER_TIME)):
            answer = client.call_async(request)
            if await self.until(answer.done, _ANSWER_TIME):
                return answer.result()
        raise ControlError(f"{client.srv_name} did not answer within {PATIENCE:g} s")
