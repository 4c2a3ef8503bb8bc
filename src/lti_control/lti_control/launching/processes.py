"""What the launch files share: their arguments, and a process for each node of a config."""

import tempfile
from collections.abc import Callable, Mapping
from typing import Any

import yaml
from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.logging import launch_config
from launch_ros.actions import Node
from rclpy.exceptions import NameValidationException
from rclpy.validate_namespace import validate_namespace

from lti_control.errors import ControlError
from lti_control.launching.failure import BAD_INPUT, fail, is_included, refuse, report_failure_last
from lti_control.settings.catalog import SIMULATORS
from lti_control.settings.config import Config
from lti_control.settings.parameters import blame
from lti_control.settings.text.kinds import FLAG
from lti_control.settings.text.numbers import quote

_CONTROLLERS = {"controller", "arm_controller"}


def describe(
    start: Callable[[LaunchContext], list[Any]], config: str, *arguments: DeclareLaunchArgument
) -> LaunchDescription:
    """The common arguments, then `arguments`, then the actions that `start` returns.

    `config` is the default of that argument. A ControlError from `start` is the one message.
    """
    common = [
        ("config", config, "A parameter file, or the name of a shipped example"),
        ("namespace", "", "The namespace of every node"),
        ("use_sim_time", "auto", "true, false, or auto: as the config says"),
        ("guard", "auto", "true, false, or auto: if the config names it or drives a robot"),
    ]
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, default, description in common
            ),
            *arguments,
            OpaqueFunction(function=_start_or_refuse, args=[start]),
        ]
    )


def flag(context: LaunchContext, name: str) -> bool | None:
    """A true-or-false launch argument; None for `auto`."""
    text = context.launch_configurations[name]
    with blame(name):
        return None if text.lower() == "auto" else FLAG.parse(text)


def keep_arguments(context: LaunchContext) -> LaunchContext:
    """A copy of the arguments, for making nodes after an including file has taken them away."""
    copy = LaunchContext()
    copy.launch_configurations.update(context.launch_configurations)
    return copy


def load_config(context: LaunchContext) -> Config:
    """The checked config of the `config` argument."""
    config = Config(context.launch_configurations["config"])
    config.check()
    return config


def config_nodes(
    context: LaunchContext, config: Config, parameters: Mapping[str, object] | None = None
) -> list[Node]:
    """A process for each of the config's nodes. `parameters` go to all of them.

    A node that dies does not take the others along: the guard has to outlive its controller.
    """
    actions, names = [], node_names(context, config)
    for name in names:
        config.build(name)
        values = {**config.ros_parameters(name), **(parameters or {})}
        if name in _CONTROLLERS and "guard" in names:
            values.setdefault("expect_guard", True)
        elif name in _CONTROLLERS and "expect_guard" in config.passed_on(name):
            del values["expect_guard"]  # the file's guard was turned off
        actions.append(
            node(context, "lti_control", name, values, name=name, on_exit=_stop_if_refused)
        )
    return actions


def node(
    context: LaunchContext,
    package: str,
    executable: str,
    parameters: Mapping[str, object],
    **options: Any,
) -> Node:
    """Any package's node, under the `namespace` and `use_sim_time` arguments."""
    if (use_sim_time := flag(context, "use_sim_time")) is not None:
        parameters = {**parameters, "use_sim_time": use_sim_time}
    return Node(
        package=package,
        executable=executable,
        namespace=namespace_of(context),
        parameters=[_parameter_file(executable, parameters)] if parameters else [],
        output="screen",
        **options,
    )


def require_installed(*packages: str) -> None:
    """Refuse before anything starts, naming all that is missing."""
    installed = get_packages_with_prefixes()
    if missing := [name for name in packages if name not in installed]:
        names = " ".join(f"ros-$ROS_DISTRO-{name.replace('_', '-')}" for name in missing)
        raise ControlError(
            f"{', '.join(missing)} not found; install with: sudo apt install {names}"
        )


def _start_or_refuse(
    context: LaunchContext, start: Callable[[LaunchContext], list[Any]]
) -> list[Any]:
    included = is_included(context)
    try:
        return [report_failure_last(included), *start(context)]
    except ControlError as error:
        refuse(error, included)


def _stop_if_refused(event: Any, context: LaunchContext) -> None:
    if event.returncode == BAD_INPUT:
        fail(context, f"{event.process_name} could not start; its reason stands above")


def node_names(context: LaunchContext, config: Config) -> list[str]:
    """The config's nodes, with or without the guard as the `guard` argument says."""
    guard = flag(context, "guard")
    names = [name for name in config.nodes if name != "guard"]
    if guard is None:
        drives_robot = _CONTROLLERS.intersection(names) and set(SIMULATORS).isdisjoint(names)
        guard = "guard" in config.nodes or bool(drives_robot)
    return ["guard", *names] if guard else names


def namespace_of(context: LaunchContext) -> str | None:
    """The checked `namespace` argument."""
    namespace = context.launch_configurations["namespace"]
    try:
        validate_namespace("/" + namespace.removeprefix("/"))
    except NameValidationException:
        raise ControlError(
            "namespace: expected names of letters, digits and underscores that start with no "
            f"digit, such as left or cell/left, got {quote(namespace)}"
        ) from None
    return namespace or None


class _QuotingDumper(yaml.SafeDumper):
    """Quotes all text. launch_ros would leave the name `y` bare, which ROS reads as true."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", text, style='"')


_QuotingDumper.add_representer(str, _QuotingDumper.represent_text)


def _parameter_file(executable: str, parameters: Mapping[str, object]) -> str:
    """Write the parameters beside the launch's log, where they record what ran."""
    with tempfile.NamedTemporaryFile(
        "w", prefix=f"{executable}_", suffix=".yaml", dir=launch_config.log_dir, delete=False
    ) as file:
        yaml.dump({"/**": {"ros__parameters": dict(parameters)}}, file, _QuotingDumper)
    return file.name
