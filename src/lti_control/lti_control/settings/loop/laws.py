"""The parameters of each control law, and the verified Law that they give."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from lti_control.arrays import Array
from lti_control.design.poles import poles_text
from lti_control.errors import ControlError
from lti_control.loop import laws
from lti_control.loop.joined import JoinedLoop
from lti_control.loop.law_matrix import law_matrix
from lti_control.loop.laws import Law
from lti_control.loop.system import System
from lti_control.loop.tracking import default_outputs
from lti_control.settings.loop.gains import read_state_feedback
from lti_control.settings.loop.methods import Methods
from lti_control.settings.loop.system import live, output_rows
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.text.kinds import FLAG, MATRIX, NAMES, NON_NEGATIVE, POLES, choice

METHODS = Methods(
    "method",
    {
        "place": ("poles", "settling_time"),
        "lqr": ("q", "r"),
        "gain": ("gain",),
        "output_feedback": ("output_gain",),
        "first_order": ("error_gain",),
        "second_order": ("stiffness", "damping"),
    },
)
STATE_FEEDBACK = ("place", "lqr", "gain")

PARAMETERS = (
    *live(
        [
            Parameter(
                "method",
                choice(*METHODS.parameters),
                "The control law. Left out, it follows from the parameters given.",
            ),
            Parameter(
                "poles",
                POLES,
                "`place`: s-plane poles, one for each state and each integrator.",
                unit="1/s",
                replaces="settling_time",
            ),
            Parameter(
                "settling_time",
                NON_NEGATIVE,
                "`place`: poles that settle to 2 % in this time, in place of `poles`. 0 is off.",
                0.0,
                "s",
                replaces="poles",
            ),
            Parameter("q", MATRIX, "`lqr`: the weight on the states, then the integrators.", 1.0),
            Parameter("r", MATRIX, "`lqr`: the weight on the inputs.", 1.0),
            Parameter("gain", MATRIX, "`gain`: K of u = -K x, then a column for each integrator."),
            Parameter("output_gain", MATRIX, "`output_feedback`: K of u = K (r - y)."),
            Parameter("error_gain", MATRIX, "`first_order`: K of e' = -K e.", unit="1/s"),
            Parameter(
                "stiffness", MATRIX, "`second_order`: K of e'' + D e' + K e = 0.", unit="1/s^2"
            ),
            Parameter("damping", MATRIX, "`second_order`: D of the same equation.", unit="1/s"),
            Parameter(
                "integral_action",
                FLAG,
                "If true, `place`, `lqr` and `gain` integrate each tracked output's error.",
                False,
            ),
            Parameter(
                "allow_unstable", FLAG, "If true, run a marginal or unstable loop too.", False
            ),
        ]
    ),
    Parameter(
        "tracked_outputs",
        NAMES,
        "The outputs that the reference gives values for. By default the first that the inputs "
        "can hold, or all if `setpoint` has a value for each.",
    ),
)


def read_rows(system: System, values: Values) -> tuple[int, ...]:
    """The outputs that state feedback tracks."""
    if values.given("tracked_outputs"):
        return output_rows(values, "tracked_outputs", system.model.outputs)
    if values["setpoint"] and values["setpoint"].entries.size == len(system.y0):
        return tuple(range(len(system.y0)))
    return default_outputs(system)


def read_law(system: System, values: Values, rows: tuple[int, ...]) -> Law:
    """Design the method in use, and refuse it unless the sampled loop is stable."""
    method = METHODS.chosen(values)
    if values["integral_action"] and method not in STATE_FEEDBACK:
        raise ParameterError("integral_action", f"needs method place, lqr or gain, not {method}")
    return _verified(system, values, rows, method)


def check_unused(
    system: System, values: Values, rows: tuple[int, ...], names: Collection[str]
) -> None:
    """Try the designs that these parameters would give, if their method were in use."""
    for method in METHODS.touched(values, METHODS.unused(METHODS.chosen(values), names)):
        if method == "second_order" and not (values["stiffness"] and values["damping"]):
            _second_order_gain(system, values, "stiffness" if values["stiffness"] else "damping")
        else:
            _verified(system, values, rows, method)


def implied_by(
    law: Law, values: Values, changed: Collection[str], states: int, count: int
) -> dict[str, object]:
    """What else must change, so that parameters can be set one at a time.

    `place` with no poles stored keeps the loop's poles. Each of `count` integrators that comes or
    goes brings a weight of 1 and a pole as slow as the slowest, unless it takes the place of a
    position that drifts.
    """
    implied: dict[str, object] = {}
    no_poles = not values["poles"] and not values["settling_time"]
    if values["method"] == "place" != law.method and law.uses_state and no_poles:
        implied["poles"] = law.poles
    if values["integral_action"] == bool(law.Ki.size):
        return implied
    extra = count if values["integral_action"] else -count
    if "poles" not in changed and (values["poles"] or implied):
        poles = values.updated(implied).poles("poles")
        poles = poles[poles != 0] if law.free else poles
        replaced = len(law.drift.positions.pivots) if law.drift else 0
        added = extra - replaced if extra > 0 else extra + replaced
        if added < 0:  # real poles go first, so that no pair is split
            poles = poles[np.argsort(poles.imag == 0, kind="stable")]
        slowest = np.full(max(added, 0), poles.real.max())
        implied["poles"] = np.concatenate([poles, slowest])[: len(poles) + added]
    if "q" not in changed and values["q"].entries.size > 1:
        size = states + (0 if extra > 0 else count)
        Q, kept = np.eye(size + extra), min(size, size + extra)
        Q[:kept, :kept] = values.gain("q", size, size)[:kept, :kept]
        implied["q"] = Q
    return implied


def _verified(system: System, values: Values, rows: tuple[int, ...], method: str) -> Law:
    names = METHODS.parameters[method]
    with blame(next((name for name in names if values.given(name) and values[name]), names[0])):
        law = _law(system, values, rows, method)
        if not np.isfinite(law_matrix(system, law)).all():
            raise ControlError("the law overflows; check the gain, the model and input_delay")
        if values["allow_unstable"]:
            return replace(law, excused=True)
        if not law.settles:
            size = np.abs(law.stability.poles).max()
            raise ControlError(
                f"the loop sampled at {system.dt:g} s would be {law.stability.kind}, with poles "
                f"{poles_text(law.poles[np.argsort(-law.poles.real)][:8])} (|z| = {size:.7g}); "
                "every pole needs a negative real part, unless allow_unstable is set"
            )
        JoinedLoop(system, law).require_sound()
    return law


def _law(system: System, values: Values, rows: tuple[int, ...], method: str) -> Law:
    (n, m), p = system.model.B.shape, len(system.y0)
    if method in STATE_FEEDBACK:
        return read_state_feedback(system, values, rows, method)
    if method == "output_feedback":
        law = laws.output_feedback(system, values.gain("output_gain", m, p))
    elif method == "first_order":
        setpoint = values["setpoint"]
        by_output = values.given("tracked_outputs") or (setpoint and setpoint.entries.size != n)
        law = laws.first_order(system, values.gain("error_gain", n, n), rows if by_output else None)
    else:
        gains = (_second_order_gain(system, values, name) for name in ("stiffness", "damping"))
        law = laws.second_order(system, *gains)
    return replace(law, textbook_gain=None if system.model.discrete else law.K.copy)


def _second_order_gain(system: System, values: Values, name: str) -> Array:
    with blame(name):
        size = len(laws.positions_and_velocities(system.model)[0])
    return values.gain(name, size, size)
