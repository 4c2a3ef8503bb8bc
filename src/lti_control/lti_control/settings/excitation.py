"""What `excite` runs: the file's own loop, or else a controller that only holds the input."""

from dataclasses import dataclass

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.settings import catalog
from lti_control.settings.config import Config
from lti_control.settings.loop import controller
from lti_control.settings.loop import system as shared
from lti_control.settings.loop.controller import ControllerSettings
from lti_control.settings.loop.laws import METHODS
from lti_control.settings.loop.whole import require_closed
from lti_control.settings.parameters import Values
from lti_control.settings.robots.rig import Parameters, Rig, has_model, read_rig


@dataclass(frozen=True, eq=False)
class Excitation:
    """`nodes` has the parameters of each node to start, the guard's too."""

    nodes: dict[str, Parameters]
    controller: ControllerSettings
    closed_loop: bool
    amplitude: Array
    rig: Rig


def read_excitation(config: Config, amplitude: list[float]) -> Excitation:
    """A guard is started whether or not the file has a section for one."""
    rig, values = read_rig(config, len(amplitude)), config.values("controller")
    if len(amplitude) not in (1, len(rig.inputs)):
        raise ControlError(
            f"--amplitude: expected one value, or one for each input ({', '.join(rig.inputs)}), "
            f"got {len(amplitude)}"
        )
    designed = values["method"] or METHODS.touched(values, values.parameters)
    closed_loop = "controller" in config.nodes and bool(designed)
    others = [node for node in config.nodes if node in catalog.SIMULATORS]
    if closed_loop:
        config.check()
        require_closed(config)
        others += [node for node in config.nodes if node == "observer"]
        parameters = config.ros_parameters("controller")
    else:
        with config.locating("controller"):
            parameters = _holding(config, values, rig)
    parameters = parameters | {"expect_guard": True}
    nodes = {node: config.ros_parameters(node) for node in others}
    if "plant" in nodes:
        nodes["plant"]["wait_for_control"] = True
    with config.locating("controller"):
        own = {name: value for name, value in parameters.items() if name != "use_sim_time"}
        settings = controller.build(Values(controller.PARAMETERS, own))
    stop = {name: value for name, value in settings.announcement.items() if value not in ("", None)}
    clock = {name: value for name, value in rig.parameters.items() if name == "use_sim_time"}
    guard = {**stop, **clock, **rig.sections["guard"]}
    sizes = np.broadcast_to(amplitude, len(rig.inputs))
    return Excitation(
        {**nodes, "controller": parameters, "guard": guard}, settings, closed_loop, sizes, rig
    )


def _holding(config: Config, values: Values, rig: Rig) -> dict[str, object]:
    """Output feedback with no gain, u = u0, which needs no more of a model than its sizes."""
    m, p = len(rig.inputs), len(rig.outputs)
    if "plant" in config.nodes and not has_model(values):
        plant = config.values("plant")
        names = ("dt", "operating_point.input")
        values = values.updated({n: plant[n] for n in names if not values.given(n)})
    stop = controller.read_safe_input(values, shared.read_limits(values, rig.inputs))
    law = {
        "dt": values.require("dt"),
        "model.discrete": True,
        "model.A": 0.0,
        "model.B": np.ones((1, m)),
        "model.C": np.ones((p, 1)),
        "model.inputs": rig.inputs,
        "model.outputs": rig.outputs,
        "operating_point.input": values.vector("operating_point.input", m, stop),
        "method": "output_feedback",
        "output_gain": np.zeros((m, p)),
    }
    return {**rig.parameters, **Values(controller.PARAMETERS, law).given_for_ros()}
