import math

import pytest

from lti_control.errors import ControlError
from lti_control.loop.output_range import OutputRange
from lti_control.settings.config import Config

RANGE = OutputRange(("travel", "tilt"), (-math.inf, -0.5), (2.0, 0.5), angles=(1,))


@pytest.mark.parametrize(
    ("y", "fault"),
    [
        ([-1e9, 0.5], ""),
        ([0, 2 * math.pi - 0.4], ""),
        ([2 * math.pi, 0], "travel is 6.2832, above output_max 2"),
        ([0, -0.6], "tilt is -0.6, below output_min -0.5"),
        ([0, math.nan], "tilt is nan, above output_max 0.5"),
    ],
)
def test_only_an_angle_wraps(y, fault):
    assert RANGE.fault(y) == fault


def test_an_empty_range_is_refused():
    with pytest.raises(ControlError, match="output_min must be below output_max"):
        Config("point_mass", ["output_min=1", "output_max=1"]).check()
