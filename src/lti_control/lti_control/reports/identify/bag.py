"""Signals from a rosbag2 recording, named as in `sensors`. Its types need not be installed."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from lti_control.errors import ControlError
from lti_control.identify.record import Signal
from lti_control.settings.robots.fields import Field, find_field
from lti_control.settings.robots.readers import reader
from lti_control.settings.robots.sensors import Sensor
from lti_control.settings.text.numbers import quote

_SPELLINGS = {"float64": "double", "float32": "float", "bool": "boolean"}
_FRAMING = ("std_msgs/Header", "std_msgs/MultiArrayLayout")


def is_bag(path: Path) -> bool:
    """A bag is a folder, or one of the files in it."""
    return path.is_dir() or path.suffix in (".mcap", ".db3") or path.name == "metadata.yaml"


def read_bag(
    path: Path, names: Sequence[str], show: Callable[[str], None]
) -> tuple[list[Signal], list[Sensor]]:
    """The signals by the time of receipt, since header stamps may come from another clock."""
    try:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        raise ControlError("reading a bag takes rosbags: pip install 'lti-control[bags]'") from None
    whole = path if path.is_dir() else path.parent
    if not (whole / "metadata.yaml").exists():
        whole = path
        if path.is_dir():
            raise ControlError("is a folder with no metadata.yaml; name a table, a bag or its file")
    try:
        with AnyReader([whole], default_typestore=get_typestore(Stores.LATEST)) as bag:
            return _signals(bag, names, show)
    except ControlError:
        raise
    except Exception as error:  # a damaged file fails in whichever decoder meets it
        raise ControlError(f"cannot be read as a bag: {error}") from None


def _signals(
    bag: Any, names: Sequence[str], show: Callable[[str], None]
) -> tuple[list[Signal], list[Sensor]]:
    types = {c.topic: c.msgtype for c in bag.connections if c.msgcount}
    layout = cache(partial(_layout, bag.typestore.fielddefs))
    places = [_place(name, types, layout) for name in names]
    if len(set(places)) < len(places):
        raise ControlError("a signal is named twice; each is one input or one output")
    readers = defaultdict(list)
    rows: list[list[tuple[float, float]]] = [[] for _ in places]
    for (topic, field), kept in zip(places, rows, strict=True):
        readers[topic].append((reader(field), kept))
    connections = [c for c in bag.connections if c.topic in readers]
    for count, (connection, stamp, raw) in enumerate(bag.messages(connections)):
        message = bag.deserialize(raw, connection.msgtype)
        for read, kept in readers[connection.topic]:
            with suppress(LookupError):
                if (value := read(message)) is not None:
                    kept.append(((stamp - bag.start_time) / 1e9, value))
        if not count % 5000:
            show(f"read {count} messages")
    signals, sensors = [], []
    for (topic, field), kept in zip(places, rows, strict=True):
        if not kept:
            raise ControlError(f"no message on {topic} has a value for {field}")
        short = str(field).removeprefix("pose.").removeprefix("twist.")
        title = f"{topic.strip('/')}.{short.removeprefix('pose.').removeprefix('twist.')}"
        signals.append(Signal(title, *np.array(kept, dtype=float).T))
        sensors.append(Sensor(topic, types[topic], field.path, field.item))
    return signals, sensors


def _place(name: str, types: Mapping[str, str], layout: Any) -> tuple[str, Field]:
    """'TOPIC TYPE FIELD'. The type may be left out, and a dot, slash or colon may join the rest."""
    typed = "/" + name.strip().lstrip("/")
    starts = [t for t in types if typed.startswith(t) and typed[len(t) : len(t) + 1] in " ./:"]
    if not starts:
        listing = ", ".join(f"{t} ({kind.rpartition('/')[2]})" for t, kind in sorted(types.items()))
        raise ControlError(
            f"has no topic for {quote(name)}; write 'TOPIC TYPE FIELD' in quotes, such as "
            f"'/odom Odometry linear.x'. Its topics are {listing}"
        )
    topic = max(starts, key=len)
    kind, words = types[topic], typed[len(topic) + 1 :].split(maxsplit=1)
    if len(words) == 2 and words[0].rpartition("/")[2] != kind.rpartition("/")[2]:
        raise ControlError(f"{topic} holds {kind}, and not {quote(words[0])}")
    path = words[-1] if words else "data"
    field = find_field(kind, path if len(words) == 2 else path.replace("/", "."), layout)
    if field.is_array and field.item is None:
        raise ControlError(f"{topic}: {field} is an array; name one entry, as {field}.0")
    return topic, field


def _layout(definitions: Mapping[str, Any], kind: str) -> dict[str, str]:
    """A type's fields as ROS spells them, from the bag's own definition."""
    package, *_, name = kind.split("/")
    if (key := f"{package}/msg/{name}") not in definitions:
        raise ControlError(f"does not hold the definition of {key}; record it as mcap, which does")
    fields = {name: _spelling(node) for name, node in definitions[key][1]}
    return {name: spelling for name, spelling in fields.items() if spelling not in _FRAMING}


def _spelling(node: tuple[Any, Any]) -> str:
    sort, detail = node
    if sort.name == "BASE":
        return _SPELLINGS.get(detail[0], detail[0])
    if sort.name == "NAME":
        return str(detail).replace("/msg/", "/")
    element = _spelling(detail[0])
    return f"{element}[{detail[1]}]" if sort.name == "ARRAY" else f"sequence<{element}>"
