"""The real Gazebo in a network namespace with only loopback, judged by its own link poses."""

import ctypes
import json
import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.ros2 import INSTALLED, started

NEEDED = {"lti_control", "ros2launch", "ros_gz_sim", "ros_gz_bridge", "gz_ros2_control"}
_CLONE_NEWNET = 0x40000000


def require(*packages):
    if missing := sorted({*NEEDED, *packages} - INSTALLED):
        pytest.skip(f"needs Gazebo and a sourced install of {', '.join(missing)}")


@contextmanager
def own_network():
    """Moves this thread, and all that it starts: Gazebo can neither broadcast nor download."""
    if not (shutil.which("ip") and Path("/proc/thread-self/ns/net").exists()):
        pytest.skip("Gazebo runs only in a network namespace, which needs Linux and iproute2")
    libc = ctypes.CDLL(None, use_errno=True)
    with Path("/proc/thread-self/ns/net").open() as outer:
        if libc.unshare(_CLONE_NEWNET):
            reason = os.strerror(ctypes.get_errno())
            pytest.skip(f"no network namespace for Gazebo ({reason}); try: unshare -rn pytest")
        try:
            subprocess.run(["ip", "link", "set", "lo", "up"], check=True, timeout=30)
            yield
        finally:
            libc.setns(outer.fileno(), _CLONE_NEWNET)


def world_file(folder, name="lab", factor=0.5, inside=""):
    """A floor, slowed and in long steps to spare a busy computer: Gazebo waits for no controller.

    Unless `inside` has a plugin, Gazebo loads its default systems.
    """
    plane = "<geometry><plane><normal>0 0 1</normal><size>20 20</size></plane></geometry>"
    (path := folder / "my world.sdf").write_text(
        f'<sdf version="1.8"><world name="{name}">{inside}'
        f'<physics name="default" type="ignored"><max_step_size>0.0025</max_step_size>'
        f"<real_time_factor>{factor}</real_time_factor></physics>"
        f'<model name="floor"><static>true</static><link name="floor">'
        f'<collision name="floor">{plane}</collision></link></model></world></sdf>'
    )
    return path


class Poses:
    """What Gazebo draws: each model in the world, and each link in its model."""

    def __init__(self, processes, world):
        command = ["gz", "topic", "-e", "--json-output", "-t", f"/world/{world}/dynamic_pose/info"]
        self._process, self._read, self.frames = processes.start(*command, limit=900), 0, []

    def update(self):
        """The frames so far, each as its time and its poses by name."""
        text = self._process.output[self._read :]
        whole = text[: text.rfind("\n") + 1]
        self._read += len(whole)
        for message in (json.loads(line) for line in whole.splitlines() if line.startswith("{")):
            stamp = message["header"].get("stamp", {})
            time = int(stamp.get("sec", 0)) + stamp.get("nsec", 0) / 1e9
            if self.frames and time < self.frames[-1][0]:
                self.frames = []  # the world was reset
            # At time zero it shows the robot from before a reset, and no initial positions.
            if "pose" in message and time > (self.frames[-1][0] if self.frames else 0):
                self.frames.append((time, {pose["name"]: pose for pose in message["pose"]}))
        return self.frames

    @property
    def time(self):
        return self.frames[-1][0] if self.update() else 0.0

    def track(self, name, since=0.0):
        """The times, positions and rotations of a model or a link."""
        found = [(t, poses[name]) for t, poses in self.update() if t >= since and name in poses]
        positions = [[pose["position"].get(axis, 0.0) for axis in "xyz"] for _, pose in found]
        turns = [[pose["orientation"].get(axis, 0.0) for axis in "xyzw"] for _, pose in found]
        return np.array([t for t, _ in found]), np.array(positions), Rotation.from_quat(turns)

    def position(self, name):
        return self.track(name, self.time)[1][-1]

    def tilts(self, name, since=0.0):
        """How far its z axis is from the vertical, in radians."""
        return np.arccos(np.clip(self.track(name, since)[2].apply([0, 0, 1])[:, 2], -1, 1))


class Gazebo:
    """gazebo.launch.py in the test's namespace."""

    def __init__(self, probe, processes, folder):
        self.probe, self.processes, self._folder = probe, processes, folder
        self.namespace, self.process = probe.node.get_namespace(), None

    def launch(self, file=("lti_control", "gazebo.launch.py"), **arguments):
        if "gazebo.launch.py" in file:
            arguments = {"headless": True} | arguments
        arguments = {"namespace": self.namespace} | arguments
        words = [f"{name}:={value}" for name, value in arguments.items()]
        self.process = self.processes.start("ros2", "launch", *file, *words, limit=900)
        self._session = os.getsid(self.process.pid)
        return self.process

    def start(self, name="lab", **arguments):
        """Launch, and wait until the world of that name runs."""
        if name == "lab":
            arguments["world"] = world_file(self._folder)
        self.launch(**arguments)
        self.watch(name)
        self.wait_for_start(1)

    def watch(self, world):
        self.world, self.poses = world, Poses(self.processes, world)

    def wait_for_start(self, count):
        self.wait(lambda: self.process.output.count("the world runs") >= count)

    def wait(self, condition, seconds=240):
        def holds():
            self.probe.spin(0.25)
            assert self.process.running, "the launch has ended"
            return condition()

        return self.probe.wait(holds, seconds)

    def run_for(self, seconds):
        """In simulated time. Returns when that began."""
        start = self.poses.time
        self.wait(lambda: self.poses.time >= start + seconds)
        return start

    def control(self, request):
        """As the buttons of Gazebo's window do."""
        self.service("control", "WorldControl", request)

    def service(self, name, kind, request):
        types = ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean"]
        command = ["gz", "service", "-s", f"/world/{self.world}/{name}", *types]
        command += ["--timeout", "10000", "--req", request]
        assert any("true" in self.run(*command) for _ in range(5))  # a request can get lost

    def run(self, *command):
        """A command's output. The test's timers go on meanwhile."""
        process = self.processes.start(*command)
        self.probe.wait(lambda: self.probe.spin(0.1) or not process.running, 130)
        return process.output

    def set(self, name, value):
        words = ["param", "set", "--no-daemon", "--spin-time", "10"]
        answer = self.run("ros2", *words, f"{self.namespace}/controller", name, value)
        assert "Set parameter successful" in answer

    def kill(self, node):
        os.kill(started(self.process)[node], signal.SIGKILL)

    def end(self):
        """Ctrl-C must leave nothing behind, and nothing may die."""
        self.process.signal(signal.SIGINT)
        assert self.process.wait() == 0
        assert not self.survivors()

    def failure(self):
        """The one message that a failed launch ends with."""
        assert self.process.wait(200) == 2
        lines = self.process.output.splitlines()
        assert [line for line in lines if line.startswith("[ERROR] [lti_control]")] == lines[-1:]
        assert "Traceback" not in self.process.output
        assert not self.survivors()
        return re.sub(r"^\S+ \S+ ", "", lines[-1])

    def close(self):
        """Other launch files start Gazebo through a shell, and it outlives them."""
        if self.process:
            self.process.end()
            for pid in self.survivors():
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)

    def survivors(self):
        """What is left in the session that was made for the launch."""

        def is_member(pid):
            with suppress(ProcessLookupError):
                return os.getsid(pid) == self._session

        return [*filter(is_member, (int(path.name) for path in Path("/proc").glob("[0-9]*")))]
