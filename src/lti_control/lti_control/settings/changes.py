"""A live change of parameters, from the request to the verified settings that a node takes."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from lti_control.settings import catalog
from lti_control.settings.parameters import ParameterError, Values


class Change(NamedTuple):
    settings: Any
    names: frozenset[str]
    """What was set, even to the value that it had."""
    differing: frozenset[str]
    """Those of them that have a new value."""
    note: str
    """What to tell the user beside the new design."""


def same(one: Values, other: Values) -> bool:
    """Whether both would give the same settings."""
    return one.parameters.keys() == other.parameters.keys() and not any(
        one.given(name) != other.given(name) or one.differs(other, name) for name in one.parameters
    )


def fixed_at_start(name: str) -> ParameterError:
    return ParameterError(name, "is fixed at start; restart the node to change it")


def live_part(current: Values, request: Mapping[str, object]) -> dict[str, object]:
    """The live parameters of a request. A fixed one may only be set to the value that it has."""
    fixed = {name: raw for name, raw in request.items() if not current.parameters[name].live}
    proposed = current.updated(fixed)
    for name in fixed:
        if proposed.differs(current, name):
            raise fixed_at_start(name)
    return {name: raw for name, raw in request.items() if name not in fixed}


def implied_by(node: str, settings: Any, values: Values, changed: Collection[str]) -> dict:
    """Further parameters that must change along with `changed`."""
    module = catalog.settings_module(node)
    return module.implied(settings, values, changed) if hasattr(module, "implied") else {}


def describe(
    node: str, settings: Any, before: Values, after: Values, changed: Collection[str]
) -> Change:
    """The change that leads to these verified settings."""
    differing = frozenset(name for name in changed if after.differs(before, name))
    methods, note = getattr(catalog.settings_module(node), "METHODS", None), ""
    if methods:
        note = methods.note_on_unused(methods.chosen(after), after, changed)
    return Change(settings, frozenset(changed), differing, note)
