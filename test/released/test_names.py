"""Every module path of the released commit imports, with its public names."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

LINES = (Path(__file__).parent / "names.txt").read_text().splitlines()
NAMES = {module: names.split() for module, _, names in (line.partition(":") for line in LINES)}


@pytest.mark.parametrize("path", NAMES)
def test_a_released_module_has_its_names(path):
    if path.endswith("launching"):
        pytest.importorskip("launch_ros", reason="launch_ros is not installed")
    elif path.endswith(("physics.simulation", "mujoco_robot")):
        pytest.importorskip("mujoco", reason="MuJoCo is not installed")
    module = importlib.import_module(path)
    assert [name for name in NAMES[path] if not hasattr(module, name)] == []
    assert set(NAMES[path]) <= set(dir(module))


def test_each_way_to_import_reaches_the_same_object():
    code = """
from lti_control.settings.loop import *
from lti_control.settings import numbers
import lti_control.arm.chain
from lti_control.settings.loop import whole
from lti_control.settings.text.numbers import Table
from lti_control.arm.kinematics.chain import Chain
assert read_loop is whole.read_loop and numbers.Table is Table
assert lti_control.arm.chain.Chain is Chain
"""
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("lti_control.nodes.never_was")
    with pytest.raises(AttributeError, match="never_was"):
        _ = importlib.import_module("lti_control.nodes.base").never_was
