"""The simulated plant's parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from lti_control.arrays import Array
from lti_control.design.model import Model
from lti_control.design.sampling import sample
from lti_control.design.stability import verdict
from lti_control.loop.plant import PlantSetup
from lti_control.loop.system import System
from lti_control.settings.loop import system as shared
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.text.kinds import COUNT, FLAG, MATRIX, NAMES, NON_NEGATIVE, VECTOR

PARAMETERS = (
    *shared.PARAMETERS,
    *shared.LIMIT_PARAMETERS,
    Parameter("initial_state", VECTOR, "The state at time 0. By default the operating point."),
    Parameter("lockstep", FLAG, "If true, wait for each control and publish `/clock`.", False),
    Parameter(
        "wait_for_control",
        FLAG,
        "If true, hold the initial state until a control arrives. Launch and `run` turn it off "
        "for a stable plant in a file with no controller.",
        True,
    ),
    *(
        Parameter(f"true_model.{name}", MATRIX, f"Simulated in place of `model.{name}`.")
        for name in "ABCD"
    ),
    Parameter("true_model.discrete", FLAG, "Simulated in place of `model.discrete`."),
    Parameter("true_model.states", NAMES, "Names, if the true model has other states."),
    Parameter("disturbance", VECTOR, "A constant disturbance d. By default zero.", live=True),
    Parameter("disturbance_time", NON_NEGATIVE, "When `disturbance` sets in.", 0.0, "s"),
    Parameter("disturbance_matrix", MATRIX, "E in x' = A x + B u + E d. By default B."),
    Parameter("process_noise", VECTOR, "The standard deviation added to each state, each sample."),
    Parameter("sensor_noise", VECTOR, "The standard deviation of each output's noise."),
    Parameter("seed", COUNT, "The same seed gives the same noise.", 0),
)


@dataclass(frozen=True, eq=False)
class PlantSettings:
    """The plant, and how its node keeps time."""

    setup: PlantSetup
    lockstep: bool
    wait_for_control: bool


def in_company(values: Values, nodes: Sequence[str]) -> dict[str, object]:
    """A plant that is alone and cannot fall has nothing to wait for."""
    if "controller" in nodes or values["lockstep"] or values.given("wait_for_control"):
        return {}
    model = _true_system(values).model
    alone = not model.B.any() or verdict(model.A, model.discrete).kind == "stable"
    return {"wait_for_control": False} if alone else {}


def build(values: Values) -> PlantSettings:
    """Check the plant's parameters together."""
    system = _true_system(values)
    model = system.model
    n = len(model.A)
    E = _disturbance_gain(values, system)
    setup = PlantSetup(
        system,
        values.vector("initial_state", n, system.x0),
        shared.read_limits(values, model.inputs),
        E,
        values.vector("disturbance", E.shape[1], 0.0),
        values["disturbance_time"],
        shared.read_noise(values, "process_noise", n),
        shared.read_noise(values, "sensor_noise", len(model.C)),
        values["seed"],
    )
    return PlantSettings(setup, values["lockstep"], values["wait_for_control"])


def _true_system(values: Values) -> System:
    parts = ("A", "B", "C", "D", "discrete", "states")
    renamed = {part: name for part in parts if values.given(name := f"true_model.{part}")}
    nominal = shared.read_model(values)
    if "A" not in renamed or values["true_model.A"].entries.size == nominal.A.size:
        return shared.system_around(_like(nominal, values, renamed), values)
    # A true model of another order has its own states, which count from the operating point.
    model = _like(nominal, values, renamed | {"states": "true_model.states"})
    y0 = shared.system_around(nominal, values).y0
    values = values.updated({"operating_point.state": None})
    return replace(shared.system_around(model, values), y0=y0)


def _like(nominal: Model, values: Values, renamed: dict[str, str]) -> Model:
    if not renamed:
        return nominal
    try:
        model = shared.read_model(values, renamed)
    except ParameterError as error:
        if error.name.startswith("true_model."):
            raise
        raise ParameterError(next(iter(renamed.values())), f"does not fit {error}") from None
    if model.D.shape != nominal.D.shape:
        raise ParameterError(
            "true_model.B" if model.B.shape[1] != nominal.B.shape[1] else "true_model.C",
            "the true model has {} outputs and {} inputs, but the model has {} and {}".format(
                *model.D.shape, *nominal.D.shape
            ),
        )
    return model


def _disturbance_gain(values: Values, system: System) -> Array:
    if not values.given("disturbance_matrix"):
        return system.sampled.B
    E = values.matrix("disturbance_matrix", len(system.model.A), None)
    with blame("disturbance_matrix"):
        return E if system.model.discrete else sample(system.model.A, E, system.dt)[1]
