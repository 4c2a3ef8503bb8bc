"""The order in which a robot starts in Gazebo, at first and again after each reset.

The world is held until our controller drives. A controller manager and our nodes only get
anywhere while time passes, so the world is stepped, a period at a time, whenever they need it.
"""

import asyncio
import math
import traceback
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import OpaqueCoroutine, RegisterEventHandler
from launch.event_handlers import OnProcessExit
from launch.events import IncludeLaunchDescription
from launch.logging import get_logger
from launch_ros.actions import Node

from lti_control.errors import ControlError
from lti_control.launching.failure import fail
from lti_control.launching.gazebo.arguments import read_arguments
from lti_control.launching.gazebo.model import require_plugin, root_pose
from lti_control.launching.gazebo.peer import PATIENCE, Peer
from lti_control.launching.gazebo.server import Server
from lti_control.launching.gazebo.world import World, WorldResetError, running_world
from lti_control.launching.processes import keep_arguments, namespace_of, node
from lti_control.launching.robot import LaunchedRobot

_IDLE_TICKS = 1000  # about ten seconds in which Gazebo is not busy loading something
_TIME_TO_SEE = 1.0
_LOADING_TIME = 300.0  # a world may have models to download


class GazeboStart:
    """Making one checks the arguments and the description; `actions` does the rest."""

    def __init__(self, context: LaunchContext, robot: LaunchedRobot) -> None:
        self._context, self._robot, self._namespace = context, robot, namespace_of(context)
        self._given = keep_arguments(context)
        self._arguments = read_arguments(context.launch_configurations)
        require_plugin(robot.description, self._namespace or "")
        self._pose = root_pose(robot.description, self._arguments.pose)
        self._server, self._nodes = Server(self._arguments), robot.nodes()
        self._statuses: dict[str, DiagnosticStatus] = {}

    def actions(self) -> list[Action]:
        ends = OnProcessExit(target_action=self._nodes.__contains__, on_exit=self._on_node_exit)
        start = OpaqueCoroutine(coroutine=self._run, ignore_context=True)
        return [RegisterEventHandler(ends), *self._nodes, start]

    async def _run(self) -> None:
        # A shutdown cancels this. If launch saw that, it would end and leave its processes behind.
        with suppress(asyncio.CancelledError), closing(Peer(self._namespace)) as self._peer:
            try:
                self._world = await self._start_gazebo()
                self._peer.node.create_subscription(
                    DiagnosticArray, "/diagnostics", self._on_diagnostics, 20
                )
                while True:
                    with suppress(WorldResetError):
                        await self._start_robot()
                        await self._world.until_reset()
                    _say("the world was reset, which removes the robot: starting it again")
            except ControlError as error:
                fail(self._context, str(error))
            except Exception as error:  # launch can miss it, and would then wait for ever
                get_logger("lti_control").debug(traceback.format_exc())
                fail(self._context, f"internal error while starting Gazebo: {error!r}")

    async def _start_gazebo(self) -> World:
        if self._arguments.has_server and (other := await running_world(0.5)):
            raise ControlError(
                f"another Gazebo is running, with the world {other!r}; end it, or set "
                "GZ_PARTITION and ROS_DOMAIN_ID to keep the two apart"
            )
        self._launch(*self._server.actions())
        if (name := await running_world(_LOADING_TIME)) is None:
            failure = f"Gazebo did not load {self._arguments.world} within {_LOADING_TIME:g} s"
            raise ControlError(self._server.explain(failure, "gz_args:=-v4 shows what it does"))
        world = World(self._peer, name)
        self._launch(self._node("ros_gz_bridge", "parameter_bridge", world.bridged))
        return world

    async def _start_robot(self) -> None:
        await self._world.hold()
        self._server.forget_errors()
        await self._create_model()
        await self._start_controllers()
        await self._await_driving()
        await self._world.run()
        self._server.in_use = True
        _say(f"{self._robot.driver} is {self._state()}: the world runs")

    async def _create_model(self) -> None:
        """`create` reports success for any request that it could deliver."""
        name, world = self._robot.name, self._world
        arguments = ["-world", world.name, "-topic", "robot_description", "-name", name]
        arguments += [f"-{key}={value!r}" for key, value in zip("xyzRPY", self._pose, strict=True)]
        self._launch(create := self._node("ros_gz_sim", "create", arguments))
        if not await world.until(lambda: create.return_code is not None, PATIENCE / 2):
            raise ControlError(
                f"the world {self._arguments.world} takes no robot; it needs the system plugin "
                "gz::sim::systems::UserCommands"
            )

    async def _start_controllers(self) -> None:
        from controller_manager_msgs.srv import SwitchController

        robot, world, period = self._robot, self._world, self._robot.controllers.period
        client = self._peer.node.create_client(
            SwitchController, "controller_manager/switch_controller"
        )
        idle = world.ticks + _IDLE_TICKS
        await world.until(lambda: client.service_is_ready() or world.ticks > idle, PATIENCE)
        if not client.service_is_ready():
            failure = f"the robot {robot.name!r} did not start in Gazebo"
            guess = "it has no controller manager, as when the world has a model of that name"
            raise ControlError(self._server.explain(failure, guess))

        self._launch(spawner := robot.spawner("--inactive"))
        if world.time >= 1e9 * period:  # a manager that has run loads nothing until it runs again
            await world.creep(lambda: spawner.return_code is not None, period)
        await self._require(lambda: spawner.return_code == 0, "the controllers were not loaded")
        names = robot.node_names
        silent = f"not all of {', '.join(names)} reported on /diagnostics"
        await self._require(lambda: self._statuses.keys() >= set(names), silent)

        request = SwitchController.Request(activate_controllers=robot.controller_names)
        request.strictness, request.timeout.sec = request.STRICT, math.ceil(PATIENCE)
        answer = client.call_async(request)
        result = answer.result() if await world.creep(answer.done, period) else None
        if not (result and result.ok):
            reason = getattr(result, "message", "") or "the controller manager's log stands above"
            raise ControlError(
                f"the robot did not activate {', '.join(robot.controller_names)}: {reason.strip()}"
            )
        self._peer.node.destroy_client(client)

    async def _await_driving(self) -> None:
        """Or until it is disabled, and then the robot is the user's."""
        driver, world, period = self._robot.driver, self._world, self._robot.controllers.period
        while await world.creep(lambda: self._state() not in ("waiting", "stale"), period):
            if self._state() != "tripped":
                return
            # It can be enabled only once it has seen the robot as that is now.
            await world.creep(lambda: self._state() != "tripped", period, _TIME_TO_SEE)
            if self._state() == "tripped":
                message = self._statuses[driver].message
                _say(f"the world is held until {driver}/enable is called; it has {message}")
                await world.until(lambda: self._state() != "tripped")
        nodes = [name for name in self._robot.node_names if name != "guard"]
        said = "; ".join(f"{name} says: {self._statuses[name].message}" for name in nodes)
        raise ControlError(f"{driver} did not begin to drive; {said}")

    async def _require(self, condition: Callable[[], object], failure: str) -> None:
        if not await self._world.until(condition, PATIENCE):
            raise ControlError(f"{failure} within {PATIENCE:g} s")

    def _state(self) -> str:
        return {pair.key: pair.value for pair in self._statuses[self._robot.driver].values}["state"]

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        prefix = self._peer.node.get_namespace().rstrip("/") + "/"
        self._statuses |= {status.name.removeprefix(prefix): status for status in message.status}

    def _on_node_exit(self, event: Any, context: LaunchContext) -> None:
        """Later on, the guard has to outlive its controller."""
        if not self._server.in_use:
            fail(context, f"{event.process_name} ended with status {event.returncode}")

    def _node(self, package: str, executable: str, arguments: Sequence[str]) -> Node:
        def on_exit(event: Any, context: LaunchContext) -> None:
            if event.returncode:
                fail(context, f"{package}'s {executable} ended with status {event.returncode}")

        return node(self._given, package, executable, {}, arguments=arguments, on_exit=on_exit)

    def _launch(self, *actions: Action) -> None:
        self._context.emit_event_sync(IncludeLaunchDescription(LaunchDescription(actions)))


def _say(text: str) -> None:
    get_logger("lti_control").info(text)
