"""A URDF in MuJoCo, behind the command interfaces of a ros2_control robot."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import mujoco
import numpy as np

from lti_control.arrays import Array
from lti_control.errors import ControlError
from lti_control.physics.mechanism import Mechanism
from lti_control.physics.world import FreeBase, compile_model, stand_on_ground

LONGEST_SUBSTEP = 0.001  # s
SERVO_BANDWIDTH = 100.0  # rad/s, of the drives that follow position and velocity commands
SERVO_LEAD = 0.05  # rad or m: how far a velocity drive's target may run ahead of a blocked joint


class Inertial(NamedTuple):
    """What an ideal IMU reads, in its link's axes."""

    orientation: Array  # x, y, z, w
    angular_velocity: Array
    linear_acceleration: Array  # 9.81 upward at rest


class BaseState(NamedTuple):
    """Where a free base truly is, and its velocities in its own axes."""

    position: Array
    orientation: Array  # x, y, z, w
    linear: Array
    angular: Array


class Simulation:
    """Rigid-body dynamics with gravity, damping, friction and joint stops. Only a free base has
    contacts, and those are with the ground.

    The `commanded` joints keep their last command, and the others swing freely. An effort acts
    directly. A position or velocity goes to a drive that knows the inertia but not the weight,
    so the robot lags and sags a little. The URDF's effort limits hold in every case.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        commanded: Sequence[str],
        interface: str,
        dt: float,
        initial_positions: Mapping[str, float],
        base: FreeBase | None = None,
        imu_link: str | None = None,
    ) -> None:
        self.mechanism, self.dt, self.names = mechanism, dt, list(mechanism.joints)
        self.on_step: Callable[[], None] | None = None
        self._interface, self._is_sensed = interface, bool(base or imu_link)
        self._model = model = compile_model(mechanism, commanded, base, imu_link)
        self._data = mujoco.MjData(model)
        self._substeps = math.ceil(dt / LONGEST_SUBSTEP - 1e-9)
        model.opt.timestep = dt / self._substeps
        # A free base comes first, and has one more position than it has speeds.
        self._order = np.array([model.joint(name).dofadr[0] for name in self.names])
        self._driven = np.array([model.joint(name).dofadr[0] for name in commanded])
        self._q = self._data.qpos[model.nq - model.nv :]
        self._q[self._order] = [initial_positions.get(name, 0.0) for name in self.names]
        if base:
            stand_on_ground(model, self._data, base)
        self._start = self._data.qpos.copy()
        self._max_effort = np.array([mechanism.joints[name].effort for name in commanded])
        self._max_speed = np.array([mechanism.joints[name].velocity for name in commanded])
        if interface != "effort":  # a drive overcomes its own joint's friction
            model.dof_damping[self._driven] = model.dof_frictionloss[self._driven] = 0.0
        self.reset()

    def reset(self) -> None:
        """Go back to rest at the initial positions, with the command that means "stay"."""
        mujoco.mj_resetData(self._model, self._data)
        self._data.qpos[:] = self._start
        mujoco.mj_forward(self._model, self._data)
        self._target = self._q[self._driven]
        holds_position = self._interface == "position"
        self._command = self._target.copy() if holds_position else np.zeros(len(self._driven))
        self._pushed_substeps = 0

    @property
    def positions(self) -> Array:
        return self._q[self._order]

    @property
    def velocities(self) -> Array:
        return self._data.qvel[self._order]

    @property
    def efforts(self) -> Array:
        return self._data.qfrc_applied[self._order]

    @property
    def imu(self) -> Inertial:
        readings = self._data.sensordata.copy()
        return Inertial(readings[[1, 2, 3, 0]], readings[4:7], readings[7:10])

    @property
    def base(self) -> BaseState:
        q, v = self._data.qpos.copy(), self._data.qvel.copy()
        R = self._data.xmat[1].reshape(3, 3)
        return BaseState(q[:3], q[[4, 5, 6, 3]], R.T @ v[:3], v[3:6])

    def pose(self, link: str) -> tuple[Array, Array]:
        """A link's position and rotation matrix in the world."""
        body = self._data.body(link)
        return body.xpos.copy(), body.xmat.reshape(3, 3).copy()

    def command(self, values: Sequence[float]) -> None:
        """Follow these values, one a commanded joint, until others come."""
        if len(values) != len(self._driven):
            raise ControlError(f"expected {len(self._driven)} values, got {len(values)}")
        if not all(map(math.isfinite, values)):
            raise ControlError("a value is NaN or infinite")
        self._command = np.array(values, dtype=float)

    def body(self, link: str) -> int:
        """MuJoCo's number for a link that can be pushed."""
        model = self._model
        bodies = {model.body(i).name: i for i in range(model.nbody) if model.body_weldid[i]}
        if link not in bodies:
            raise ControlError(f"there is no moving link {link!r}; there are {', '.join(bodies)}")
        return bodies[link]

    def push(self, link: str, wrench: Sequence[float], duration: float) -> None:
        """Apply a force and a torque, in the world's axes, at the link's centre of mass."""
        body = self.body(link)
        if not all(map(math.isfinite, wrench)):
            raise ControlError("a value is NaN or infinite")
        self._data.xfrc_applied[:] = 0.0
        self._data.xfrc_applied[body] = wrench
        self._pushed_substeps = max(1, round(duration / self._model.opt.timestep))

    def step(self) -> None:
        """Advance by dt. A force so large that the numbers overflow resets the robot."""
        data, start = self._data, self._data.time
        M = None if self._interface == "effort" else self._driven_inertia()
        for _ in range(self._substeps):
            effort = self._command if M is None else self._share(M @ self._servo_acceleration())
            data.qfrc_applied[self._driven] = _within(effort, self._max_effort)
            mujoco.mj_step(self._model, data)
            self._pushed_substeps -= 1
            if self._pushed_substeps == 0:
                data.xfrc_applied[:] = 0.0
        if data.time < start + (self._substeps - 0.5) * self._model.opt.timestep:
            self.reset()  # MuJoCo has started afresh, but from all-zero positions
            raise ControlError("the simulation diverged, and is back at its initial positions")
        if self._is_sensed:  # a step leaves the sensors and the poses as they were before it
            mujoco.mj_forward(self._model, data)
        if self.on_step:
            self.on_step()

    def _share(self, effort: Array) -> Array:
        """When one drive is at its limit, all accelerate less. Clipping it alone is unstable."""
        load = _within(self._data.qfrc_bias[self._driven], 0.99 * self._max_effort)
        extra = effort - load
        overload = (abs(extra) / (self._max_effort - np.sign(extra) * load)).max()
        return effort if overload <= 1 else load + extra / overload

    def _driven_inertia(self) -> Array:
        """The inertia that the drives feel while the other joints swing: inv(S' inv(M) S)."""
        rows = np.eye(self._model.nv)[self._driven]
        solved = np.empty_like(rows)
        mujoco.mj_solveM(self._model, self._data, solved, rows)
        return np.linalg.inv(solved[:, self._driven])

    def _servo_acceleration(self) -> Array:
        q, v = self._q[self._driven], self._data.qvel[self._driven]
        if self._interface == "position":
            self._target, speed = self._command, np.zeros(len(q))
        else:
            speed = _within(self._command, self._max_speed)
            self._target = q + _within(self._target - q, SERVO_LEAD)
        # q'' = w^2 (qd - q) + 2 w (qd' - q'), as a speed loop inside a position loop
        wanted = _within(speed + SERVO_BANDWIDTH / 2 * (self._target - q), self._max_speed)
        self._target = self._target + speed * self._model.opt.timestep
        return 2 * SERVO_BANDWIDTH * (wanted - v)


def _within(values: Array, limit: Array | float) -> Array:
    return np.minimum(np.maximum(values, -limit), limit)
