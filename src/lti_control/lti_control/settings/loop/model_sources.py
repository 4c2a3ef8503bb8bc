"""The ways to give a model other than by typing its matrices."""

import math
from pathlib import Path

from lti_control.arrays import Array
from lti_control.design.model import MAX_STATES
from lti_control.design.transfer_function import realisation
from lti_control.errors import ControlError
from lti_control.settings.loop.model_file import read_model_file
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.text.kinds import PATH, VECTOR

PARAMETERS = (
    Parameter(
        "model.numerator",
        VECTOR,
        "In place of the matrices, a transfer function's numerator, highest power first.",
    ),
    Parameter("model.denominator", VECTOR, "Its denominator. The first state is the output."),
    Parameter(
        "model.file",
        PATH,
        "In place of the matrices, a `.mat` or `.npz` file with A, B, C and D. "
        "A typed `model.B`, `model.C` or `model.D` replaces the file's.",
    ),
)
_SOURCES = ("model.A", "model.denominator", "model.numerator", "model.file")


def source_of(values: Values) -> str:
    """The parameter that gives the model, or nothing if none does."""
    return next((name for name in _SOURCES if values.given(name)), "")


def untyped_matrices(values: Values) -> dict[str, Array]:
    """The matrices that a transfer function or a file gives, by their parameters' names."""
    if values.given("model.numerator") or values.given("model.denominator"):
        _refuse_beside(values, "a transfer function", *"ABCD", "file")
        matrices = dict(zip("ABCD", _from_transfer_function(values), strict=True))
    elif values.given("model.file"):
        _refuse_beside(values, "model.file", "A")
        with blame("model.file"):
            matrices, period = read_model_file(Path(values["model.file"]))
            _check_period(values, period)
    else:
        return {}
    return {f"model.{n}": M for n, M in matrices.items() if not values.given(f"model.{n}")}


def _refuse_beside(values: Values, source: str, *parts: str) -> None:
    for part in parts:
        if values.given(name := f"model.{part}"):
            raise ParameterError(name, f"is given together with {source}; give the model one way")


def _from_transfer_function(values: Values) -> tuple[Array, ...]:
    polynomials = []
    for name in ("model.numerator", "model.denominator"):
        size = values.require(name).entries.size
        if size > MAX_STATES + 1:
            raise ParameterError(name, f"has degree {size - 1}; the limit is {MAX_STATES}")
        polynomials.append(values.vector(name, size))
    if not polynomials[0].any():
        raise ParameterError("model.numerator", "is zero, so the input would have no effect")
    with blame("model.denominator"):
        matrices = realisation(*polynomials)
    if values["model.discrete"] and matrices[3].any():
        raise ParameterError(
            "model.numerator",
            "has the denominator's degree in z, so a measurement would depend on the control that "
            "answers it. Add a 0 to the denominator for the sample that passes between them",
        )
    return matrices


def _check_period(values: Values, period: float) -> None:
    if period and not values.given("model.discrete"):
        raise ControlError(
            f"the file names a sample period of {period:g} s; set model.discrete to true if its A "
            "and B are sampled, or to false if they are continuous"
        )
    dt = values["dt"]
    if (
        period > 0
        and dt
        and values["model.discrete"]
        and not math.isclose(period, dt, rel_tol=1e-6)
    ):
        raise ControlError(f"the model is sampled at {period:g} s, but dt is {dt:g} s")
