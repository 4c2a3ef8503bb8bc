"""The real `ros2` command on a colcon install of this package, where there is one."""

import os
import re
import shutil

import pytest
from ament_index_python import get_packages_with_prefixes
from lti_control_msgs.msg import Design

from lti_control.nodes.runtime.topics import LATCHED

_SOURCED = shutil.which("ros2") and os.environ.get("AMENT_PREFIX_PATH")
INSTALLED = set(get_packages_with_prefixes()) if _SOURCED else set()

needs_ros2 = pytest.mark.skipif(
    not {"lti_control", "ros2launch", "ros2param", "ros2run"} <= INSTALLED,
    reason="needs the ros2 command and a sourced colcon install of lti_control",
)


def started(process):
    """The process id of each node that a launch has started."""
    pairs = re.findall(r"\[(\w+)-\d+\]: process started with pid \[(\d+)\]", process.output)
    return {name: int(pid) for name, pid in pairs}


def latest_design(probe, node, revision=1):
    """A node's design, once it has reached that revision."""
    designs = probe.listen(f"{node}/design", Design, LATCHED)
    probe.wait(lambda: designs and designs[-1].revision >= revision, what=f"for {node}'s design")
    return designs[-1]
