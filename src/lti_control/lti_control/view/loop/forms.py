"""What can be tuned in a controller and in an observer."""

from dataclasses import replace

import numpy as np

from lti_control.settings.loop import laws, observer
from lti_control.settings.loop.controller import ControllerSettings
from lti_control.settings.loop.methods import Methods
from lti_control.settings.parameters import Values
from lti_control.view.fields import diagonal, field_of
from lti_control.view.subject import Field, Form

_TIME_CONSTANTS_TO_SETTLE = 4.0


def controller_form(settings: ControllerSettings, values: Values) -> Form:
    law, model, dt = settings.law, settings.system.model, settings.system.dt
    integrals = [f"integral of {name}" for name in law.tracked.names] if law.Ki.size else []
    squares = {"q": [*model.states, *integrals], "r": model.inputs, "error_gain": model.states}
    if len(model.inputs) == len(model.outputs):
        squares["output_gain"] = model.outputs

    def field(method: str, name: str) -> Field:
        if name == "settling_time":
            timed = field_of(values, name, [""], [values[name]], 1, method)
            slowest = max(np.abs(law.poles).min(), 1e-6)
            return replace(timed, typical=_TIME_CONSTANTS_TO_SETTLE / min(slowest, 1 / dt))
        if labels := squares.get(name):
            return field_of(values, name, labels, diagonal(values, name, len(labels)), 2, method)
        return field_of(values, name, method=method)

    setpoint = values.vector("setpoint", len(law.tracked.names), law.tracked.r0)
    fields = [field(method, name) for method, name in _pairs(laws.METHODS)]
    fields.append(field_of(values, "setpoint", law.tracked.names, setpoint))
    return Form(fields, laws.METHODS.selector, list(laws.METHODS.parameters), law.method, "poles")


def observer_form(settings: observer.ObserverSettings, values: Values) -> Form:
    model, methods = settings.system.model, observer.METHODS
    levels = {"kalman_process_noise": model.states, "kalman_sensor_noise": model.outputs}

    def field(method: str, name: str) -> Field:
        if (labels := levels.get(name)) and values.given(name):
            numbers = values.vector(name, len(labels), repeat=True)
            return field_of(values, name, labels, numbers, 2, method)
        return field_of(values, name, method=method)

    fields = [field(method, name) for method, name in _pairs(methods)]
    chosen = settings.design.method
    return Form(fields, methods.selector, list(methods.parameters), chosen, "observer_poles")


def _pairs(methods: Methods) -> list[tuple[str, str]]:
    return [(method, name) for method, names in methods.parameters.items() for name in names]
