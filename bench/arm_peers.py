"""pink, mink and PlaCo, each set up as its own examples do: a pose task within joint limits.

Each function returns `step(positions, last_velocity)`, which gives the joint velocity.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Pose
from lti_control.arm.law.limits import JointLimits

Step = Callable[[np.ndarray, np.ndarray], np.ndarray]
POSTURE_COST = 1e-3


class Problem(NamedTuple):
    urdf: Path
    chain: Chain
    limits: JointLimits
    target: Pose
    posture: list[float] | None
    dt: float
    gain: float


def pink_step(problem: Problem) -> Step:
    import pink

    model = pin.buildModelFromUrdf(str(problem.urdf))
    configuration = pink.Configuration(model, model.createData(), pin.neutral(model))
    tasks = [pink.tasks.FrameTask(problem.chain.tip, 1.0, 1.0, gain=problem.gain * problem.dt)]
    tasks[0].set_target(pin.SE3(problem.target.rotation, problem.target.position))
    if problem.posture:
        tasks.append(pink.tasks.PostureTask(POSTURE_COST, gain=problem.dt))
        tasks[1].set_target(np.array(problem.posture))
    acceleration = pink.limits.AccelerationLimit(model, np.array(problem.limits.acceleration))
    limits = [pink.limits.ConfigurationLimit(model), pink.limits.VelocityLimit(model), acceleration]

    def step(positions: np.ndarray, last: np.ndarray) -> np.ndarray:
        configuration.update(positions)
        acceleration.set_last_integration(last, problem.dt)
        return pink.solve_ik(configuration, tasks, problem.dt, "daqp", limits=limits)

    return step


def mink_step(problem: Problem) -> Step:
    """mink has no acceleration limit."""
    import mink
    import mujoco

    spec = mujoco.MjSpec.from_file(str(problem.urdf))
    spec.compiler.fusestatic = False
    model = spec.compile()
    configuration, chain = mink.Configuration(model), problem.chain
    tasks = [mink.FrameTask(chain.tip, "body", 1.0, 1.0, gain=problem.gain * problem.dt)]
    tasks[0].set_target(mink.SE3.from_matrix(_homogeneous(problem.target)))
    if problem.posture:
        tasks.append(mink.PostureTask(model, POSTURE_COST, gain=problem.dt))
        tasks[1].set_target(np.array(problem.posture))
    speeds = dict(zip(chain.names, problem.limits.speed, strict=True))
    limits = [mink.ConfigurationLimit(model), mink.VelocityLimit(model, speeds)]

    def step(positions: np.ndarray, _last: np.ndarray) -> np.ndarray:
        configuration.update(positions)
        return mink.solve_ik(configuration, tasks, problem.dt, "daqp", limits=limits)

    return step


def placo_step(problem: Problem) -> Step:
    """PlaCo has no acceleration limit and no gain, and gives every robot a floating base."""
    import placo

    robot = placo.RobotWrapper(str(problem.urdf), placo.Flags.ignore_collisions)
    solver = placo.KinematicsSolver(robot)
    solver.mask_fbase(True)
    solver.dt = problem.dt
    solver.enable_joint_limits(True)
    solver.enable_velocity_limits(True)
    solver.add_frame_task(problem.chain.tip, _homogeneous(problem.target)).configure("tool", "soft")
    if problem.posture:
        posture = solver.add_joints_task()
        posture.set_joints(dict(zip(problem.chain.names, problem.posture, strict=True)))
        posture.configure("posture", "soft", POSTURE_COST**2)
    q = robot.state.q.copy()

    def step(positions: np.ndarray, _last: np.ndarray) -> np.ndarray:
        q[7:] = positions
        robot.state.q = q
        robot.update_kinematics()
        return solver.solve(False)[6:] / problem.dt

    return step


def pink_reaches(problem: Problem, start: list[float], seconds: float) -> bool:
    """To 0.1 mm and 1 mrad. It is spared the acceleration limit, which only hinders it."""
    import pink

    model = pin.buildModelFromUrdf(str(problem.urdf))
    configuration = pink.Configuration(model, model.createData(), np.array(start))
    task = pink.tasks.FrameTask(problem.chain.tip, 1.0, 1.0, gain=problem.gain * problem.dt)
    task.set_target(pin.SE3(problem.target.rotation, problem.target.position))
    for _ in range(round(seconds / problem.dt)):
        shift, turn = np.linalg.norm(task.compute_error(configuration).reshape(2, 3), axis=1)
        if shift < 1e-4 and turn < 1e-3:
            return True
        velocity = pink.solve_ik(configuration, [task], problem.dt, "daqp", 1e-8)
        q = configuration.integrate(velocity, problem.dt)
        configuration.update(q.clip(model.lowerPositionLimit, model.upperPositionLimit))
    return False


def _homogeneous(pose: Pose) -> np.ndarray:
    return pin.SE3(pose.rotation, pose.position).homogeneous
