"""Vendors' arms on a table: the poses reached, the step beside the peers', and the start-up."""

import math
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

DT, PATIENCE = 0.01, 30.0  # s
TIMED_MOVES, SLIDING_STEPS = 6, 100
UNDER_THE_TABLE = [-0.1, 0.5, -0.9]  # m from the tool in the ready posture
PEERS = {
    "pink": (cell_peers.pink_peer, None),
    "mink": (cell_peers.mink_peer, 0.5),
    "PlaCo": (cell_peers.placo_peer, 2.0),
}


class Trial(NamedTuple):
    reached: bool
    collided: bool
    target: pin.SE3
    states: list[list[float]]  # the joint positions that the controller was given


def rows(quick: bool) -> Iterator[Row]:
    for name, vendor in VENDORS.items():
        controller, rounds = controller_for(vendor), 3 if quick else 11
        moves = [trial for trial in trials(vendor, 2 if quick else TIMED_MOVES) if trial.reached]
        yield from _step_rows(f"{name}, whole moves to random poses", controller, moves, rounds)
        sliding = [_slide(controller, vendor)]
        yield from _step_rows(f"{name}, sliding on the table", controller, sliding, 3 * rounds)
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
    states = [plant.measure()]
    _begin(controller, states[0], target)
    for _ in range(round(PATIENCE / DT)):
        close_loop(controller, plant, DT)
        states.append(plant.measure())
        if states[-1] != states[-2] and judge.collides(states[-1]):
            collided = True
        error = target.actInv(judge.tool(states[-1]))
        if math.hypot(*error.translation) < 1e-3 and math.hypot(*pin.log3(error.rotation)) < 1e-2:
            return Trial(True, collided, target, states)
    return Trial(False, collided, target, states)


def _begin(controller: ArmController, start: list[float], target: pin.SE3) -> None:
    controller.halt()
    controller.observe(start)
    controller.move_to(Pose(target.translation, target.rotation))


def _slide(controller: ArmController, vendor: Vendor) -> Trial:
    """The dearest case: the table binds in every step. The tool starts just above it."""
    judge = Judge(vendor)
    ready = judge.tool(vendor.ready)
    target = pin.SE3(ready.rotation, ready.translation + UNDER_THE_TABLE)
    descent = attempt(controller, judge, vendor.ready, target).states
    start = next(q for q in descent if controller.cell.clearance(q).distance < 0.012)
    trial = attempt(controller, judge, start, target)
    return trial._replace(states=trial.states[:SLIDING_STEPS])


def _step_rows(
    case: str, controller: ArmController, moves: list[Trial], rounds: int
) -> Iterator[Row]:
    """Every solver is given the same states. Our time includes the search for detours."""
    arrays = [np.array(move.states) for move in moves]

    def ours() -> None:
        for move in moves:
            _begin(controller, move.states[0], move.target)
            for positions in move.states:
                controller.step(positions, DT, DT)
            if controller.goal is None:
                raise RuntimeError(f"our arm gave up, which takes no time: {controller.fault}")

    def theirs(peer: cell_peers.Peer) -> None:
        for move, states in zip(moves, arrays, strict=True):
            peer.aim(move.target)
            for positions in states:
                peer.step(positions)

    with tempfile.TemporaryDirectory() as folder:
        problem = cell_peers.export(controller.cell, DT, Tuning.pose_gain, Path(folder))
        peers = [make(problem) for make, _ in PEERS.values()]
    times = alternate(ours, *(partial(theirs, peer) for peer in peers), rounds=rounds)
    least = controller.cell.clearance(moves[-1].states[-1]).distance
    if any(abs(peer.least() - least) > 1e-3 for peer in peers):
        raise RuntimeError("a peer sees other distances, so its time would mean nothing")
    mine, *others = (1e6 * seconds / sum(map(len, arrays)) for seconds in times)
    for (peer, (_, share)), other in zip(PEERS.items(), others, strict=True):
        yield Row(f"Step with collisions, {case}", mine, "us", peer, other, share)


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
