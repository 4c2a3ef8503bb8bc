"""The YAML in docs/robots.md is the YAML that runs."""

import re

from lti_control.settings.config import Config
from support.arms import ROOT

BLOCKS = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "robots.md").read_text("utf-8"), re.S)
FILES = ROOT / "config" / "ros2_control"


def test_the_controller_yaml_is_the_shipped_one():
    arm, _, effort = BLOCKS
    assert arm in (FILES / "arm_controllers.yaml").read_text()
    assert effort in (FILES / "cart_pole_controllers.yaml").read_text()


def test_the_wiring_example_designs_and_is_guarded(tmp_path):
    (path := tmp_path / "heading.yaml").write_text(BLOCKS[1])
    config = Config(path)
    config.check()
    assert config.build("guard").stop.command.fields == ("angular.z",)
