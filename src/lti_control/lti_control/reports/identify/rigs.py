"""The wiring for an identified model's config: from a bag, a config, or what `excite` left."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from lti_control.errors import ControlError
from lti_control.reports import yaml_text
from lti_control.reports.identify.sources import Source
from lti_control.settings.config import Config
from lti_control.settings.parameters import Values
from lti_control.settings.robots import wiring
from lti_control.settings.robots.rig import Parameters, Rig, read_rig
from lti_control.settings.robots.sensors import Sensor


def beside(recording: Path) -> Path:
    """Where `excite` keeps the wiring of the robot that it recorded."""
    return recording.with_name(recording.name + ".wiring.yaml")


def rig_text(rig: Rig) -> str:
    """A config that holds nothing but the rig."""
    names = {"model.inputs": rig.inputs, "model.outputs": rig.outputs}
    return (
        "# The robot on which `lti-control excite` took the record beside this file.\n"
        "# `lti-control identify` copies its wiring and limits into the config that it writes.\n"
        + sections_text({"/**": {**names, **rig.parameters}, **rig.sections})
    )


def sections_text(sections: Mapping[str, Parameters]) -> str:
    """Nodes' sections, with an empty line between them."""
    return "\n".join(
        f"{node}:\n  ros__parameters:\n{parameters_text(parameters)}"
        for node, parameters in sections.items()
        if parameters
    )


def parameters_text(parameters: Parameters) -> str:
    """A line for each."""
    return "".join(f"    {name}: {yaml_text.parameter(v)}\n" for name, v in parameters.items())


def rig_from_config(path: str | Path, source: Source) -> Rig:
    """That config's rig, if it has the model's inputs and outputs."""
    rig = read_rig(Config(path, also=("controller",)), len(source.inputs))
    theirs, ours = (*rig.inputs, *rig.outputs), (*source.inputs, *source.outputs)
    fits = (len(rig.inputs), len(theirs)) == (len(source.inputs), len(ours))
    misplaced = any(
        name in theirs and name != other for name, other in zip(ours, theirs, strict=False)
    )
    if not fits or misplaced:
        raise ControlError(
            f"{path} wires the inputs {', '.join(rig.inputs)} and the outputs "
            f"{', '.join(rig.outputs)}; name just those, in that order"
        )
    return rig


def rig_from_bag(source: Source) -> Rig:
    """The topics that the signals came from, unless they are the loop's own."""
    m = len(source.inputs)
    commands, sensors = source.places[:m], source.places[m:]
    parameters: dict[str, object] = {}
    if not _is_own(sensors, "measurement"):
        parameters["sensors"] = [f"{s.topic} {s.type} {_field(s)}" for s in sensors]
    if not _is_own(commands, "control"):
        if len({command.type for command in commands}) > 1:
            raise ControlError("the inputs come in messages of different types")
        topics = [command.topic for command in commands]
        parameters |= (
            {"command_topics": topics} if len(set(topics)) > 1 else {"command_topic": topics[0]}
        )
        parameters |= {"command_type": commands[0].type, "command_fields": [*map(_field, commands)]}
    values = Values((*wiring.SENSOR_PARAMETERS, *wiring.COMMAND_PARAMETERS), parameters)
    wiring.read_sensors(values, source.outputs)
    wiring.read_command(values, m)
    return Rig(tuple(source.inputs), tuple(source.outputs), parameters)


def _field(place: Sensor) -> str:
    return place.path if place.item is None else f"{place.path}.{place.item}"


def _is_own(places: Sequence[Sensor], topic: str) -> bool:
    return all(
        place.topic.endswith(f"/{topic}")
        and place.type.endswith("/VectorStamped")
        and place.item == i
        for i, place in enumerate(places)
    )
