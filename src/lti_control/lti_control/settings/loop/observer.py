"""The observer's parameters, and the verified design that they give."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from lti_control.arrays import Array
from lti_control.design.missed_poles import missed_poles
from lti_control.design.placement import place, place_observer
from lti_control.design.poles import poles_text
from lti_control.design.riccati import kalman_gain
from lti_control.design.stability import verdict
from lti_control.errors import ControlError
from lti_control.loop.observer import Observer, ObserverDesign, verified_observer
from lti_control.loop.system import Limits, System
from lti_control.settings.loop import system as shared
from lti_control.settings.loop.methods import Methods
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.robots import wiring
from lti_control.settings.text.kinds import MATRIX, POLES, VECTOR, choice

METHODS = Methods(
    "observer_method",
    {
        "place": ("observer_poles",),
        "kalman": ("kalman_process_noise", "kalman_sensor_noise"),
        "gain": ("observer_gain",),
    },
)
PARAMETERS = (
    *shared.PARAMETERS,
    *shared.live(shared.LIMIT_PARAMETERS),
    *wiring.SENSOR_PARAMETERS,
    Parameter(
        "initial_estimate",
        VECTOR,
        "The guess at the state. By default the operating point, or with `sensors` the nearest "
        "state that explains the first measurement.",
    ),
    *shared.live(
        [
            Parameter(
                "observer_method",
                choice(*METHODS.parameters),
                "How L is found. Left out, it follows from the parameters given.",
            ),
            Parameter("observer_poles", POLES, "The estimation error's s-plane poles.", unit="1/s"),
            Parameter("observer_gain", MATRIX, "The sampled n x p gain L, used as typed."),
            Parameter(
                "kalman_process_noise",
                VECTOR,
                "The standard deviation that the filter expects on each state, each sample.",
            ),
            Parameter(
                "kalman_sensor_noise",
                VECTOR,
                "The standard deviation that the filter expects on each output.",
            ),
        ]
    ),
)
INHERITS = {
    "plant": ("input_min", "input_max"),
    "controller": ("input_delay", *(parameter.name for parameter in wiring.SENSOR_PARAMETERS)),
}


@dataclass(frozen=True, eq=False)
class ObserverSettings:
    """All that an observer needs."""

    system: System
    design: ObserverDesign
    initial_estimate: Array
    limits: Limits
    starts_at_measurement: bool
    """A robot is wherever it was left, and a guess that is far off would kick it."""
    sensors: tuple[wiring.Sensor, ...]

    def make(self) -> Observer:
        """A step object that has seen no measurement yet."""
        return Observer(self.system, self.design, self.initial_estimate, self.limits)


def build(values: Values) -> ObserverSettings:
    """Check the observer's parameters together, and design."""
    system = shared.read_system(values)
    return ObserverSettings(
        system,
        _design_and_check(system, values, values.parameters),
        values.vector("initial_estimate", len(system.x0), system.x0),
        shared.read_limits(values, system.model.inputs),
        values.given("sensors") and not values.given("initial_estimate"),
        wiring.read_sensors(values, system.model.outputs),
    )


def implied(
    settings: ObserverSettings, values: Values, _changed: Collection[str] = ()
) -> dict[str, object]:
    """Switched to `place` with no poles stored, the observer keeps the poles that it has."""
    switched = values["observer_method"] == "place" != settings.design.method
    if switched and not values["observer_poles"]:
        return {"observer_poles": settings.design.poles}
    return {}


def retune(
    settings: ObserverSettings, values: Values, changed: Collection[str]
) -> ObserverSettings:
    """The settings after a live change."""
    values.require("observer_method")
    limits = shared.read_limits(values, settings.system.model.inputs)
    design = _design_and_check(settings.system, values, changed)
    return replace(settings, design=design, limits=limits)


def _design_and_check(system: System, values: Values, names: Collection[str]) -> ObserverDesign:
    method = METHODS.chosen(values)
    for other in METHODS.touched(values, METHODS.unused(method, names)):
        if all(map(values.given, METHODS.parameters[other])):
            _design(system, values, other)
        else:
            _noise_levels(system, values)
    return _design(system, values, method)


def _design(system: System, values: Values, method: str) -> ObserverDesign:
    model, names = system.model, METHODS.parameters[method]
    for name in names:
        values.require(name)
    with blame(names[0]):
        if method == "kalman":
            W, V = (np.diag(levels**2) for levels in _noise_levels(system, values))
            L = kalman_gain(model, W, V, system.dt)
            # C P C' + V = inv(I - C L) V
            S = np.linalg.lstsq(np.eye(len(V)) - model.C @ L, V, rcond=None)[0]
            return replace(verified_observer(system, method, L), innovations=(S + S.T) / 2)
        if method == "gain":
            return _typed(system, values.gain("observer_gain", *model.C.T.shape))
        poles = values.poles("observer_poles")
        L = place_observer(model, poles, system.dt)
        textbook = None if model.discrete else lambda: place(model.A.T, model.C.T, poles).T
        A, C = system.sampled.A, model.C
        missed = missed_poles(A - L @ (C @ A), poles, system.dt)
        return replace(verified_observer(system, method, L, textbook), missed=tuple(missed))


def _noise_levels(system: System, values: Values) -> tuple[Array, Array]:
    process = shared.read_noise(values, "kalman_process_noise", len(system.x0))
    sensor = shared.read_noise(values, "kalman_sensor_noise", len(system.y0))
    if values.given("kalman_sensor_noise") and not sensor.all():
        raise ParameterError("kalman_sensor_noise", "must be above 0 for every output, got 0")
    return process, sensor


def _typed(system: System, L: Array) -> ObserverDesign:
    try:
        return verified_observer(system, "gain", L)
    except ControlError as error:
        if system.model.discrete or not np.abs(L).max() < 1e50:
            raise
        as_continuous = verdict(system.model.A - L @ system.model.C, discrete=False)
        if as_continuous.kind != "stable":
            raise
        raise ControlError(
            f"{error}. This is the sampled gain, about dt times the textbook one; for the same "
            f"design, set observer_poles to {poles_text(as_continuous.poles)}"
        ) from None
