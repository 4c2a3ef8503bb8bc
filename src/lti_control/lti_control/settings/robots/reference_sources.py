"""References that are read from a robot's own topics, and what becomes of them in silence."""

import re
from dataclasses import dataclass, field

from lti_control.errors import ControlError
from lti_control.loop.tracking import Tracked
from lti_control.settings.parameters import Parameter, Values, blame
from lti_control.settings.robots.sensors import Sensor, parse_sources
from lti_control.settings.text.kinds import POSITIVE, TEXTS

_TIMEOUT = 0.5  # s, as diff_drive_controller has it
SOURCE_PARAMETERS = (
    Parameter(
        "reference_sources",
        TEXTS,
        "One 'TOPIC TYPE FIELD' for each tracked output, as in `sensors`, such as "
        "'cmd_vel Twist linear.x'.",
    ),
    Parameter(
        "reference_timeout",
        POSITIVE,
        "How long a source's value holds. Then a speed becomes zero, a position stays, and any "
        "other field goes back to `setpoint`.",
        _TIMEOUT,
        "s",
    ),
)

_SPEED = re.compile(r"twist|veloc|speed|accel|_rate|\b(linear|angular)\b", re.IGNORECASE)
_POSITION = re.compile(r"pose|position|orientation|quaternion|transform|^point(?!s)", re.IGNORECASE)


@dataclass(frozen=True)
class Sources:
    """A source for each tracked quantity, or none at all."""

    sources: tuple[Sensor, ...] = ()
    timeout: float = _TIMEOUT
    in_silence: dict[int, float] = field(default_factory=dict)
    """The value that each falls back on. A position has none, as it rests where it is."""


def read_sources(values: Values, tracked: Tracked) -> Sources:
    """The sources of these quantities' reference."""
    with blame("reference_sources"):
        sources = parse_sources(values["reference_sources"] or ())
        if sources and len(sources) != len(tracked.names):
            raise ControlError(
                f"expected one for each tracked quantity ({', '.join(tracked.names[:8])}), "
                f"got {len(sources)}; tracked_outputs chooses them"
            )
        for source in sources:
            if source.topic in ("reference", "moving_reference"):
                raise ControlError(f"'{source.topic}' is the loop's own; name the robot's")
    setpoint = values.vector("setpoint", len(tracked.names), tracked.r0)
    in_silence = {}
    for index, source in enumerate(sources):
        named = _SPEED.search(source.path) or _POSITION.search(source.path)
        meaning = source.path if named else source.type.rpartition("/")[2]
        if _SPEED.search(meaning):
            in_silence[index] = 0.0
        elif not _POSITION.search(meaning):
            in_silence[index] = float(setpoint[index])
    return Sources(sources, values["reference_timeout"], in_silence)
