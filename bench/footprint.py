"""What one node costs to start and to leave idle."""

import statistics
import subprocess
import time
from collections.abc import Iterator

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from bench.harness import Row
from bench.processes import fresh_namespace, python, usage
from lti_control.nodes.runtime.spin import ros_session
from lti_control.nodes.runtime.topics import make_header

NODES = {
    "plant": "cart_pole",
    "observer": "cart_pole",
    "controller": "cart_pole",
    "guard": "cart_pole",
    "arm_controller": "arm_circle",
}


def rows(quick: bool) -> Iterator[Row]:
    seconds = 2 if quick else 5
    for name in NODES:
        trials = [_trial(name, seconds) for _ in range(1 if quick else 3)]
        ready, megabytes, share = map(statistics.median, zip(*trials, strict=True))
        yield Row(f"`{name}`: ready", ready, "s", at_most=1.5)
        yield Row(f"`{name}`: resident memory", megabytes, "MB", at_most=150)
        yield Row(f"`{name}`: idle", share, "% of a core", at_most=2)
    with python("bench.footprint", "clock", limit=120):
        ours = _trial("controller", seconds, "-p", "use_sim_time:=true")[2]
        with python("bench.footprint", "empty", limit=60) as empty:
            time.sleep(2)
            theirs = _share(empty, seconds)
    yield Row(
        "`controller`: idle under a 1 kHz `/clock`", ours, "% of a core", "An empty node", theirs
    )


def _trial(name: str, seconds: float, *ros: str) -> tuple[float, float, float]:
    """A node is ready when it logs its design, the last thing that it does before it spins."""
    command = ["lti_control.cli.main", "run", NODES[name], "--only", name, *fresh_namespace(), *ros]
    start = time.perf_counter()
    with python(*command, limit=60, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if line.startswith("[INFO]"))
        ready = time.perf_counter() - start
        share = _share(process, seconds)
        return ready, usage(process)[1], share


def _share(process: subprocess.Popen, seconds: float) -> float:
    time.sleep(4)  # for discovery to end
    before = usage(process)[0]
    time.sleep(seconds)
    return 100 * (usage(process)[0] - before) / seconds


def _serve(role: str) -> None:
    """Publish `/clock` at 1 kHz, or be an empty node that follows it."""
    with ros_session([role, "--ros-args", "-p", f"use_sim_time:={role == 'empty'}"]) as session:
        node = session.add(Node(role))
        if role == "clock":
            clock = node.create_publisher(Clock, "/clock", 10)
            node.create_timer(
                0.001, lambda: clock.publish(Clock(clock=make_header(time.monotonic_ns()).stamp))
            )
        session.spin()


if __name__ == "__main__":
    import sys

    _serve(sys.argv[1])
