"""The fault drill: the plant on one host and its controller on another, over a failing link.

Run it with `make drill`, as root, with iproute2 and nftables installed. The hosts are two
network namespaces that reach nothing but each other.
"""

import ctypes
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from lti_control.nodes.runtime.topics import SENSOR, STOP
from support.diagnostics import wait_for_status
from support.probe import Probe
from support.processes import LTI_CONTROL
from support.robots import CONTROLLER, OBSERVER

TIMEOUT = 0.3
# A mass on a spring, which needs an input of 1 to stay at 1.
MODEL = {"dt": 0.01, "model.A": "0 1; -1 -1", "model.B": "0; 1", "model.C": "1 0"}


def run(command, text=None):
    subprocess.run(command.split(), input=text, text=True, check=True, timeout=20)


def enter(path):
    """Move this thread, and so all that it starts, into a network namespace."""
    with Path(path).open() as file:
        if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), 0):
            raise OSError(ctypes.get_errno(), f"cannot enter {path}")


@pytest.fixture
def hosts(monkeypatch):
    """The names of the plant's host, which the test joins, and of the controller's."""
    if os.geteuid() or not (shutil.which("ip") and shutil.which("nft")):
        pytest.fail("the drill needs root, iproute2 and nftables", pytrace=False)
    near, far = (f"lti_control_{side}_{os.getpid()}" for side in ("plant", "controller"))
    with ExitStack() as undo:
        for host in (near, far):
            run(f"ip netns add {host}")
            undo.callback(run, f"ip netns delete {host}")
        run(f"ip link add wire netns {near} type veth peer name wire netns {far}")
        for number, host in enumerate((near, far), 1):
            run(f"ip -n {host} address add 192.0.2.{number}/24 dev wire")
            run(f"ip -n {host} link set lo up")
            run(f"ip -n {host} link set wire up")
            run(f"ip -n {host} route add 224.0.0.0/4 dev wire")
        home = undo.enter_context(Path("/proc/self/ns/net").open())
        enter(f"/run/netns/{near}")
        undo.callback(enter, f"/proc/self/fd/{home.fileno()}")
        assert "wire" in dict(socket.if_nameindex()).values()
        monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
        monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")  # shared memory would get past
        yield near, far


@pytest.fixture
def watcher(hosts, namespace):
    """A probe beside the plant."""
    probe = Probe(namespace)
    yield probe
    probe.close()


def lose(hosts, percent):
    """Have both hosts drop that share of the packets that reach them over the wire."""
    rules = f"""
        flush ruleset
        add table inet drill
        add chain inet drill input {{ type filter hook input priority 0; }}
        add rule inet drill input iifname wire numgen random mod 100 <= {percent - 1} drop
    """
    for host in hosts:
        run(f"ip netns exec {host} nft -f -", rules)


def test_the_loop_rides_out_loss_stops_in_a_partition_and_resumes(
    hosts, watcher, processes, write_config, capsys
):
    config = write_config(
        MODEL,
        plant={"sensor_noise": 1e-4},
        guard={"guard_timeout": TIMEOUT},
        observer=OBSERVER,
        controller=CONTROLLER | {"timeout": TIMEOUT},
    )
    remote = ["ip", "netns", "exec", hosts[1], *LTI_CONTROL, "run", config]
    for node in ("plant", "guard"):
        processes.node(node, config, limit=300)
    for node in ("observer", "controller"):
        processes.start(*remote, "--only", node, *processes.ros_arguments, limit=300)
    states, controls = watcher.listen("state"), watcher.listen("control", qos=SENSOR)

    def report(text):
        with capsys.disabled():
            print(f"\n{text}", end=" ")

    def errors(samples):
        return np.abs([state.data[0] - 1.0 for state in states[-samples:]])

    def settle():
        states.clear()
        watcher.wait(lambda: len(states) > 50 and errors(50).max() < 0.01, 60, "to settle")

    settle()
    wait_for_status(watcher, "guard", "watching")

    lose(hosts, 10)
    states.clear()
    controls.clear()
    watcher.wait(lambda: len(states) >= 1000)
    answered = len(controls) / len(states)
    report(f"10 % loss: {answered:.0%} of samples answered, worst error {errors(1000).max():.2g}")
    assert 0.5 < answered < 0.95
    assert errors(1000).max() < 0.02

    # The second partition outlasts the 20 s after which DDS forgets the other side.
    for seconds in (3, 25):
        cut = time.monotonic()
        lose(hosts, 100)
        watcher.wait(lambda: controls[-1].header.frame_id == STOP, what="for the stop")
        delay = time.monotonic() - cut
        controls.clear()
        watcher.spin(seconds)
        assert delay < TIMEOUT + 0.1
        assert {tuple(control.data) for control in controls} == {(0.0,)}
        assert errors(1) > 0.5

        mended = time.monotonic()
        lose(hosts, 10)
        watcher.wait(lambda: controls[-1].header.frame_id != STOP, 60, "for control to resume")
        pause = time.monotonic() - mended
        settle()
        report(f"{seconds} s partition: stopped in {delay:.2f} s, resumed {pause:.2f} s after it")
        assert max(state.data[0] for state in states) < 1.5
