"""A running loop, designed again from its nodes' parameters by the nodes' own code."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lti_control.arrays import Array
from lti_control.reports.loop.analysis import LoopAnalysis
from lti_control.settings import catalog
from lti_control.settings.changes import implied_by
from lti_control.settings.loop import controller, observer, plant
from lti_control.settings.loop.joined import require_joined
from lti_control.settings.loop.whole import LoopSettings
from lti_control.settings.parameters import Values
from lti_control.view.loop import forms, panels
from lti_control.view.loop.report import report
from lti_control.view.subject import Form, Report


class LoopSubject:
    """`values`, and the `gains` that the nodes have announced, are by kind of node."""

    def __init__(self, values: Mapping[str, Values], gains: Mapping[str, Array]) -> None:
        self._values = values
        self._loop = loop = LoopSettings(
            plant.build(values.get("plant") or _design_model(values)),
            observer.build(values["observer"]) if "observer" in values else None,
            controller.build(values["controller"]) if "controller" in values else None,
        )
        self.sources = panels.sources(loop, values.keys())
        self.layout = panels.layout(loop, self.sources.keys())
        self.forms: dict[str, Form] = {}
        designed = {}
        if loop.controller:
            self.forms["controller"] = forms.controller_form(loop.controller, values["controller"])
            designed["controller"] = loop.controller.law.gain
        if loop.observer:
            self.forms["observer"] = forms.observer_form(loop.observer, values["observer"])
            designed["observer"] = loop.observer.design.gain
        found = _report(loop, values)
        doubts = [
            f"The {node} runs another gain than its parameters give here, so these figures may "
            "not hold. Has a model file changed, or is it another version of lti_control?"
            for node in designed
            if node in gains and not _alike(designed[node], gains[node])
        ]
        self.report = replace(found, warnings=[*doubts, *found.warnings])

    def predict(self, node: str, changes: Mapping[str, object]) -> Report:
        settings, before = getattr(self._loop, node), self._values[node]
        values = before.updated(changes)
        values = values.updated(implied_by(node, settings, values, changes))
        changed = {*changes, *(name for name in values.parameters if values.differs(before, name))}
        retuned = catalog.settings_module(node).retune(settings, values, changed)
        loop = replace(self._loop, **{node: retuned})
        if loop.controller:
            require_joined(loop.controller, loop.observer)
        return _report(loop, {**self._values, node: values})


def _report(loop: LoopSettings, values: Mapping[str, Values]) -> Report:
    system = (loop.controller or loop.observer or loop.plant.setup).system
    return report(LoopAnalysis(system, loop), values)


def _design_model(values: Mapping[str, Values]) -> Values:
    """A robot stands for itself, so the figures are those of the model that it is designed on."""
    source = values.get("controller") or values["observer"]
    declared = {parameter.name for parameter in plant.PARAMETERS}
    return Values(plant.PARAMETERS, {n: source[n] for n in declared if source.given(n)})


def _alike(designed: Array, announced: Array) -> bool:
    same_size = designed.size == announced.size
    return same_size and bool(
        np.linalg.norm(designed.ravel() - announced) <= 1e-3 * np.linalg.norm(announced)
    )
