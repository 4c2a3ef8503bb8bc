"""The parameters that all loop nodes share, and the System that they describe."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lti_control.design.model import MAX_STATES, Model
from lti_control.design.sampling import sampled
from lti_control.loop.system import Limits, System
from lti_control.settings.common import DT
from lti_control.settings.loop import model_sources
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.text import shapes
from lti_control.settings.text.kinds import FLAG, MATRIX, NAMES, NON_NEGATIVE, VECTOR, suggest

MAX_DELAY_SAMPLES = 1000

PARAMETERS = (
    DT,
    Parameter("model.A", MATRIX, "The n x n matrix A of x' = A x + B u."),
    Parameter("model.B", MATRIX, "The n x m matrix B. Left out, there is one input, to no effect."),
    Parameter("model.C", MATRIX, "The p x n matrix C of y = C x + D u. By default I."),
    Parameter("model.D", MATRIX, "The p x m matrix D. By default zero."),
    *model_sources.PARAMETERS,
    Parameter("model.discrete", FLAG, "If true, x[k+1] = A x[k] + B u[k] at period `dt`.", False),
    Parameter("model.states", NAMES, "The states' names. By default x0, x1 and on."),
    Parameter("model.inputs", NAMES, "The inputs' names. By default u0, u1 and on."),
    Parameter("model.outputs", NAMES, "The outputs' names. By default y0, y1 and on."),
    Parameter("operating_point.state", VECTOR, "The model's equilibrium x0. By default zero."),
    Parameter("operating_point.input", VECTOR, "The input u0 that holds it. By default zero."),
    Parameter("operating_point.output", VECTOR, "The output there. By default C x0 + D u0."),
    Parameter(
        "input_delay",
        NON_NEGATIVE,
        "The time from a control to its effect; for a discrete model, a whole number of samples. "
        "The plant simulates it; the observer and the controller compensate it.",
        0.0,
        "s",
    ),
    Parameter("angle_outputs", NAMES, "The outputs that are angles and wrap at pi."),
)
INPUT_COUNT_NAMES = (
    *("model.A", "model.B", "model.discrete", "model.inputs"),
    *(parameter.name for parameter in model_sources.PARAMETERS),
)
"""All that `read_model` needs to tell a model's inputs."""
LIMIT_PARAMETERS = (
    Parameter("input_min", VECTOR, "The lowest value of each input, or one for all."),
    Parameter("input_max", VECTOR, "The highest value of each input, or one for all."),
)


def read_system(values: Values) -> System:
    """The design model."""
    return system_around(read_model(values), values)


def read_model(values: Values, renamed: Mapping[str, str] | None = None) -> Model:
    """The model; `renamed` names parameters to read in place of some of `model.*`."""
    matrices = model_sources.untyped_matrices(values)
    try:
        return _typed_model(values.updated(matrices) if matrices else values, renamed)
    except ParameterError as error:
        if error.name not in matrices:
            raise
        reason = f"its {error.name.removeprefix('model.')}: {error.reason}"
        raise ParameterError(model_sources.source_of(values), reason) from None


def _typed_model(values: Values, renamed: Mapping[str, str] | None) -> Model:
    parts = ("A", "B", "C", "D", "discrete", "states", "inputs", "outputs")
    name = {part: f"model.{part}" for part in parts} | dict(renamed or {})
    with blame(name["A"]):
        A = shapes.as_square(values.require(name["A"]))
    n = len(A)
    _within_limit(name["A"], n, "states")
    B = values.matrix(name["B"], n, None) if values[name["B"]] else np.zeros((n, 1))
    C = values.matrix(name["C"], None, n) if values[name["C"]] else np.eye(n)
    m, p = B.shape[1], len(C)
    _within_limit(name["B"], m, "inputs")
    _within_limit(name["C"], p, "outputs")
    D = np.zeros((p, m))
    if (table := values[name["D"]]) and (table.entries.size > 1 or table.entries.any()):
        D = values.matrix(name["D"], p, m)
    return Model(
        A,
        B,
        C,
        D,
        values[name["discrete"]],
        _names(values, name["states"], "x", n),
        _names(values, name["inputs"], "u", m),
        _names(values, name["outputs"], "y", p),
    )


def system_around(model: Model, values: Values) -> System:
    """Sample a model and place it at the operating point."""
    dt = values.require("dt")
    with blame("dt"):
        discrete_model = sampled(model, dt)
    x0 = values.vector("operating_point.state", len(model.states), 0.0)
    u0 = values.vector("operating_point.input", len(model.inputs), 0.0)
    y0 = values.vector("operating_point.output", len(model.C), model.C @ x0 + model.D @ u0)
    angles = output_rows(values, "angle_outputs", model.outputs)
    delay, lag = _delay(values, dt, model.discrete)
    return System(model, discrete_model, dt, x0, u0, y0, delay, angles, lag)


def output_rows(values: Values, name: str, outputs: Sequence[str]) -> tuple[int, ...]:
    """The places of the outputs that a parameter names."""
    for output in values[name] or ():
        if output not in outputs:
            raise ParameterError(name, f"there is no output '{output}'; {suggest(output, outputs)}")
    return tuple(outputs.index(output) for output in values[name] or ())


def read_limits(values: Values, inputs: Sequence[str]) -> Limits:
    """`input_min` and `input_max`."""
    low = values.vector("input_min", len(inputs), -np.inf, repeat=True, infinite=True)
    high = values.vector("input_max", len(inputs), np.inf, repeat=True, infinite=True)
    for name, lowest, highest in zip(inputs, low, high, strict=True):
        if lowest > highest or lowest == np.inf or highest == -np.inf:
            raise ParameterError(
                "input_min" if values.given("input_min") else "input_max",
                f"input_min must not exceed input_max, but {name} is limited to "
                f"{lowest:g} .. {highest:g}",
            )
    return Limits(low, high)


def read_noise(values: Values, name: str, size: int) -> np.ndarray:
    """Standard deviations, one for each entry or one for all."""
    levels = values.vector(name, size, 0.0, repeat=True)
    if (levels < 0).any():
        raise ParameterError(name, f"a standard deviation cannot be negative, got {levels.min():g}")
    return levels


def live(parameters: Sequence[Parameter]) -> tuple[Parameter, ...]:
    """The same declarations for a node in which they may change."""
    return tuple(replace(parameter, live=True) for parameter in parameters)


def _within_limit(name: str, count: int, what: str) -> None:
    if count > MAX_STATES:
        raise ParameterError(name, f"has {count} {what}; the limit is {MAX_STATES}")


def _names(values: Values, name: str, letter: str, count: int) -> tuple[str, ...]:
    names = values[name] or tuple(f"{letter}{index}" for index in range(count))
    if len(names) != count:
        raise ParameterError(
            name, f"the matrices have {count}, but {len(names)} are named: {', '.join(names[:8])}"
        )
    return names


def _delay(values: Values, dt: float, discrete: bool) -> tuple[int, float]:
    """Whole samples, and the seconds that are left over."""
    delay = values["input_delay"]
    if delay > (MAX_DELAY_SAMPLES + 0.5) * dt:
        raise ParameterError(
            "input_delay", f"{delay:g} s is past the limit of {MAX_DELAY_SAMPLES} samples"
        )
    samples = round(delay / dt)
    if abs(delay / dt - samples) <= 1e-3:
        return samples, 0.0
    if discrete:
        raise ParameterError(
            "input_delay",
            f"a discrete model says nothing between samples, so this must be a whole number of "
            f"samples of {dt:g} s, got {delay:g} s; the nearest is {samples * dt:g} s",
        )
    return int(delay // dt), delay % dt
