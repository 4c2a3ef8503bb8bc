"""The parameters of the setpoint and of the references that move."""

import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.loop import references
from lti_control.loop.laws import Law
from lti_control.loop.references import Constant, Reference
from lti_control.loop.tracking import check_holdable
from lti_control.settings.loop.system import live
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.robots.reference_sources import SOURCE_PARAMETERS
from lti_control.settings.text.kinds import MATRIX, NON_NEGATIVE, POSITIVE, VECTOR, choice

_LIVE = live(
    [
        Parameter(
            "setpoint",
            VECTOR,
            "A value for each tracked quantity; the start or centre of a moving reference. "
            "By default the operating point.",
        ),
        Parameter(
            "reference.type",
            choice("constant", "step", "ramp", "sine", "circle", "waypoints"),
            "How the reference moves about `setpoint`.",
            "constant",
        ),
        Parameter("reference.start_time", NON_NEGATIVE, "When it starts to move.", 0.0, "s"),
        Parameter(
            "reference.amplitude",
            VECTOR,
            "A step's size, a sine's amplitude, or the radius of a circle in the first two.",
            1.0,
        ),
        Parameter("reference.period", POSITIVE, "The period of a sine or a circle.", 10.0, "s"),
        Parameter("reference.phase", VECTOR, "Each sine's phase at the start.", 0.0, "rad"),
        Parameter("reference.slope", VECTOR, "A ramp's rate.", 1.0, "1/s"),
        Parameter("reference.waypoints", MATRIX, "A row for each point to rest at."),
        Parameter(
            "reference.times",
            VECTOR,
            "When each waypoint is reached, counted from `reference.start_time`. "
            "By default one each `reference.period`.",
            unit="s",
        ),
    ]
)
PARAMETERS = (*_LIVE, *SOURCE_PARAMETERS)
NAMES = frozenset(parameter.name for parameter in _LIVE)


def read_reference(values: Values, law: Law) -> Reference:
    """The reference for this law's tracked quantities. Every value given is checked."""
    q, kind = len(law.tracked.names), values["reference.type"]
    try:
        setpoint = values.vector("setpoint", q, law.tracked.r0)
    except ParameterError as error:
        tracked = ", ".join(law.tracked.names[:8])
        raise ParameterError("setpoint", f"{error.reason}; {law.method} tracks {tracked}") from None
    start, period = values["reference.start_time"], values["reference.period"]
    radii = _per_quantity(values, "reference.amplitude", q, circle=kind == "circle")
    phase, slope = (_per_quantity(values, f"reference.{name}", q) for name in ("phase", "slope"))
    waypoints = _waypoints(values, setpoint, required=kind == "waypoints")
    _check_holdable(law, kind, "setpoint", setpoint)
    if kind == "step":
        _check_holdable(law, kind, "reference.amplitude", setpoint + radii)
        return references.Step(Constant(setpoint), Constant(setpoint + radii), start)
    if kind == "waypoints" and waypoints:
        _check_holdable(law, kind, "reference.waypoints", *waypoints.points)
        return waypoints
    if kind == "ramp":
        _check_holdable(law, kind, "reference.slope", setpoint + slope)
        return references.Polynomial(setpoint, slope, 0 * slope, start)
    if kind == "circle":
        phase = phase + np.pi / 2 * (np.arange(q) == 0)
    if kind in ("sine", "circle"):
        swings = setpoint + radii * np.sin(phase), setpoint + radii * np.cos(phase)
        _check_holdable(law, kind, "reference.amplitude", *swings)
        return references.Sine(setpoint, radii, phase, period, start)
    return Constant(setpoint)


def _per_quantity(values: Values, name: str, q: int, circle: bool = False) -> Array:
    if not circle:
        return values.vector(name, q, repeat=True)
    if q < 2:
        raise ParameterError("reference.type", "a circle needs two tracked quantities, not one")
    return np.concatenate([values.vector(name, 2, repeat=True), np.zeros(q - 2)])


def _check_holdable(law: Law, kind: str, name: str, *points: Array) -> None:
    # A moving state reference carries its own velocities, so it is never at rest.
    if law.tracked.outputs is None and kind in ("ramp", "sine", "circle"):
        return
    with blame(name):
        for point in points:
            if not np.isfinite(law.F[:, : len(point)] @ point).all():
                raise ControlError("is so large that the control overflows")
            check_holdable(law.tracked, law.misfit, point)


def _waypoints(values: Values, setpoint: Array, required: bool) -> references.Waypoints | None:
    if not required and not values["reference.waypoints"]:
        return None
    points = values.matrix("reference.waypoints", None, len(setpoint))
    evenly = values["reference.period"] * np.arange(1, len(points) + 1)
    times = values.vector("reference.times", len(points), evenly)
    if times[0] < 0 or (np.diff(times) <= 0).any():
        raise ParameterError("reference.times", f"must rise from 0 or later, got {times.tolist()}")
    if times[0] > 0:
        points, times = np.vstack([setpoint, points]), np.insert(times, 0, 0.0)
    return references.Waypoints(points, tuple((times + values["reference.start_time"]).tolist()))
