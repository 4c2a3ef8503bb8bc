"""Our processes keep off shared memory, and stay on this host under LOCALHOST."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lti_control.nodes.runtime.transport import choose, without_shared_memory
from lti_control.resources import share_directory

RANGE, PROFILE = "ROS_AUTOMATIC_DISCOVERY_RANGE", "FASTRTPS_DEFAULT_PROFILES_FILE"
UDP, LOOPBACK = (str(share_directory() / f"config/dds/{name}.xml") for name in ("udp", "loopback"))


def plain():
    return {name: value for name, value in os.environ.items() if "_PROFILES_FILE" not in name}


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({RANGE: "LOCALHOST"}, {PROFILE: LOOPBACK, RANGE: "SYSTEM_DEFAULT"}),
        ({RANGE: "LOCALHOST", PROFILE: UDP}, {PROFILE: LOOPBACK, RANGE: "SYSTEM_DEFAULT"}),
        ({}, {PROFILE: UDP, "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}),
        ({RANGE: "LOCALHOST", "ROS_STATIC_PEERS": "robot.invalid"}, {PROFILE: UDP}),
        ({"ROS_LOCALHOST_ONLY": "1"}, {PROFILE: UDP}),
        ({RANGE: "LOCALHOST", PROFILE: __file__}, {}),
        ({RANGE: "LOCALHOST", "FASTDDS_DEFAULT_PROFILES_FILE": "missing.xml"}, {}),
        ({"FASTDDS_BUILTIN_TRANSPORTS": "LARGE_DATA"}, {}),
        ({"ROS_DISCOVERY_SERVER": "127.0.0.1:11811"}, {}),
        ({RANGE: "OFF"}, {}),
    ],
)
def test_the_users_own_set_up_wins(environment, expected):
    assert choose(environment, PROFILE) == expected


def test_a_profile_in_the_working_folder_wins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("DEFAULT_FASTRTPS_PROFILES.xml").touch()
    assert choose({RANGE: "LOCALHOST"}, PROFILE) == {}


def test_a_process_that_may_have_read_its_profiles_keeps_its_range():
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    with without_shared_memory():
        assert os.environ[RANGE] == "LOCALHOST"


def uses_shared_memory(process):
    return "/dev/shm/fast" in Path(f"/proc/{process.pid}/maps").read_text()


@pytest.mark.parametrize("way", ["ros2_run", "lti_control_run", "own_profile"])
def test_a_node_has_no_shared_memory_unless_its_user_says(
    way, probe, processes, write_config, tmp_path
):
    config, environment = write_config(plant={"initial_state": [1, 0]}), plain()
    if way == "own_profile":
        own = tmp_path / "own.xml"
        own.write_text('<profiles><participant profile_name="own"><rtps/></participant></profiles>')
        environment[PROFILE] = str(own)
    if way == "lti_control_run":
        process = processes.run(config, env=environment)
    else:
        process = processes.node("plant", config, env=environment)
    measurements = probe.listen("measurement")
    probe.wait(lambda: measurements)
    assert uses_shared_memory(process) is (way == "own_profile")


COUNT_PACKETS = """
ip link set lo up; ip link add wire type veth peer name far
sysctl -qw net.ipv6.conf.wire.disable_ipv6=1 net.ipv6.conf.far.disable_ipv6=1
ip address add 192.0.2.1/24 dev wire; ip link set wire up; ip link set far up
ip route add default dev wire
"$0" -m lti_control.cli.main run point_mass --duration 0.5 > /dev/null 2>&1
awk '$1 == "wire:" { print $11 }' /proc/net/dev
"""


@pytest.mark.dds
@pytest.mark.parametrize("reach", ["LOCALHOST", "SUBNET"])
def test_under_localhost_no_packet_leaves_the_host(reach):
    """In a network namespace whose one cable leads nowhere. SUBNET shows that the count works."""
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    tools = all(map(shutil.which, ("ip", "unshare", "sysctl")))
    if not tools or subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode:
        pytest.skip("it needs iproute2, and the right to make a network namespace")
    command = ["timeout", "-s", "KILL", "60", "unshare", "-n", "sh", "-ec", COUNT_PACKETS]
    sent = subprocess.check_output([*command, sys.executable], env=plain() | {RANGE: reach})
    assert (int(sent) > 0) is (reach == "SUBNET")
