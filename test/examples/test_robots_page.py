"""The YAML in docs/robots.md is the YAML that runs."""

import re

from support.arms import ROOT

BLOCKS = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "robots.md").read_text("utf-8"), re.S)
FILES = ROOT / "config" / "ros2_control"


def test_the_controller_yaml_is_the_shipped_one():
    arm, effort = BLOCKS
    assert arm in (FILES / "arm_controllers.yaml").read_text()
    assert effort in (FILES / "cart_pole_controllers.yaml").read_text()
