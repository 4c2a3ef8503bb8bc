"""What a config says about its robot, apart from any model or design."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lti_control.errors import ControlError
from lti_control.settings.config import Config
from lti_control.settings.loop import output_range
from lti_control.settings.loop import system as shared
from lti_control.settings.parameters import Values
from lti_control.settings.robots import wiring

Parameters = Mapping[str, object]

_DECLARED = (
    *wiring.SENSOR_PARAMETERS,
    *wiring.COMMAND_PARAMETERS,
    *shared.LIMIT_PARAMETERS,
    *output_range.PARAMETERS,
)
_KEPT = ("safe_input", "angle_outputs", "timeout", "start_enabled", "require_guard")
_SIMULATED = ("process_noise", "sensor_noise", "initial_state", "disturbance")


@dataclass(frozen=True)
class Rig:
    """Wiring and limits, and the sections of the guard and any simulator, in ROS's types."""

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    parameters: Parameters = field(default_factory=dict)
    sections: Mapping[str, Parameters] = field(default_factory=dict)


def read_rig(config: Config, least_inputs: int = 1) -> Rig:
    """`least_inputs` counts only where nothing in the file shows how many there are."""
    if config.is_arm:
        raise ControlError(f"{config.path}: describes an arm, and not a loop's inputs and outputs")
    values = config.values("controller")
    names = (*(parameter.name for parameter in _DECLARED), *_KEPT)
    parameters = {name: values.for_ros(name) for name in names if values.given(name)}
    if config.ros_parameters("controller").get("use_sim_time"):
        parameters["use_sim_time"] = True
    sections = {"guard": _given(config.values("guard"), ("guard_timeout",))}
    if "mujoco_robot" in config.nodes:
        robot = config.values("mujoco_robot")
        sections["mujoco_robot"] = _given(robot, tuple(robot.parameters))
    if "plant" in config.nodes:
        sections["plant"] = _plant(config)
    with config.locating("controller"):
        return Rig(*_names(config, values, least_inputs), parameters, sections)


def has_model(values: Values) -> bool:
    """Whether a model is given, in any form."""
    labels = ("model.inputs", "model.outputs", "model.states")
    return any(
        values.given(n) for n in values.parameters if n.startswith("model.") and n not in labels
    )


def _given(values: Values, names: tuple[str, ...]) -> Parameters:
    return {n: values.for_ros(n) for n in names if values.given(n) and "constants." not in n}


def _names(config: Config, values: Values, least: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    if has_model(values):
        model = shared.read_model(values)
    elif "plant" in config.nodes:
        model = config.build("plant").setup.system.model
    else:
        m, p = _count_inputs(config, values) or least, _count_outputs(values)
        return (
            values["model.inputs"] or tuple(f"u{index}" for index in range(m)),
            values["model.outputs"] or tuple(f"y{index}" for index in range(p)),
        )
    return model.inputs, model.outputs


def _count_inputs(config: Config, values: Values) -> int:
    """Zero if nothing shows it: one limit, or one array for the command, may serve any number."""
    if values["command_matrix"]:
        return int(values["command_matrix"].entries.shape[1])
    counts = [
        _longest(values, "input_min", "input_max", "safe_input", "operating_point.input"),
        len(values["command_fields"] or ()),
    ]
    joints = config.values("mujoco_robot")["joints"] if "mujoco_robot" in config.nodes else ()
    return max(counts) if max(counts) > 1 else len(values["command_topics"] or joints or ())


def _count_outputs(values: Values) -> int:
    if values["sensor_matrix"]:
        return len(values["sensor_matrix"].entries)
    ranges = _longest(values, "output_min", "output_max", "operating_point.output")
    return len(values["sensors"] or ()) or ranges or 1


def _longest(values: Values, *vectors: str) -> int:
    return max((values[name].entries.size for name in vectors if values[name]), default=0)


def _plant(config: Config) -> Parameters:
    """The plant as it is simulated, spelt out so that no model under '/**' shows through."""
    setup, values = config.build("plant").setup, config.values("plant")
    system = setup.system
    spelt = {
        **{f"model.{name}": getattr(system.model, name) for name in "ABCD"},
        "model.discrete": system.model.discrete,
        "model.states": system.model.states,
        "operating_point.state": system.x0,
        "operating_point.input": system.u0,
        "operating_point.output": system.y0,
        "input_delay": system.dead_time,
        **{name: getattr(setup, name) for name in _SIMULATED},
    }
    kept = (
        "dt",
        "input_min",
        "input_max",
        "lockstep",
        "seed",
        "disturbance_time",
        "disturbance_matrix",
    )
    return _given(values.updated(spelt), (*spelt, *kept))
