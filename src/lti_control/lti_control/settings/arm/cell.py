"""The parameters of the arm's cell: what it must not touch, and where its tool must stay."""

from pathlib import Path
from typing import TYPE_CHECKING

from lti_control.errors import ControlError
from lti_control.settings.arm.description import Arm, between, xacro_arguments
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.text.kinds import FLAG, PATH, POSITIVE, VECTOR, Kind
from lti_control.settings.text.numbers import quote

if TYPE_CHECKING:
    from lti_control.arm.collisions.cell import Cell


def _mode(value: object) -> str:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    try:
        return "true" if FLAG.parse(value) else "false"
    except ControlError:
        raise ControlError(f"expected auto, true or false, got {quote(value)}") from None


PARAMETERS = (
    Parameter(
        "collisions",
        Kind("`auto`, `true` or `false`", _mode),
        "Whether the URDF's collision shapes and `obstacles` count. `auto` uses the shapes that "
        "load and warns of the others; `true` needs them all.",
        "auto",
    ),
    Parameter(
        "collision_margin",
        between(0, 10),
        "How far the links keep from each other, the floor and the obstacles.",
        0.01,
        "m",
    ),
    Parameter(
        "floor",
        between(-1e6, 1e6),
        "The height in the base frame that no moving link goes under.",
        unit="m",
    ),
    *(
        Parameter(
            f"workspace_{end}",
            VECTOR,
            f"The {extreme} x, y and z of the tool in the base frame.",
            unit="m",
        )
        for end, extreme in (("min", "least"), ("max", "greatest"))
    ),
    Parameter("srdf", PATH, "MoveIt's SRDF file: pairs of links to ignore, and named postures."),
    Parameter(
        "transform_timeout",
        POSITIVE,
        "How old a TF transform may be, and how long a target or an obstacle waits for one.",
        1.0,
        "s",
    ),
)


def is_asked_for(values: Values) -> bool:
    """Whether the configuration speaks of a cell at all."""
    return any(values.given(parameter.name) for parameter in PARAMETERS)


def check(values: Values) -> None:
    """What can be checked without the arm."""
    _workspace(values)


def make_cell(values: Values, arm: Arm) -> "Cell":
    from lti_control.arm.collisions.cell import Cell, Layout
    from lti_control.arm.collisions.srdf import Srdf, read_srdf

    srdf = Srdf(set(), {})
    if values["srdf"]:
        with blame("srdf"):
            srdf = read_srdf(Path(values["srdf"]), arm.chain, xacro_arguments(values))
    layout = Layout(
        values["collisions"] != "false",
        values["collision_margin"],
        values["floor"],
        *_workspace(values),
        *srdf,
    )
    cell = Cell(arm.chain, layout)
    if values["collisions"] == "true" and cell.body.unloaded:
        link, reason = next(iter(cell.body.unloaded.items()))
        raise ParameterError("collisions", f"is true, but link {link!r} is not covered: {reason}")
    if values["collisions"] == "true" and not cell.body.shapes:
        raise ParameterError("collisions", "is true, but the URDF has no <collision> shapes")
    return cell


def _workspace(values: Values) -> tuple[list[float] | None, list[float] | None]:
    low, high = (
        None if values[name] is None else values.vector(name, 3, infinite=True).tolist()
        for name in ("workspace_min", "workspace_max")
    )
    for axis, least, most in zip("xyz", low or [-1e9] * 3, high or [1e9] * 3, strict=True):
        if least >= most:
            name = "workspace_max" if high else "workspace_min"
            raise ParameterError(name, f"leaves the tool no room in {axis}: {least:g} to {most:g}")
    return low, high
