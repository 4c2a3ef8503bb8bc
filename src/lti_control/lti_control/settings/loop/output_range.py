"""The parameters of the range that a loop's outputs must keep to."""

from collections.abc import Sequence

import numpy as np

from lti_control.loop.output_range import OutputRange
from lti_control.settings.parameters import Parameter, ParameterError, Values
from lti_control.settings.text.kinds import VECTOR

_TRIPS = "value of each output, or one for all. Beyond it the loop trips, until `~/enable`."
PARAMETERS = (
    Parameter("output_min", VECTOR, f"The lowest {_TRIPS}", live=True),
    Parameter("output_max", VECTOR, f"The highest {_TRIPS}", live=True),
)


def read_output_range(
    values: Values, outputs: Sequence[str], angles: Sequence[int] = ()
) -> OutputRange | None:
    """None if no output is limited."""
    low = values.vector("output_min", len(outputs), -np.inf, repeat=True, infinite=True)
    high = values.vector("output_max", len(outputs), np.inf, repeat=True, infinite=True)
    for name, lowest, highest in zip(outputs, low, high, strict=True):
        if not lowest < highest:
            raise ParameterError(
                "output_min" if values.given("output_min") else "output_max",
                f"output_min must be below output_max, but {name} is limited to "
                f"{lowest:g} .. {highest:g}",
            )
    if np.isinf(low).all() and np.isinf(high).all():
        return None
    return OutputRange(tuple(outputs), tuple(low.tolist()), tuple(high.tolist()), tuple(angles))
