"""The nodes that a configuration can name, and the check of parameter names against them.

A node's settings module holds its `PARAMETERS` and its `build(values)`, which checks them and
returns its settings. It may hold `INHERITS`, {other node: names}: values that the loader
copies from that node's section where this node's has none.
"""

import importlib
from collections.abc import Sequence
from types import ModuleType

from lti_control.settings.parameters import Parameter, ParameterError
from lti_control.settings.text.kinds import suggest

LOOP_NODES = ("plant", "observer", "controller")
ARM_NODES = ("arm_plant", "arm_controller")
NODES = (*LOOP_NODES, "guard", *ARM_NODES, "mujoco_robot")
SIMULATORS = ("plant", "arm_plant", "mujoco_robot")
_MODULES = {
    "plant": "loop.plant",
    "observer": "loop.observer",
    "controller": "loop.controller",
    "guard": "robots.guard",
    "arm_plant": "arm.plant",
    "arm_controller": "arm.controller",
    "mujoco_robot": "robots.mujoco_robot",
}


def settings_module(node: str) -> ModuleType:
    """Imported on demand, so that a loop never pays for Pinocchio or MuJoCo."""
    return importlib.import_module(f"lti_control.settings.{_MODULES[node]}")


def parameters_of(node: str) -> dict[str, Parameter]:
    """A node's declarations by name."""
    return {parameter.name: parameter for parameter in settings_module(node).PARAMETERS}


def is_ros_parameter(name: str) -> bool:
    """Whether ROS itself gives every node this parameter."""
    return name in ("use_sim_time", "start_type_description_service") or name.startswith(
        "qos_overrides."
    )


def owner_of(name: str) -> str | None:
    """The first node that has a parameter of this name."""
    return next((node for node in NODES if name in parameters_of(node)), None)


def unknown_parameter(name: str, nodes: Sequence[str]) -> ParameterError:
    """The refusal of a name that none of `nodes` has."""
    hint = suggest(name, [known for node in nodes for known in parameters_of(node)])
    if owner := owner_of(name):
        hint = f"it belongs to {owner}" + (f"; {hint}" if hint.endswith("?") else "")
    return ParameterError(name, f"is not a parameter of {' or '.join(nodes)}; {hint}")
