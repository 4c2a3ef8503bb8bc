"""The controller's parameters, and the verified design that they give."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lti_control.arrays import Array
from lti_control.loop.controller import Controller, determines_state
from lti_control.loop.laws import Law
from lti_control.loop.output_range import OutputRange
from lti_control.loop.references import Reference
from lti_control.loop.system import Limits, System
from lti_control.settings import supervision
from lti_control.settings.common import read_timeout
from lti_control.settings.loop import laws, output_range, references
from lti_control.settings.loop import system as shared
from lti_control.settings.parameters import Parameter, ParameterError, Values
from lti_control.settings.robots import wiring
from lti_control.settings.robots.announcement import announcement
from lti_control.settings.robots.reference_sources import Sources, read_sources
from lti_control.settings.text.kinds import VECTOR, choice

SAFE_INPUT = Parameter(
    "safe_input", VECTOR, "The stop command. By default zero, or the limit nearest to it."
)
PARAMETERS = (
    *shared.PARAMETERS,
    *laws.PARAMETERS,
    *references.PARAMETERS,
    *shared.live(shared.LIMIT_PARAMETERS),
    SAFE_INPUT,
    *output_range.PARAMETERS,
    *supervision.PARAMETERS,
    Parameter(
        "feedback",
        choice("auto", "estimate", "measurement"),
        "What state feedback acts on. `auto` takes `state_estimate`, and until one arrives the "
        "measurement if that gives the whole state. Launch and `run` choose `estimate` for a "
        "file with an observer.",
        "auto",
    ),
    *wiring.SENSOR_PARAMETERS,
    *wiring.COMMAND_PARAMETERS,
)
INHERITS = {
    "observer": tuple(parameter.name for parameter in wiring.SENSOR_PARAMETERS),
    "plant": ("input_min", "input_max"),
}
METHODS = laws.METHODS
_LAW_NAMES = frozenset(parameter.name for parameter in laws.PARAMETERS)


@dataclass(frozen=True, eq=False)
class ControllerSettings:
    """All that a controller needs."""

    system: System
    rows: tuple[int, ...]
    """The outputs that state feedback tracks."""
    law: Law
    reference: Reference
    limits: Limits
    safe_input: Array
    timeout: float
    start_enabled: bool
    feedback: str
    """`estimate`, `measurement`, or `auto` if either would do."""
    sensors: tuple[wiring.Sensor, ...]
    command: wiring.Command | None
    sources: Sources = field(default_factory=Sources)
    output_range: OutputRange | None = None
    require_guard: bool = False
    expect_guard: bool = False
    announcement: Mapping[str, object] = field(default_factory=dict)
    """What the guard is told."""

    def make(self) -> Controller:
        """A step object that has taken no step yet."""
        return Controller(self.system, self.law, self.reference, self.limits)


def in_company(values: Values, nodes: Sequence[str]) -> dict[str, object]:
    """With an observer in the file, wait for its estimates."""
    implied = supervision.in_company(values, nodes)
    if "observer" in nodes and values["feedback"] == "auto":
        implied["feedback"] = "estimate"
    return implied


def build(values: Values) -> ControllerSettings:
    """Check the controller's parameters together, and design."""
    system = shared.read_system(values)
    model, rows = system.model, laws.read_rows(system, values)
    law = laws.read_law(system, values, rows)
    laws.check_unused(system, values.updated({"allow_unstable": True}), rows, values.parameters)
    limits = shared.read_limits(values, model.inputs)
    safe_input = read_safe_input(values, limits)
    stop = values.updated({"safe_input": safe_input, "model.inputs": model.inputs})
    return ControllerSettings(
        system,
        rows,
        law,
        references.read_reference(values, law),
        limits,
        safe_input,
        read_timeout(values, system.dt),
        values["start_enabled"],
        _feedback(system, values),
        wiring.read_sensors(values, model.outputs),
        wiring.read_command(values, len(model.inputs)),
        read_sources(values, law.tracked),
        output_range.read_output_range(values, model.outputs, system.angles),
        values["require_guard"],
        values["expect_guard"],
        announcement("controller", stop),
    )


def implied(
    settings: ControllerSettings, values: Values, changed: Collection[str]
) -> dict[str, object]:
    """The further changes that a live change brings with it."""
    sizes = len(settings.system.x0), len(settings.rows)
    return laws.implied_by(settings.law, values, changed, *sizes)


def retune(
    settings: ControllerSettings, values: Values, changed: Collection[str]
) -> ControllerSettings:
    """The settings after a live change. The law is the same object if the change leaves it be."""
    values.require("method")
    system, rows, law = settings.system, settings.rows, settings.law
    laws.check_unused(system, values, rows, changed)
    if _LAW_NAMES.intersection(changed).difference(laws.METHODS.unused(law.method, changed)):
        law = laws.read_law(system, values, rows)
    reference = settings.reference
    alike = law.method == settings.law.method and law.tracked.same_as(settings.law.tracked)
    if not alike or references.NAMES.intersection(changed):
        reference = references.read_reference(values, law)
    limits = shared.read_limits(values, system.model.inputs)
    _check_within(
        limits, settings.safe_input, "input_min" if "input_min" in changed else "input_max"
    )
    return replace(
        settings,
        law=law,
        reference=reference,
        limits=limits,
        timeout=read_timeout(values, system.dt),
        sources=read_sources(values, law.tracked),
        output_range=output_range.read_output_range(values, system.model.outputs, system.angles),
    )


def read_safe_input(values: Values, limits: Limits) -> Array:
    """The stop command, for the controller and the guard alike."""
    nearest_zero = limits.clip(np.zeros(len(limits.low)))
    safe_input = values.vector("safe_input", len(nearest_zero), nearest_zero, repeat=True)
    _check_within(limits, safe_input, "safe_input")
    return safe_input


def _check_within(limits: Limits, safe_input: Array, name: str) -> None:
    if (limits.clip(safe_input) != safe_input).any():
        raise ParameterError(
            name,
            f"safe_input {safe_input.tolist()} must lie between input_min {limits.low.tolist()} "
            f"and input_max {limits.high.tolist()}",
        )


def _feedback(system: System, values: Values) -> str:
    if values["feedback"] == "estimate" or determines_state(system.model.C):
        return values["feedback"]
    if values["feedback"] == "measurement":
        raise ParameterError(
            "feedback", "the outputs do not give the whole state; use an observer and 'estimate'"
        )
    return "estimate"
