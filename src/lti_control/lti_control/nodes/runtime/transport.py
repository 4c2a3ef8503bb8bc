"""Keep this process off Fast DDS's shared memory.

There, a peer that joins or freezes blocks every `publish()` of a process for up to 1.4 s, a stop
included. UDP never waits for a receiver.
"""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from lti_control.errors import ControlError
from lti_control.resources import share_directory

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
# The variable that names a profile, for each major release that ours are known to load in.
_PROFILE_VARIABLES = {
    "/libfastrtps.so.2": "FASTRTPS_DEFAULT_PROFILES_FILE",
    "/libfastdds.so.3": "FASTDDS_DEFAULT_PROFILES_FILE",
}
_USERS_VARIABLES = (
    *("FASTDDS_BUILTIN_TRANSPORTS", "FASTDDS_ENVIRONMENT_FILE"),
    *("ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE"),
)
_USERS_FILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


@contextmanager
def without_shared_memory() -> Iterator[None]:
    """Wrap all of a process's use of ROS. A user's own DDS set-up, or other middleware, wins.

    Fast DDS reads profiles once. So nothing is changed if rclpy is already loaded: the discovery
    range would be widened without the profile that keeps it on this host.
    """
    changes = {}
    if "rclpy" not in sys.modules and (variable := profile_variable()):
        changes = choose(os.environ, variable)
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def choose(environment: Mapping[str, str], variable: str) -> dict[str, str]:
    """What to set in this environment, where `variable` names Fast DDS's profile."""
    try:
        folder = share_directory() / "config" / "dds"
        udp, loopback = (folder / "udp.xml"), (folder / "loopback.xml")
        profiles = [environment.get(name) for name in _PROFILE_VARIABLES.values()]
        own_profile = any(Path(p).read_bytes() != udp.read_bytes() for p in profiles if p)
    except (ControlError, OSError):
        return {}
    own_variable = any(environment.get(name) for name in _USERS_VARIABLES)
    if own_profile or own_variable or any(Path(name).exists() for name in _USERS_FILES):
        return {}
    reach = environment.get(_RANGE) or "SUBNET"
    if environment.get("ROS_LOCALHOST_ONLY") == "1":
        return {variable: str(udp)}
    if reach == "SUBNET":
        return {variable: str(udp), "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    if reach != "LOCALHOST":
        return {}
    if environment.get("ROS_STATIC_PEERS") or not loopback.is_file():
        return {variable: str(udp)}
    return {variable: str(loopback), _RANGE: "SYSTEM_DEFAULT"}


def profile_variable() -> str:
    """Nothing unless the middleware is a Fast DDS that we know."""
    try:
        import rclpy

        is_fast_dds = rclpy.get_rmw_implementation_identifier().startswith("rmw_fastrtps")
        loaded = Path("/proc/self/maps").read_text(errors="replace")
    except (ImportError, OSError, RuntimeError):
        return ""
    known = (variable for library, variable in _PROFILE_VARIABLES.items() if library in loaded)
    return next(known, "") if is_fast_dds else ""
