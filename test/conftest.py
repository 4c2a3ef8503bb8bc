"""Every test's ROS traffic stays on this host, in a domain and a namespace of its own."""

import fcntl
import os
import tempfile
import uuid
from pathlib import Path

import pytest

from lti_control.nodes.runtime.transport import profile_variable
from lti_control.resources import share_directory
from lti_control.threads import use_one_blas_thread

use_one_blas_thread()
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
# The tests' robots get the profile that the checklist gives to a real one.
if variable := profile_variable():
    os.environ[variable] = str(share_directory() / "config/dds/udp.xml")
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"


def pytest_collection_modifyitems(items):
    for item in items:
        if {"namespace", "probe", "processes"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.dds)


@pytest.fixture(scope="session", autouse=True)
def ros_domain(tmp_path_factory):
    """A domain that no other test run on this machine has, so that `/clock` is ours too."""
    os.environ["ROS_LOG_DIR"] = str(tmp_path_factory.mktemp("ros_log"))
    for domain in range(40, 100):
        path = Path(tempfile.gettempdir(), f"lti_control_domain_{domain}_{os.getuid()}.lock")
        with path.open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            os.environ["ROS_DOMAIN_ID"] = str(domain)
            yield domain
            return
    pytest.fail("every ROS domain from 40 to 99 is taken by other test runs")


@pytest.fixture
def namespace():
    return f"/test_{uuid.uuid4().hex[:8]}"


@pytest.fixture
def probe(namespace):
    """The test's own rclpy node, in the test's namespace."""
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    from support.probe import Probe

    probe = Probe(namespace)
    yield probe
    probe.close()


@pytest.fixture
def processes(namespace, tmp_path):
    """Starts processes in the test's namespace, and ends those that are left."""
    from support.processes import Processes

    processes = Processes(namespace, tmp_path)
    yield processes
    processes.close()


@pytest.fixture
def write_config(tmp_path):
    """Writes `sections` on top of a model, by default the point mass, and returns the path."""
    from support.configs import write

    return lambda model=None, **sections: write(tmp_path, model, sections)
