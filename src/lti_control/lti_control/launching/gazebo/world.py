"""Gazebo's world: its name and its clock, and pausing, stepping and running it."""

import asyncio
import math
import re
import subprocess
from collections.abc import Callable
from typing import Any

from rclpy.exceptions import InvalidServiceNameException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from lti_control.errors import ControlError
from lti_control.launching.gazebo.peer import PATIENCE, Peer
from lti_control.nodes.runtime.topics import nanoseconds

CLOCK_BRIDGE = "/clock@rosgraph_msgs/msg/Clock[gz.msgs.Clock"
_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_ANSWER_TIME = 5.0
_FIRST_WAIT, _LONGER, _LONGEST_WAIT = 0.1, 1.5, 5.0


class WorldResetError(Exception):
    """The clock went back, so Gazebo has removed the robot."""


async def running_world(seconds: float) -> str | None:
    """The name of the world, if a Gazebo answers in that time."""
    answer = await _ask("/gazebo/worlds", "Empty", "StringMsg_V", "unused: true", seconds)
    name = re.search(r'data: "(.*)"', answer)
    return name[1] if name else None


async def _ask(service: str, kind: str, reply: str, request: str, seconds: float) -> str:
    """The answer as Gazebo's own command prints it, or nothing. A request can get lost."""
    options = ["--reqtype", f"gz.msgs.{kind}", "--reptype", f"gz.msgs.{reply}", "--req", request]
    options += ["--timeout", str(round(1000 * min(seconds, _ANSWER_TIME)))]
    for _ in range(math.ceil(seconds / _ANSWER_TIME)):
        if answer := await _output("gz", "service", "-s", service, *options):
            return answer
    return ""


async def _output(*command: str) -> str:
    try:
        process = await asyncio.create_subprocess_exec(
            *command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
    except OSError as error:
        raise ControlError(f"cannot run Gazebo's command gz: {error.strerror}") from None
    try:
        output, _ = await asyncio.wait_for(process.communicate(), PATIENCE)
        return output.decode(errors="replace").strip()
    except asyncio.TimeoutError:
        raise ControlError(f"{' '.join(command[:4])} did not end within {PATIENCE:g} s") from None
    finally:
        if process.returncode is None:
            process.kill()


class World:
    """`time` is in nanoseconds. `ticks` counts the clock's messages, which go on while paused."""

    def __init__(self, peer: Peer, name: str) -> None:
        from ros_gz_interfaces.srv import ControlWorld  # only once it is known to be installed

        self._peer, self._service = peer, f"/world/{name}/control"
        self.name, self.time, self.ticks = name, 0, 0
        self._step_size, self._was_reset = 0, False
        self.bridged = [CLOCK_BRIDGE]
        """The arguments of the bridge that this needs."""
        self._control: Any
        try:
            self._control = peer.node.create_client(ControlWorld, self._service)
            self.bridged.append(f"{self._service}@ros_gz_interfaces/srv/ControlWorld")
        except InvalidServiceNameException:  # ROS has no name for a world such as my-world
            self._control = None
        peer.node.create_subscription(Clock, "/clock", self._on_clock, _LATEST)

    async def hold(self) -> None:
        """Pause, and see Gazebo go round its loop, as it does not while it loads or resets."""
        await self._command(pause=True)
        later = self.ticks + 10
        await self._peer.require(lambda: self.ticks > later, "Gazebo's clock did not reach /clock")
        self._was_reset = False

    async def run(self) -> None:
        await self._command(pause=False)

    async def until(self, condition: Callable[[], object], seconds: float = math.inf) -> bool:
        """As the peer's, but a reset ends the wait."""
        held = await self._peer.until(lambda: self._was_reset or condition(), seconds)
        if self._was_reset:
            raise WorldResetError
        return held

    async def until_reset(self) -> None:
        await self._peer.until(lambda: self._was_reset, poll=0.1)

    async def creep(
        self, condition: Callable[[], object], period: float, patience: float = PATIENCE
    ) -> bool:
        """Advance by `period` at a time until the condition holds; False if it never does.

        The waits grow, so that whatever is slow costs the robot few periods without control.
        """
        waited, wait = 0.0, _FIRST_WAIT
        while not await self.until(condition, wait):
            if waited > patience:
                return False
            await self._advance(period)
            waited, wait = waited + wait, min(_LONGER * wait, _LONGEST_WAIT)
        return True

    async def _advance(self, seconds: float) -> None:
        end = self.time + round(1e9 * seconds)
        if not self._step_size:
            start = self.time
            await self._step(1, start + 1)
            self._step_size = self.time - start
        if self.time < end:
            await self._step(math.ceil((end - self.time) / self._step_size), end)

    async def _step(self, count: int, end: int) -> None:
        await self._command(pause=True, steps=count)
        if not await self.until(lambda: self.time >= end, PATIENCE):
            raise ControlError(f"Gazebo did not step its world within {PATIENCE:g} s")

    async def _command(self, pause: bool, steps: int = 0) -> None:
        if self._control:
            request = self._control.srv_type.Request()
            request.world_control.pause, request.world_control.multi_step = pause, steps
            await self._peer.call(self._control, request)
        else:
            text = f"pause: {str(pause).lower()} multi_step: {steps}"
            if not await _ask(self._service, "WorldControl", "Boolean", text, PATIENCE):
                raise ControlError(f"{self._service} did not answer within {PATIENCE:g} s")

    def _on_clock(self, message: Clock) -> None:
        time = nanoseconds(message.clock)
        if time < self.time:
            self._was_reset = True
        self.time = time
        self.ticks += 1
