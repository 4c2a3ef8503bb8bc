"""Kills and freezes a controller at random moments, while other processes join and freeze."""

import os
import random
import signal
import sys
import threading
import time
from contextlib import contextmanager, suppress

from support.robots import ARM, CIRCLE, CONTROLLER, six_axis_arm, slider, slider_model

TIMEOUT, MARGIN = 0.1, 0.1
_BYSTANDER = """
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
rclpy.init()
node = rclpy.create_node("bystander")
node.create_subscription(Float64MultiArray, "joint_commands", lambda _: None, 10)
node.create_subscription(JointState, "joint_states", lambda _: None, 10)
node.create_subscription(DiagnosticArray, "/diagnostics", lambda _: None, 10)
rclpy.spin(node)
"""


def guarded_system(kind, probe, write_config, **parameters):
    """A robot and the parameter file of its controller and guard."""
    guard = {"guard_timeout": TIMEOUT}
    if kind == "arm_controller":
        config = write_config(ARM, guard=guard, arm_controller=CIRCLE | parameters)
        return six_axis_arm(probe), config
    model = slider_model() | {"model.A": -1, "model.B": 1, "model.C": 1}
    controller = CONTROLLER | {"poles": -1.5} | parameters
    return slider(probe), write_config(model, guard=guard, controller=controller)


@contextmanager
def bystanders(processes):
    """One process after another joins, is frozen on and off from its start, and is ended.

    They keep ROS's defaults, shared memory included.
    """
    environment = {k: v for k, v in os.environ.items() if "_PROFILES_FILE" not in k}
    over, dice = threading.Event(), random.Random(1)

    def harass():
        while not over.is_set():
            command = [sys.executable, "-c", _BYSTANDER, *processes.ros_arguments]
            process = processes.start(*command, env=environment)
            end = time.monotonic() + dice.uniform(2, 5)
            with suppress(ProcessLookupError):
                while time.monotonic() < end and not over.wait(dice.uniform(0.01, 0.15)):
                    process.signal(signal.SIGSTOP)
                    over.wait(dice.choice([0.012, 0.012, 0.012, 0.05, 0.4]))
                    process.signal(signal.SIGCONT)
                process.signal(signal.SIGTERM)
            process.end()

    thread = threading.Thread(target=harass)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def stop_delay(robot, probe, pid, number):
    """Seconds from a signal to the zeros that end the robot's last command."""
    sent = time.monotonic()
    os.kill(pid, number)
    probe.spin(0.05)  # for commands that were on their way
    probe.wait(lambda: not robot.command.any(), seconds=15, what="for the stop")
    last = max(index for index, (_, command) in enumerate(robot.received) if any(command))
    return robot.received[last + 1][0] - sent


def storm(kind, rounds, probe, processes, write_config, seed=0):
    """Each round starts a controller, and every other one a guard with it. The controller is
    frozen once and killed once: either at its first command or up to half a second on."""
    robot, config = guarded_system(kind, probe, write_config, timeout=1.0)
    dice, delays, guard = random.Random(seed), {"freeze": [], "kill": []}, None
    with bystanders(processes):
        for index in range(rounds):
            if guard is None or index % 2:
                if guard:
                    guard.end()
                guard = processes.node("guard", config, limit=600)
            controller = processes.node(kind, config)
            for name, number in (("freeze", signal.SIGSTOP), ("kill", signal.SIGKILL)):
                if name == "freeze" and index % 4 > 1:
                    continue  # so that the kill meets the very first command
                delays[name].append(_strike(robot, probe, controller, number, dice))
            controller.wait()
        # Make up the freezes that were left out, on one controller that thaws each time.
        while len(delays["freeze"]) < rounds:
            if not controller.running:
                controller = processes.node(kind, config, limit=600)
            delays["freeze"].append(_strike(robot, probe, controller, signal.SIGSTOP, dice))
    robot.assert_commands_were_usable()
    return delays


def _strike(robot, probe, controller, number, dice):
    pid = controller.pid
    probe.wait(lambda: robot.command.any(), what="to be driven")
    probe.spin(dice.choice([0.0, dice.uniform(0, 0.5)]))
    probe.wait(lambda: robot.command.any(), what="to be driven")
    delay = stop_delay(robot, probe, pid, number)
    if number == signal.SIGSTOP:
        os.kill(pid, signal.SIGCONT)
    return delay
