"""What the launch files for Gazebo and for mock hardware share."""

from pathlib import Path
from typing import Any

import xacro
from launch import LaunchContext
from launch.actions import DeclareLaunchArgument
from launch_ros.actions import Node

from lti_control.errors import ControlError
from lti_control.launching.failure import fail
from lti_control.launching.processes import config_nodes, keep_arguments, node, node_names
from lti_control.settings.config import Config
from lti_control.settings.robots.ros2_control import connect, read_controller_file, require_hardware
from lti_control.settings.text.kinds import PATH

ROS2_CONTROL = (
    "controller_manager",
    "joint_state_broadcaster",
    "forward_command_controller",
    "joint_trajectory_controller",
    "robot_state_publisher",
)
_FURTHER_CONTROLLERS = (
    "imu_sensor_broadcaster",
    "position_controllers",
    "velocity_controllers",
    "effort_controllers",
)


def robot_arguments() -> list[DeclareLaunchArgument]:
    """The launch arguments that `LaunchedRobot` reads."""
    shipped = "auto: the shipped arm's, cart-pole's or balancer's"
    return [
        DeclareLaunchArgument(name, default_value="auto", description=description)
        for name, description in [
            ("command_interface", "velocity, position, trajectory, or auto: as the config says"),
            ("description", f"A URDF or xacro file with a ros2_control block, or {shipped}"),
            ("controllers", f"The controller manager's YAML file, or {shipped}"),
        ]
    ]


class LaunchedRobot:
    """A robot behind ros2_control, on `hardware` that is mock or gazebo, and our nodes for it."""

    def __init__(self, context: LaunchContext, hardware: str) -> None:
        self._context, arguments = keep_arguments(context), context.launch_configurations
        interface = arguments["command_interface"]
        chosen = [] if interface == "auto" else [f"command_interface={interface}"]
        config = Config(arguments["config"], chosen)
        if chosen and not config.is_arm:
            raise ControlError(f"command_interface is for arms, and {config.path} is a loop")
        self.name = _shipped_robot(config)
        self.driver = "arm_controller" if config.is_arm else "controller"
        self._clock = {"use_sim_time": hardware == "gazebo"}
        self.controllers = read_controller_file(self._file("controllers", "_controllers.yaml"))
        self.description = _expand(
            self._file("description", ".urdf.xacro"),
            hardware=hardware,
            controllers=str(self.controllers.path),
            namespace=arguments["namespace"] or "/",
        )
        require_hardware(self.description, hardware)
        self._config, controller = connect(config, self.controllers, self.description)
        self.node_names = node_names(context, self._config)
        self.controller_names = [controller.name, *self.controllers.broadcasters_for(self._config)]

    def packages(self) -> list[str]:
        """What has to be installed. A plugin's name tells its package only for ROS's own."""
        used = [self.controllers.types[name].partition("/")[0] for name in self.controller_names]
        known = [name for name in (*ROS2_CONTROL, *_FURTHER_CONTROLLERS) if name in used]
        return ["controller_manager", "robot_state_publisher", *known]

    def nodes(self) -> list[Node]:
        """robot_state_publisher, the config's nodes less its simulator, and the guard."""
        parameters = {"robot_description": self.description, **self._clock}
        return [
            node(self._context, "robot_state_publisher", "robot_state_publisher", parameters),
            *config_nodes(self._context, self._config, self._clock),
        ]

    def spawner(self, *options: str) -> Node:
        """Starts the controllers that the config needs; `options` go to the spawner."""
        arguments = [*self.controller_names, "--param-file", str(self.controllers.path), *options]
        settings = {"arguments": arguments, "on_exit": self._stop_if_failed}
        return node(self._context, "controller_manager", "spawner", {}, **settings)

    def _stop_if_failed(self, event: Any, context: LaunchContext) -> None:
        if event.returncode:
            fail(
                context,
                f"the controller manager could not start {', '.join(self.controller_names)} from "
                f"{self.controllers.path}; its reason stands above",
            )

    def _file(self, argument: str, shipped_suffix: str) -> Path:
        name = self._context.launch_configurations[argument]
        name = f"ros2_control/{self.name}{shipped_suffix}" if name == "auto" else name
        return Path(PATH.parse(name)).resolve()


def _shipped_robot(config: Config) -> str:
    """The robot that a config is taken to be for, unless the arguments name another."""
    if config.is_arm:
        return "arm"
    urdf = config.values("mujoco_robot")["urdf"] if "mujoco_robot" in config.nodes else None
    return "balancer" if Path(urdf or "").stem == "balancer" else "cart_pole"


def _expand(path: Path, **arguments: str) -> str:
    try:
        return xacro.process_file(str(path), mappings=arguments).toxml()
    except Exception as error:  # xacro passes on whatever a macro's expression raises
        raise ControlError(f"description: cannot read {path}: {error}") from None
