"""The arms that the tests run on, and a loop that checks every limit at every step."""

from collections import deque
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from lti_control.arm.collisions.cell import Cell
from lti_control.arm.controller import POINT_PERIODS, ArmController
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import sizes
from lti_control.arm.kinematics.urdf import read_description
from lti_control.arm.law.task import Task
from lti_control.arm.law.tuning import Tuning
from lti_control.arm.plant import SimulatedArm

ROOT = Path(__file__).resolve().parents[2]
OURS, VENDORS = ROOT / "config" / "urdf", ROOT.parent / "shared" / "robots"


class Arm(NamedTuple):
    folder: Path
    base: str
    tip: str
    bent: list  # a posture far from singularities and limits


ARMS = {
    "six_axis": Arm(OURS, "base_link", "tool0", [0, 0.4, 1.4, 0, 1.0, 0]),
    "seven_axis": Arm(OURS, "base_link", "tool0", [0, 0.4, 0, 1.4, 0, 1.0, 0]),
    "ur5e": Arm(VENDORS, "base_link", "tool0", [0, -1.3, 1.6, -1.9, -1.57, 0]),
    "iiwa14": Arm(VENDORS, "base_link", "tool0", [0, 0.6, 0, -1.3, 0, 1.0, 0]),
    "panda": Arm(VENDORS, "panda_link0", "panda_hand_tcp", [0, -0.1, 0, -2.0, 0, 1.9, 0.8]),
    "gen3": Arm(VENDORS, "world", "gen3_bracelet_link", [0, 0.5, 0, 1.4, 0, 1.0, 0]),
    "so101": Arm(VENDORS, "base_link", "gripper_frame_link", [0, -0.3, 0.4, 0.6, 0]),
    "scara": Arm(VENDORS, "world", "tool0", [-0.4, 1.0, 0.15]),
}
FULL = [name for name, arm in ARMS.items() if len(arm.bent) >= 6]
REDUNDANT = [name for name, arm in ARMS.items() if len(arm.bent) == 7]


def urdf_path(name):
    path = ARMS[name].folder / f"{name}.urdf"
    if not path.exists():
        pytest.skip(f"the vendor's {name}.urdf is not in ../shared/robots")
    return path


def load_chain(name):
    return Chain(read_description(urdf_path(name)), ARMS[name].base, ARMS[name].tip)


def serial_urdf(*joints):
    """A URDF from (type, origin xyz, axis xyz) for each joint; links are l0, l1 and on."""
    text = '<robot name="test"><link name="l0"/>'
    for i, (kind, origin, axis) in enumerate(joints, 1):
        text += (
            f'<link name="l{i}"/><joint name="j{i}" type="{kind}"><parent link="l{i - 1}"/>'
            f'<child link="l{i}"/><origin xyz="{origin}"/><axis xyz="{axis}"/>'
            '<limit lower="-2.5" upper="2.5" velocity="2" effort="1"/></joint>'
        )
    return text + "</robot>"


def shifted(pose, *motion):
    return pose.moved(np.array([*motion, 0, 0, 0][:6], dtype=float))


class Rig:
    """A controller on a simulated arm. `run` fails as soon as a command breaks a limit."""

    def __init__(self, arm, start=None, *, dt=0.002, interface="velocity", axes=None,
                 about_tool=False, lag=0.0, noise=0.0, dead_time=0.0, layout=None,
                 **tuning):  # fmt: skip
        self.chain = load_chain(arm) if isinstance(arm, str) else arm
        start = [float(q) for q in (ARMS[arm].bent if start is None else start)]
        self.task = Task(self.chain, axes, about_tool)
        for name in {"max_joint_speed", "max_joint_acceleration", "max_joint_jerk"} & set(tuning):
            tuning[name] = np.broadcast_to(tuning[name], len(start)).tolist()
        self.cell = Cell(self.chain, layout)
        self.controller = ArmController(
            self.chain, self.task, Tuning(**tuning), interface, self.cell
        )
        self.controller.observe(start)
        self.arm = SimulatedArm(start, interface, lag, noise)
        self.dt, self.start = dt, self.chain.pose(start)
        self.positions, self.velocities = [start], [[0.0] * len(start)]
        self.tools, self.limits_met = [], set()
        self.distort = lambda command: command
        self.faults, self.obeys = [], True
        self._on_the_way = deque([None] * round(dead_time / dt))
        self._ideal = not (lag or noise or dead_time)

    @property
    def tool(self):
        return self.chain.pose(self.positions[-1])

    def errors(self, target):
        return sizes(self.task.error(self.tool, target))

    def run(self, goal, seconds, until=lambda: False):
        controller, first = self.controller, len(self.positions) - 1
        controller.goal = goal
        due = POINT_PERIODS * self.dt if controller.interface == "trajectory" else 0.0
        for _ in range(round(seconds / self.dt)):
            self.command = controller.step(self.arm.measure(), self.dt, self.dt)
            self._on_the_way.append(self.command)
            if (command := self._on_the_way.popleft()) is not None:
                self.arm.command(self.distort(command), due)
            there = self.arm.positions
            self.arm.step(self.dt)
            if not self.obeys:
                self.arm.positions, self.arm.velocities = there, np.zeros(len(there))
            if controller.fault:
                self.faults.append(controller.fault)
            self.tools.append(controller.arm.tool)
            self.positions.append(self.arm.positions.tolist())
            self.velocities.append(controller.velocity)
            self.limits_met.add(controller.law.binding.limit)
            if until():
                break
        if not self.faults:  # the stop command keeps to no limit
            self._check_limits(np.array(self.positions[first:]), np.array(self.velocities[first:]))
            self._check_jerk(np.array(self.velocities[max(first - 1, 0) :]))
        return self

    def on(self, seconds, until=lambda: False):
        """Run with the goal that the controller has."""
        return self.run(self.controller.goal, seconds, until)

    def points(self):
        return np.array([tool.position for tool in self.tools])

    def off_line(self, way):
        """The furthest that the tool has been from the line through its start."""
        sides = np.cross(self.points() - self.start.position, way / np.linalg.norm(way))
        return np.linalg.norm(sides, axis=1).max()

    def held_by(self):
        return self.controller.hindrance(self.controller.status())

    def go(self, target, seconds):
        self.controller.move_to(target)
        return self.run(self.controller.goal, seconds)

    def reaches(self, target, seconds, tolerances=(1e-4, 1e-3)):
        def arrived():
            errors = sizes(self.task.error(self.controller.arm.tool, target))
            return errors[0] < tolerances[0] and errors[1] < tolerances[1]

        self.controller.move_to(target)
        self.run(self.controller.goal, seconds, arrived)
        return arrived()

    def _check_jerk(self, v):
        most = np.array(self.controller.law.limits.jerk) * self.dt**2
        assert np.all(np.abs(np.diff(v, 2, axis=0)) <= most * (1 + 1e-6) + 1e-12)

    def _check_limits(self, q, v):
        limits = self.controller.law.limits
        assert np.all(np.abs(v[1:]) <= np.maximum(limits.speed, np.abs(v[:-1])) + 1e-9)
        assert np.all(np.abs(np.diff(v, axis=0)) <= np.array(limits.acceleration) * self.dt + 1e-9)
        if self._ideal and self.obeys:
            outside = np.maximum(0, np.maximum(q - limits.upper, limits.lower - q))
            assert np.all(np.diff(outside, axis=0) <= 1e-9)
