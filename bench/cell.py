"""Vendors' arms on a table: the poses reached, the step beside the peers', and the start-up."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from bench import cell_peers
from bench.harness import Row, alternate
from bench.real_meshes import VENDORS, Judge, Vendor
from lti_control.arm.collisions.cell import Cell, Layout
from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose
from lti_control.arm.kinematics.urdf import read_description
from lti_control.arm.law.task import Task
from lti_control.arm.law.tuning import Tuning
from lti_control.arm.plant import SimulatedArm
from lti_control.arm.simulation import close_loop
from lti_control.arm.targets.goals import PoseGoal

DT, PATIENCE = 0.01, 30.0  # s
STEP_DT, STEPS = 0.002, 500
# Where the tool is sent from the ready posture, in metres. The second is under the table.
MOVES = {"in the open": [-0.1, 0.4, -0.1], "sliding on the table": [-0.1, 0.5, -0.9]}
PEERS = {
    "pink": (cell_peers.pink_peer, None),
    "mink": (cell_peers.mink_peer, 0.5),
    "PlaCo": (cell_peers.placo_peer, 2.0),
}


class Trial(NamedTuple):
    reached: bool
    collided: bool
    seconds: float


def rows(quick: bool) -> Iterator[Row]:
    for name, vendor in VENDORS.items():
        for move in MOVES:
            yield from _step_rows(name, move, 5 if quick else 21)
        yield Row(f"Start-up with meshes, {name}", _start_up(vendor), "s", at_most=3.0)
        count = 10 if quick else 100
        done = list(trials(vendor, count))
        work = f"Of {count} collision-free poses of a {name} on a table"
        least = None if quick else 95
        yield Row(f"{work}: reached", sum(trial.reached for trial in done), "", at_least=least)
        yield Row(f"{work}: collisions", sum(trial.collided for trial in done), "", at_most=0)


def controller_for(vendor: Vendor) -> ArmController:
    """With the default settings, and the floor."""
    chain = Chain(read_description(vendor.urdf), vendor.base, vendor.tip)
    cell = Cell(chain, Layout(shapes=True, floor=0.0))
    return ArmController(chain, Task(chain), Tuning(), "velocity", cell)


def trials(vendor: Vendor, count: int, seed: int = 0) -> Iterator[Trial]:
    """From the ready posture to the pose of a random free one, judged at every step.

    The free postures may be nearer to the table or to the arm itself than the margin allows.
    """
    controller, judge, generator = (
        controller_for(vendor),
        Judge(vendor),
        np.random.default_rng(seed),
    )
    for _ in range(count):
        yield attempt(controller, judge, vendor.ready, judge.tool(judge.free_posture(generator)))


def attempt(controller: ArmController, judge: Judge, start: list[float], target: pin.SE3) -> Trial:
    """Reached is within 1 mm and 10 mrad."""
    plant, collided = SimulatedArm(start, "velocity"), False
    controller.halt()
    controller.observe(plant.measure())
    controller.move_to(Pose(target.translation, target.rotation))
    for step in range(round(PATIENCE / DT)):
        close_loop(controller, plant, DT)
        positions = plant.measure()
        if any(controller.velocity) and judge.collides(positions):
            collided = True
        error = target.actInv(judge.tool(positions))
        if (
            np.linalg.norm(error.translation) < 1e-3
            and np.linalg.norm(pin.log3(error.rotation)) < 1e-2
        ):
            return Trial(True, collided, step * DT)
    return Trial(False, collided, PATIENCE)


def _record(controller: ArmController, start: list[float], move: str) -> list[tuple]:
    """The positions and last velocities of consecutive steps that are of the case."""
    tool, plant, samples = controller.chain.pose(start), SimulatedArm(start, "velocity"), []
    controller.observe(plant.measure())
    controller.goal = PoseGoal(Pose(tool.position + MOVES[move], tool.rotation))
    for _ in range(10 * STEPS):
        sample = plant.measure(), controller.velocity
        close_loop(controller, plant, STEP_DT)
        if samples or move == "in the open" or controller.status().limit == "collision":
            samples.append(sample)
        if len(samples) == STEPS:
            return samples
    raise RuntimeError(f"the arm was never {move} for {STEPS} steps")


def _step_rows(name: str, move: str, rounds: int) -> Iterator[Row]:
    """Every solver is given the same states in the same order."""
    controller = controller_for(VENDORS[name])
    samples = _record(controller, VENDORS[name].ready, move)
    arrays = [(np.array(positions), np.array(last)) for positions, last in samples]
    cell, target = controller.cell, controller.goal.target

    def ours() -> None:
        controller.following.reset()  # or the jump back to the first state would trip it
        for positions, last in samples:
            controller.velocity = last
            controller.step(positions, STEP_DT, STEP_DT)

    def theirs(peer: cell_peers.Peer) -> None:
        for positions, last in arrays:
            peer[0](positions, last)

    with tempfile.TemporaryDirectory() as folder:
        pose = pin.SE3(target.rotation, target.position)
        problem = cell_peers.export(cell, pose, STEP_DT, Tuning.pose_gain, Path(folder))
        peers = [make(problem) for make, _ in PEERS.values()]
    times = alternate(ours, *(partial(theirs, peer) for peer in peers), rounds=rounds)
    if controller.goal is None:
        raise RuntimeError(f"our arm gave up, so its time would mean nothing: {controller.fault}")
    if any(abs(least() - cell.clearance(samples[-1][0]).distance) > 1e-3 for _, least in peers):
        raise RuntimeError("a peer sees other distances, so its time would mean nothing")
    mine, *others = (1e6 * seconds / STEPS for seconds in times)
    for (peer, (_, share)), other in zip(PEERS.items(), others, strict=True):
        yield Row(f"Step with collisions, {name}, {move}", mine, "us", peer, other, share)


def _start_up(vendor: Vendor) -> float:
    """The wall time of a whole `simulate` of one step, imports included; the best of three."""
    settings = {"urdf": vendor.urdf, "base_link": vendor.base, "tip_link": vendor.tip}
    settings["initial_positions"] = vendor.ready
    command = [sys.executable, "-m", "lti_control.cli.main", "simulate", "arm_cell"]
    command += ["--duration=0.004", *(f"--set={name}={value}" for name, value in settings.items())]

    def once() -> float:
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, timeout=60)
        return time.perf_counter() - start

    return min(once() for _ in range(3))
