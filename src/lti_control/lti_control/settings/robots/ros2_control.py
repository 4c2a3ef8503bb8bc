"""Fit a configuration to the controllers that a ros2_control YAML file declares.

A forward controller that gets one command of the wrong length deactivates itself and leaves the
robot moving, and joints in the wrong order move the wrong way. Both are refused before launch.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import yaml

from lti_control.errors import ControlError
from lti_control.settings import catalog
from lti_control.settings.arm.description import arm_from, read_arm
from lti_control.settings.config import Config

_PLUGINS = {"mock": "mock_components/GenericSystem", "gazebo": "gz_ros2_control/GazeboSimSystem"}
_FORWARD = "ForwardCommandController"
# The other controllers that we can drive, each of which has one interface.
_INTERFACES = {
    "JointGroupPositionController": "position",
    "JointGroupVelocityController": "velocity",
    "JointGroupEffortController": "effort",
    "JointTrajectoryController": "trajectory",
}


class RobotController(NamedTuple):
    """A ros2_control controller that takes commands on a topic."""

    name: str
    interface: str  # a forward controller's interface_name, or trajectory
    joints: list[str]

    @property
    def topic(self) -> str:
        return f"{self.name}/{'joint_trajectory' if self.interface == 'trajectory' else 'commands'}"


@dataclass(frozen=True)
class ControllerFile:
    """What we need to know of a controller manager's parameter file."""

    path: Path
    period: float
    broadcaster: str
    controllers: list[RobotController]
    types: Mapping[str, str] = field(default_factory=dict)  # of all that the file declares

    def broadcasters_for(self, config: Config) -> list[str]:
        """The joint state broadcaster, after those whose topics a loop's `sensors` read."""
        sensors = () if config.is_arm else config.build("controller").sensors
        topics = [f"/{sensor.topic}" for sensor in sensors]
        read = [
            name
            for name, kind in self.types.items()
            if kind.endswith("Broadcaster") and any(f"/{name}/" in topic for topic in topics)
        ]
        return list(dict.fromkeys([*read, self.broadcaster]))

    def offer(self) -> str:
        """The end of a message about a controller that is not there."""
        listed = ", ".join(f"{c.topic} ({c.interface})" for c in self.controllers)
        return f"{self.path} offers {listed or 'no forward or trajectory controller'}"


def read_controller_file(path: Path) -> ControllerFile:
    """The update period, the joint state broadcaster and the controllers that we can drive."""
    try:
        document = yaml.safe_load(path.read_bytes())
        return _controller_file(path, document.get("/**", {}) | document)
    except OSError as error:
        raise ControlError(f"cannot read the controllers {path}: {error.strerror}") from None
    except (yaml.YAMLError, AttributeError, LookupError, TypeError, ArithmeticError) as error:
        raise ControlError(
            f"{path}: expected a controller_manager section with a JointStateBroadcaster, and a "
            f"section for each controller ({type(error).__name__}: {error})"
        ) from None


def _controller_file(path: Path, document: dict) -> ControllerFile:
    sections = {
        title.rpartition("/")[2]: section["ros__parameters"]
        for title, section in document.items()
        if "ros__parameters" in section
    }
    manager = sections["controller_manager"]
    types = {  # a type stands under the manager, or in the controller's own section
        name: entry["type"]
        for name, entry in [*manager.items(), *sections.items()]
        if isinstance(entry, dict) and "type" in entry
    }
    kinds = {name: text.rpartition("/")[2] for name, text in types.items()}
    controllers = [
        RobotController(
            name,
            sections[name]["interface_name"] if kind == _FORWARD else _INTERFACES[kind],
            list(sections[name]["joints"]),
        )
        for name, kind in kinds.items()
        if kind == _FORWARD or kind in _INTERFACES
    ]
    broadcaster = {kind: name for name, kind in kinds.items()}["JointStateBroadcaster"]
    return ControllerFile(
        path, 1 / manager.get("update_rate", 100), broadcaster, controllers, types
    )


def require_hardware(description: str, hardware: str) -> None:
    """Refuse any other plugin: a real driver would move the real robot in a trial run."""
    plugins = ElementTree.fromstring(description).findall("ros2_control/hardware/plugin")
    found = sorted({(plugin.text or "").strip() for plugin in plugins})
    if found != [_PLUGINS[hardware]]:
        raise ControlError(
            f"description: expected <ros2_control> blocks with the plugin {_PLUGINS[hardware]}, "
            f"got {', '.join(found) or 'none'}"
        )


def connect(
    config: Config, file: ControllerFile, description: str
) -> tuple[Config, RobotController]:
    """The config without its simulator, wired to one of the file's controllers."""
    if "arm_controller" in config.nodes:
        controller = _arm_controller(config, file, description)
        wiring = [f"command_topic={controller.topic}", f"dt={file.period!r}"]
    elif "controller" in config.nodes:
        controller, wiring = _loop_controller(config, file), []
    else:
        raise ControlError(f"{config.path}: has no controller or arm_controller section")
    connected = Config(config.path, [*config.assignments, *wiring])
    connected.nodes = tuple(node for node in config.nodes if node not in catalog.SIMULATORS)
    connected.check()
    return connected, controller


def _arm_controller(config: Config, file: ControllerFile, description: str) -> RobotController:
    values = config.values("arm_controller")
    interface, topic = values["command_interface"], values["command_topic"] or ""
    fitting = [controller for controller in file.controllers if controller.interface == interface]
    if not fitting:
        raise ControlError(f"no controller takes {interface} commands; {file.offer()}")
    controller = next((c for c in fitting if _is_topic_of(c, topic)), fitting[0])
    with config.locating("arm_controller"):
        joints = (read_arm(values) or arm_from(description, values)).joints
    order = sorted if interface == "trajectory" else list  # a trajectory names its joints
    if order(joints) != order(controller.joints):
        raise ControlError(
            f"{config.path} commands {', '.join(joints)}, but {controller.name} in {file.path} "
            f"takes {', '.join(controller.joints)}"
        )
    return controller


def _loop_controller(config: Config, file: ControllerFile) -> RobotController:
    settings = config.build("controller")
    command, system = settings.command, settings.system
    topics = command.topics if command and command.type == "Float64MultiArray" else ()
    forward = (c for c in file.controllers if c.interface != "trajectory")
    controller = next((c for c in forward if topics == (c.topic,)), None)
    if controller is None or not settings.sensors:
        raise ControlError(
            f"{config.path}: needs sensors, and a forward controller's command_topic, "
            f"as the example cart_pole_mujoco has; {file.offer()}"
        )
    if len(controller.joints) != command.size:
        entries = "row(s) in command_matrix" if command.matrix else "input(s)"
        raise ControlError(
            f"{config.path} has {command.size} {entries}, but {controller.name} in {file.path} "
            f"takes {', '.join(controller.joints)}"
        )
    if not math.isclose(system.dt, file.period, rel_tol=0.01):
        raise ControlError(
            f"{config.path} has dt = {system.dt:g} s, but the update_rate in {file.path} "
            f"gives a joint state every {file.period:g} s"
        )
    return controller


def _is_topic_of(controller: RobotController, topic: str) -> bool:
    return f"/{topic}".endswith(f"/{controller.topic}")
