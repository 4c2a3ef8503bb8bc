"""From the ROS parameters of running nodes back to their values, and to a configuration file."""

from collections.abc import Collection, Mapping

import yaml

from lti_control.settings import catalog
from lti_control.settings.constants import is_constant
from lti_control.settings.parameters import Values
from lti_control.settings.sections import EVERY_NODE

Raw = dict[str, object]
"""A node's ROS parameters."""

SAVED_HEADING = "# Saved from running nodes by lti-control."


def kind_of(names: Collection[str]) -> str:
    """The node that has these parameters, whatever it is called, or nothing if no config has it."""
    own = {name for name in names if not is_constant(name) and not catalog.is_ros_parameter(name)}
    return next((kind for kind in catalog.NODES if catalog.parameters_of(kind).keys() == own), "")


def values_of(kind: str, parameters: Raw) -> Values:
    """A node shows its defaults as values. Here they count as not given, as they did in it."""
    declared = catalog.parameters_of(kind)
    ours = {name: value for name, value in parameters.items() if not catalog.is_ros_parameter(name)}
    shown, defaults = Values(declared.values(), ours), Values(declared.values())
    unset = (name for name in declared if shown.as_typed(name) == defaults.as_typed(name))
    return shown.updated(dict.fromkeys(unset))


def saved_config(nodes: Mapping[str, Raw]) -> str:
    """A file that starts these nodes as they are now, in any namespace. `nodes` is by kind."""
    given = {kind: _given(kind, nodes[kind]) for kind in catalog.NODES if kind in nodes}
    shared: Raw = {}
    for name, value in (pair for section in given.values() for pair in section.items()):
        holders = [kind for kind in given if name in nodes[kind]]
        if len(holders) > 1 and all(given[kind].get(name) == value for kind in holders):
            shared[name] = value
    parts = [f"{SAVED_HEADING}\n# Start it with `lti-control run FILE`, or as any other config.\n"]
    if shared:
        parts.append(_section(EVERY_NODE, shared))
    for kind, section in given.items():
        own = {name: value for name, value in section.items() if name not in shared}
        never_empty = {"use_sim_time": section.get("use_sim_time", False)}  # or ROS refuses it
        parts.append(_section(f"{EVERY_NODE}/{kind}", own or never_empty))
    return "\n".join(parts)


def _given(kind: str, parameters: Raw) -> Raw:
    given = values_of(kind, parameters).given_for_ros()
    if parameters.get("use_sim_time"):
        given["use_sim_time"] = True
    order = list(catalog.parameters_of(kind))
    return dict(sorted(given.items(), key=lambda p: order.index(p[0]) if p[0] in order else -1))


def _section(title: str, parameters: Raw) -> str:
    lines = (f"    {name}: {_spelt(value)}\n" for name, value in parameters.items())
    return f"{title}:\n  ros__parameters:\n" + "".join(lines)


def _spelt(value: object) -> str:
    """Text is always quoted: ROS reads a bare `y` as true."""
    if isinstance(value, list):
        return f"[{', '.join(map(_spelt, value))}]"
    style = '"' if isinstance(value, str) else None
    text = yaml.safe_dump(value, default_style=style, width=float("inf"), allow_unicode=True)
    return text.partition("\n")[0]
