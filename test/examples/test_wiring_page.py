"""The YAML in docs/wiring.md and docs/configuration.md means what those pages say."""

import re

import pytest
import yaml

from lti_control.settings.config import Config
from lti_control.settings.parameters import Values
from lti_control.settings.robots.wiring import SENSOR_PARAMETERS, read_sensors
from support.arms import ROOT


def blocks(page):
    return re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)


def load(tmp_path, text):
    (path := tmp_path / "page.yaml").write_text(text, encoding="utf-8")
    config = Config(path)
    config.check()
    return config


def test_the_wheeled_example_designs_and_is_guarded(tmp_path):
    command = load(tmp_path, blocks("wiring.md")[0]).build("guard").stop.command
    assert (command.topic, command.fields) == ("diff_drive_controller/cmd_vel", ("angular.z",))


def test_the_sensor_example_gives_travel_and_tilt():
    values = Values(SENSOR_PARAMETERS, yaml.safe_load(blocks("wiring.md")[1]))
    sensors = read_sensors(values, ("travel", "tilt"))
    assert sensors.matrix @ [1, 3, 0.1] + sensors.offset == pytest.approx([0.08, -0.08])


def test_the_constants_example_designs(tmp_path):
    law = load(tmp_path, blocks("configuration.md")[0]).build("controller").law
    assert law.poles.real == pytest.approx([-3.14159] * 2, abs=1e-4)
