"""The arm's step beside pink, mink and PlaCo; its delay over DDS; and the targets it reaches."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from bench import arm_peers
from bench.harness import Row, alternate
from bench.processes import fresh_namespace, python, result_of
from lti_control.arm.controller import ArmController
from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose, sizes
from lti_control.arm.kinematics.urdf import read_description
from lti_control.arm.law.task import Task
from lti_control.arm.law.tuning import Tuning
from lti_control.arm.plant import SimulatedArm
from lti_control.arm.simulation import close_loop
from lti_control.arm.targets.goals import PoseGoal
from lti_control.resources import share_directory

STARTS = {"six": [0, 0.4, 1.4, 0, 1.0, 0], "seven": [0, 0.4, 0, 1.4, 0, 1.0, 0]}
DT, GAIN, STEPS = 0.002, 10.0, 100
# The peers have no limit on the tool's speed, so ours is checked but set out of the way.
TUNING = Tuning(pose_gain=GAIN, max_linear_speed=10.0, max_angular_speed=30.0)
CASES = {"no limit binding": 1 / 3, "speed limits binding": 2 / 3, "at a joint stop": 2 / 3}


def rows(quick: bool) -> Iterator[Row]:
    for arm in STARTS:
        for case, share in CASES.items():
            yield from _step_rows(arm, case, share, 7 if quick else 41)
    yield from _part_rows(7 if quick else 41)
    yield from _delay_rows(quick)
    for arm in STARTS:
        yield _reach_row(arm, 10 if quick else 100)


def _controller(arm: str, tuning: Tuning) -> ArmController:
    chain = Chain(read_description(_urdf(arm)))
    return ArmController(chain, Task(chain), tuning, "velocity")


def _urdf(arm: str) -> Path:
    return share_directory() / "config" / "urdf" / f"{arm}_axis.urdf"


def _problem(arm: str, controller: ArmController, target: Pose, dt: float) -> arm_peers.Problem:
    law = controller.law
    return arm_peers.Problem(
        _urdf(arm), law.chain, law.limits, target, law.tuning.posture, dt, GAIN
    )


def _record(arm: str, case: str) -> tuple[ArmController, list[tuple[list[float], list[float]]]]:
    """The positions and last velocities of consecutive closed-loop steps that are of the case."""
    start = np.array(STARTS[arm], dtype=float)
    posture = (start + 0.1).tolist() if len(start) > 6 else None
    controller, end = _controller(arm, replace(TUNING, posture=posture)), start.copy()
    if case == "no limit binding":
        end, limits = end + 0.01, {""}
    elif case == "speed limits binding":
        end, limits = end + [1.5, 0.2, *[-0.3] * (len(start) - 2)], {"velocity", "acceleration"}
    else:
        start[-1], end[-1], limits = 2.9, 3.4, {"position"}
    controller.goal = PoseGoal(controller.chain.pose(end.tolist()))
    plant, samples = SimulatedArm(start.tolist(), "velocity"), []
    for _ in range(50 * STEPS):
        sample = plant.measure(), controller.velocity
        close_loop(controller, plant, DT)
        at_stop = controller.law.limits.bounds(sample[0], None).stops
        of_case = controller.law.binding.limit in limits and bool(at_stop) == ("position" in limits)
        samples = [*samples, sample] if of_case else []
        if len(samples) == STEPS:
            return controller, samples
    raise RuntimeError(f"the {arm}-axis arm was never {case!r} for {STEPS} steps")


def _step_rows(arm: str, case: str, share: float, rounds: int) -> Iterator[Row]:
    """Every solver is given the same states, so none is timed on an easier path."""
    controller, samples = _record(arm, case)
    arrays = [(np.array(positions), np.array(last)) for positions, last in samples]

    def ours() -> None:
        controller.following.reset()  # the replay jumps back, as no arm that follows would
        for positions, last in samples:
            controller.velocity = last
            controller.step(positions, DT, DT)

    def theirs(step: arm_peers.Step) -> None:
        for positions, last in arrays:
            step(positions, last)

    problem = _problem(arm, controller, controller.goal.target, DT)
    peers = {
        "pink": arm_peers.pink_step,
        "mink": arm_peers.mink_step,
        "PlaCo": arm_peers.placo_step,
    }
    steps = {peer: make(problem) for peer, make in peers.items()}
    if case == "no limit binding":
        _require_agreement(controller, [steps["pink"], steps["mink"]], *arrays[-1])
    works = [partial(theirs, step) for step in steps.values()]
    mine, *others = (1e6 * time / STEPS for time in alternate(ours, *works, rounds=rounds))
    for peer, time in zip(peers, others, strict=True):
        target = None if peer == "PlaCo" else share
        yield Row(f"Arm step, {arm} axes, {case}", mine, "us", peer, time, target)


def _require_agreement(
    controller: ArmController, steps: list[arm_peers.Step], positions: np.ndarray, last: np.ndarray
) -> None:
    """The peers solve the same problem: they give the tool the velocity that we do."""
    J = controller.arm.J
    for step in steps:
        expected = J @ controller.velocity
        if np.linalg.norm(J @ step(positions, last) - expected) > 0.03 * np.linalg.norm(expected):
            raise RuntimeError("a peer moves the tool differently, so its time would mean nothing")


def _part_rows(rounds: int) -> Iterator[Row]:
    """Where the time of a seven-axis step goes."""
    controller, samples = _record("seven", "no limit binding")
    (positions, last), law = samples[-1], controller.law
    arm, goal = controller.arm, controller.goal
    demand, S = goal.demand(arm, law, DT), law.task.rows(arm.tool)
    parts: dict[str, Callable[[], object]] = {
        "pose and Jacobian": lambda: controller.observe(positions),
        "error and line": lambda: goal.demand(arm, law, DT),
        "pseudoinverse and null space": lambda: law.inverse.solve(S, arm.J, S.dot(demand.twist)),
        "limits and posture": lambda: law.step(demand, arm, None, last),
    }
    times = alternate(*parts.values(), rounds=rounds, calls=STEPS)
    times[3] -= times[2]
    for part, time in zip(parts, times, strict=True):
        yield Row(f"Of the seven-axis step: {part}", 1e6 * time, "us")


def _delay_rows(quick: bool) -> Iterator[Row]:
    delays: dict[str, list[float]] = {"ours": [], "relay": []}
    for _ in range(2 if quick else 6):
        for kind, record in delays.items():
            namespace = fresh_namespace()
            with (
                python("bench.arm_ring", kind, *namespace, limit=90),
                python("bench.arm_ring", "robot", *namespace, limit=90) as robot,
            ):
                record += result_of(robot)
    ours, relay = (
        1e6 * np.percentile(record, [50, 99], method="lower") for record in delays.values()
    )
    work, peer = "Joint state to joint command at 500 Hz", "One empty relay"
    yield Row(f"{work}: median", ours[0], "us", peer, relay[0], 1.6)
    yield Row(f"{work}: 99th percentile", ours[1], "us", peer, relay[1])


def _reach_row(arm: str, count: int, dt: float = 0.01, seconds: float = 15.0) -> Row:
    """Targets are the poses of uniformly random joint positions. Our tool keeps its speed limit."""
    controller, generator = _controller(arm, Tuning(pose_gain=GAIN)), np.random.default_rng(0)
    chain, start, ours, theirs = controller.chain, [float(q) for q in STARTS[arm]], 0, 0
    for _ in range(count):
        target, plant = (
            chain.pose(chain.random_positions(generator)),
            SimulatedArm(start, "velocity"),
        )
        theirs += arm_peers.pink_reaches(_problem(arm, controller, target, dt), start, seconds)
        controller.halt()
        controller.observe(start)
        controller.move_to(target)
        for _ in range(round(seconds / dt)):
            close_loop(controller, plant, dt)
            shift, turn = sizes(controller.law.task.error(controller.arm.tool, target))
            if shift < 1e-4 and turn < 1e-3:
                ours += 1
                break
    work = f"Of {count} reachable targets, reached in {seconds:g} s, {arm} axes"
    return Row(work, ours, "", "pink", theirs, at_least=1.0)
