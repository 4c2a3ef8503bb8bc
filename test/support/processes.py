"""Child processes that are bounded in time, and ended by id."""

import itertools
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

LTI_CONTROL = [sys.executable, "-m", "lti_control.cli.main"]


class Process:
    """`pid` is the command's own; `timeout`, which bounds it, is its parent."""

    def __init__(self, command, stem, limit, **options):
        self._log, self._pid_file = stem.with_suffix(".log"), stem.with_suffix(".pid")
        bounded = ["timeout", "--foreground", "-s", "KILL", str(limit)]
        bounded += ["sh", "-c", 'echo $$ > "$0"; exec "$@"', self._pid_file, *command]
        with self._log.open("w") as log:
            self._popen = subprocess.Popen(
                list(map(str, bounded)),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )

    @property
    def pid(self):
        while not (self._pid_file.exists() and self._pid_file.read_text().endswith("\n")):
            time.sleep(0.005)
        return int(self._pid_file.read_text())

    @property
    def output(self):
        """Standard output and error so far."""
        return self._log.read_text(errors="replace")

    @property
    def running(self):
        return self._popen.poll() is None

    def signal(self, number):
        os.kill(self.pid, number)

    def wait(self, seconds=90):
        """The exit status."""
        return self._popen.wait(seconds)

    def end(self):
        """Ask first, so that DDS removes its shared memory; then kill the process group."""
        if self.running:
            with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                self.signal(signal.SIGCONT)
                self.signal(signal.SIGINT)
                self.wait(8)
        if self.running:
            os.killpg(self._popen.pid, signal.SIGKILL)
            self.wait()


class Processes:
    def __init__(self, namespace, folder):
        self._folder, self._started, self._numbers = folder, [], itertools.count()
        self.ros_arguments = ["--ros-args", "-r", f"__ns:={namespace}"]

    def start(self, *command, limit=120, **options):
        """Any command; `options` go to Popen."""
        process = Process(
            command, self._folder / f"process_{next(self._numbers)}", limit, **options
        )
        self._started.append(process)
        return process

    def run(self, config, *arguments, ros=(), **options):
        """`lti-control run CONFIG ARGUMENTS` in the test's namespace."""
        return self.command("run", config, *arguments, ros=ros, **options)

    def command(self, *arguments, ros=(), **options):
        """An `lti-control` command that talks to ROS, in the test's namespace."""
        return self.start(*LTI_CONTROL, *arguments, *self.ros_arguments, *ros, **options)

    def node(self, name, params_file, *ros, **options):
        """One node on a plain parameter file, as `ros2 run` starts it."""
        command = [sys.executable, "-m", "lti_control.nodes.main", name, *self.ros_arguments]
        return self.start(*command, "--params-file", params_file, *ros, **options)

    def close(self):
        for index, process in enumerate(self._started):
            process.end()
            print(f"--- process {index} ---\n{process.output[-4000:]}")
