"""What the page is told of a loop, against figures that are known by other means."""

import numpy as np
import pytest

from lti_control.errors import ControlError
from lti_control.settings.catalog import LOOP_NODES
from lti_control.settings.config import Config, shipped_examples
from lti_control.view.loop.subject import LoopSubject

LOOPS = [name for name in shipped_examples() if set(Config(name).nodes) & set(LOOP_NODES)]


def subject_of(name, gains=None):
    config = Config(name)
    values = {node: config.values(node) for node in config.nodes if node in LOOP_NODES}
    if "controller" in values:  # a running node shows the method that it found
        method = config.build("controller").law.method
        values["controller"] = values["controller"].updated({"method": method})
    return LoopSubject(values, gains or {})


@pytest.mark.parametrize("name", LOOPS)
def test_every_series_of_an_example_has_a_source_and_a_column(name):
    subject = subject_of(name)
    series = [each for panel in subject.layout.panels for each in panel.series]
    assert series
    assert set(subject.layout.columns) <= set(subject.sources)
    for each in series:
        assert (
            each.label.removesuffix(" reference")
            in subject.layout.columns[each.stream][each.column]
        )


def test_a_prediction_is_the_textbook_response_and_changes_nothing():
    subject = subject_of("point_mass")
    (step,) = subject.predict("controller", {"poles": "-1+2j, -1-2j"}).drawings["steps"]
    t = step["times"]
    textbook = 1 - np.exp(-t) * (np.cos(2 * t) + np.sin(2 * t) / 2)
    assert step["values"] == pytest.approx(textbook, abs=2e-3)
    (step,) = subject.predict("controller", {"setpoint": 1.0}).drawings["steps"]
    assert step["settling_time"] == pytest.approx(5.834, abs=0.01)


def test_a_settling_time_takes_the_place_of_the_poles():
    (step,) = subject_of("point_mass").predict("controller", {"settling_time": 2}).drawings["steps"]
    assert step["settling_time"] == pytest.approx(2, abs=0.03)


def test_what_the_node_would_refuse_has_no_prediction():
    with pytest.raises(ControlError, match="poles: .*unstable"):
        subject_of("point_mass").predict("controller", {"poles": "1, -1"})


def test_a_node_that_runs_another_gain_is_pointed_out():
    runs = Config("point_mass").build("controller").law.gain.ravel()
    assert subject_of("point_mass", {"controller": runs}).report.warnings == []
    (warning,) = subject_of("point_mass", {"controller": 1.1 * runs}).report.warnings
    assert "another gain" in warning
