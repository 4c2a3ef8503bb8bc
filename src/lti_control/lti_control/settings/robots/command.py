"""Where a loop's control goes, on a real robot."""

from dataclasses import dataclass, field, replace

import numpy as np

from lti_control.errors import ControlError
from lti_control.settings.common import COMMAND_TOPIC, TOPIC
from lti_control.settings.parameters import Parameter, ParameterError, Values, blame
from lti_control.settings.robots.fields import ANGLE, Field, find_field
from lti_control.settings.robots.interfaces import find_type
from lti_control.settings.text.kinds import MATRIX, TEXT, VECTOR, WORDS, Kind

_ARRAY = "Float64MultiArray"
_OWN_TOPICS = ("control", "measurement", "state_estimate", "reference")
# No control is larger than 1e150, so no command can overflow.
_LARGEST_FACTOR = 1e100
_LONGEST_ARRAY = 10_000

COMMAND_PARAMETERS = (
    COMMAND_TOPIC,
    Parameter(
        "command_type",
        Kind("message type", lambda value: find_type(TEXT.parse(value).strip())),
        "The message that the robot takes: any installed type, as `Wrench` or "
        "`geometry_msgs/msg/Wrench`.",
        _ARRAY,
    ),
    Parameter(
        "command_fields",
        WORDS,
        "The message's field for each entry of the command, such as linear.x; or one for all, "
        "which is an array or goes to several topics. By default `data`.",
    ),
    Parameter(
        "command_topics",
        Kind("list of topic names", lambda value: tuple(map(TOPIC.parse, WORDS.parse(value)))),
        "A topic for each entry of the command, in place of `command_topic`.",
    ),
    Parameter(
        "command_matrix",
        MATRIX,
        "M in command = M u + offset: a column for each input. If square, it may be one factor "
        "for each. The stop goes the same way.",
    ),
    Parameter("command_offset", VECTOR, "That offset, in the command's units. By default zero."),
)


@dataclass(frozen=True)
class Command:
    """What the robot is sent: command = matrix u + offset, or u itself if there is no matrix."""

    topic: str
    """The first, if there are several."""
    type: str
    fields: tuple[str, ...] = ()
    entry_topics: tuple[str, ...] = ()
    """A topic for each entry, unless all go to `topic`."""
    matrix: tuple[tuple[float, ...], ...] = ()
    offset: tuple[float, ...] = ()
    size: int = field(default=0, compare=False)
    """The number of entries."""

    @property
    def topics(self) -> tuple[str, ...]:
        """Each topic, once."""
        return tuple(dict.fromkeys(self.entry_topics)) or (self.topic,)

    def places(self, topic: str, size: int) -> dict[int, Field]:
        """Which of `size` entries go to this topic, and the field that each goes in."""
        entries = [i for i in range(size) if not self.entry_topics or self.entry_topics[i] == topic]
        fields = [find_field(self.type, text) for text in self.fields or ("data",)]
        places: dict[int, Field] = {}
        for entry in entries:
            place = fields[entry if len(fields) > 1 else 0]
            if place.is_array and place.item is None:
                place = replace(place, item=sum(p.path == place.path for p in places.values()))
            places[entry] = place
        return places


def read_command(values: Values, count: int) -> Command | None:
    """The command for `count` inputs, or None if only `control` is published."""
    topics = _topics(values)
    if not topics:
        details = ("command_fields", "command_matrix", "command_offset")
        if any(map(values.given, details)) or values["command_type"] != _ARRAY:
            values.require("command_topic")
        return None
    matrix, offset = _mapping(values, count)
    size, fields = len(matrix) or count, values["command_fields"] or ()
    entries = f"{size} rows of command_matrix" if values["command_matrix"] else f"{size} inputs"
    entry_topics = values["command_topics"] or ()
    if entry_topics and len(entry_topics) != size:
        raise ParameterError(
            "command_topics", f"expected one for each of {entries}, got {len(entry_topics)}"
        )
    if len(fields) not in (0, 1, size):
        raise ParameterError(
            "command_fields", f"expected one for each of {entries}, got {len(fields)}"
        )
    command = Command(topics[0], values["command_type"], fields, entry_topics, matrix, offset, size)
    _check_fields(values, command, entries)
    return command


def _topics(values: Values) -> tuple[str, ...]:
    one, several = values["command_topic"], values["command_topics"]
    if one and several:
        raise ParameterError("command_topics", "takes the place of command_topic; give only one")
    topics = (one,) if one else several or ()
    for topic in topics:
        if topic in _OWN_TOPICS:
            name = "command_topic" if one else "command_topics"
            raise ParameterError(name, f"'{topic}' is the loop's own; name the robot's")
    return topics


def _mapping(values: Values, count: int) -> tuple[tuple[tuple[float, ...], ...], tuple[float, ...]]:
    table = values["command_matrix"]
    if not table and not values["command_offset"]:
        return (), ()
    matrix = np.eye(count)
    if table:
        # For several inputs, a row as long as the inputs could be a sum or a factor for each.
        entries = len(values["command_topics"] or values["command_fields"] or ())
        is_row = table.entries.shape == (1, count)
        if count > 1 and is_row and entries != count and not _takes_one_number(values):
            raise ParameterError(
                "command_matrix",
                "one row could be a factor for each input, or their sum; write diag([...]) for "
                "the first, or name the one entry in command_fields, as data.0",
            )
        if table.entries.size == 1 or (is_row and entries == count):
            matrix = values.gain("command_matrix", count, count)
        else:
            matrix = values.matrix("command_matrix", None, count)
    offset = values.vector("command_offset", len(matrix), 0.0, repeat=True)
    for name, numbers in (("command_matrix", matrix), ("command_offset", offset)):
        if abs(numbers).max() > _LARGEST_FACTOR:
            raise ParameterError(name, "is so large that the command could overflow")
    if not matrix.any(axis=0).all():
        column = int(np.argmin(matrix.any(axis=0))) + 1
        raise ParameterError("command_matrix", f"column {column} is zero, so that input is lost")
    return tuple(map(tuple, matrix.tolist())), tuple(offset.tolist())


def _takes_one_number(values: Values) -> bool:
    fields = values["command_fields"] or ("data",)
    with blame("command_fields"):
        first = find_field(values["command_type"], fields[0])
    is_one = len(fields) == 1 and (not first.is_array or first.item is not None)
    return is_one and len(values["command_topics"] or ()) <= 1


def _check_fields(values: Values, command: Command, entries: str) -> None:
    try:
        messages = [list(command.places(topic, command.size).values()) for topic in command.topics]
    except ControlError as error:
        values.require("command_fields")
        raise ParameterError("command_fields", str(error)) from None
    with blame("command_fields"):
        for places in messages:
            for place in places:
                if places.count(place) > 1:
                    raise ControlError(
                        f"{place} can hold only one of {entries}; give a field for each, or a "
                        "topic for each in command_topics"
                    )
                _check_writable(place)
            if len({type(place.item) for place in places if place.names}) > 1:
                raise ControlError("name the entries of every array, or of none")


def _check_writable(place: Field) -> None:
    if place.number in (ANGLE, "boolean"):
        raise ControlError(f"{place} can be read, but is no number that a command can be put in")
    indices = [int(part) for part in place.path.split(".") if part.isdecimal()]
    if isinstance(place.item, int):
        if place.item >= place.capacity:
            raise ControlError(f"{place.path} holds only {place.capacity} entries")
        indices.append(place.item)
    if max(indices, default=0) >= _LONGEST_ARRAY:
        raise ControlError(f"{place} is past the limit of {_LONGEST_ARRAY} entries")
