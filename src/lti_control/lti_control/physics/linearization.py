"""The linear model of a mechanism about an equilibrium, from Pinocchio's rigid-body dynamics.

    M(q) q'' + c(q, q') + F q' + g(q) = S u

F is the joints' viscous damping and S picks the actuated joints. The Coriolis term c is quadratic
in q', so it drops out at rest. Dry friction has no linear model and is left out. A mimic joint
is no state: its inertia, weight and damping act on its leader.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from lti_control.arrays import Array
from lti_control.design.model import MAX_STATES
from lti_control.errors import ControlError
from lti_control.physics.mechanism import Mechanism, MovingJoint

SNAP = 1e-3
"""A passive joint this near its equilibrium (rad or m) is taken to be on it: 3.1416 means pi."""

_ROUNDING = 1e-12  # relative to the largest force or matrix entry


@dataclass(frozen=True, eq=False)
class Linearization:
    """x' = A (x - [positions; 0]) + B (u - holding_input), with x = [q; q'] of `joints`."""

    joints: tuple[MovingJoint, ...]
    actuated: tuple[MovingJoint, ...]
    positions: Array
    holding_input: Array
    A: Array
    B: Array


def linearize(
    mechanism: Mechanism,
    actuated: Sequence[str],
    positions: Mapping[str, float],
    locked: Sequence[str] = (),
) -> Linearization:
    """Linearise at rest at `positions` (default 0). Locked joints are rigid there.

    The input is the effort of each actuated joint, in the order given.
    """
    joints = _free_joints(mechanism, actuated, locked)
    pose = {name: 0.0 for name, joint in mechanism.joints.items() if not joint.mimics}
    pose |= positions
    for name, position in pose.items():
        mechanism.check_position(name, position)
    names = [joint.name for joint in joints]
    for name in positions:
        if (leader := mechanism.joints[name].mimics) in names:
            raise ControlError(f"joint {name!r} mimics {leader!r}; give the position of that one")
    dynamics = _Dynamics(mechanism, names, pose)
    S = np.eye(len(names))[:, [names.index(name) for name in actuated]]
    q = np.array([pose[name] for name in names])
    _check_mass(dynamics.mass(q), names)
    q = _equilibrium(dynamics, joints, q, passive=np.isin(names, actuated, invert=True))
    drives = tuple(mechanism.joints[name] for name in actuated)
    # u0 = S' g(q0)
    holding_input = S.T @ dynamics.gravity(q)
    _check_effort(drives, holding_input)

    # M q'' = -dg/dq (q - q0) - F q' + S (u - u0)
    M, F, n = dynamics.mass(q), dynamics.damping, len(q)
    blocks = [_tidy(np.linalg.solve(M, forces)) for forces in (-dynamics.stiffness(q), -F, S)]
    A = np.block([[np.zeros((n, n)), np.eye(n)], blocks[:2]])
    B = np.vstack([np.zeros_like(S), blocks[2]])
    return Linearization(joints, drives, q, holding_input, A, B)


class _Dynamics:
    """Pinocchio's M, g and dg/dq in the named joints, the others staying at `pose`."""

    def __init__(self, mechanism: Mechanism, names: list[str], pose: Mapping[str, float]) -> None:
        try:
            self._model = model = pin.buildModelFromXML(mechanism.bare_description)
        except (ValueError, RuntimeError) as error:
            raise ControlError(f"Pinocchio cannot load the URDF: {error}") from None
        self._data = model.createData()
        # The model's positions are rest + T q.
        self._rest, self._T = np.zeros(model.nv), np.zeros((model.nv, len(names)))
        damping = np.zeros(model.nv)
        for joint in mechanism.joints.values():
            row = model.joints[model.getJointId(joint.name)].idx_v
            leader = joint.mimics or joint.name
            damping[row] = joint.damping
            if leader in names:
                self._rest[row], self._T[row, names.index(leader)] = joint.offset, joint.multiplier
            else:
                follows = joint.offset + joint.multiplier * pose[leader]
                self._rest[row] = pose.get(joint.name, follows)
        self.damping = self._reduced(np.diag(damping))
        weight = 9.81 * sum(inertia.mass for inertia in list(model.inertias)[1:])
        self._noise = _ROUNDING * weight

    def mass(self, q: Array) -> Array:
        upper = np.triu(np.atleast_2d(pin.crba(self._model, self._data, self._configuration(q))))
        return self._reduced(upper + np.triu(upper, 1).T)

    def gravity(self, q: Array) -> Array:
        g = pin.computeGeneralizedGravity(self._model, self._data, self._configuration(q))
        return self._denoised(g @ self._T)

    def stiffness(self, q: Array) -> Array:
        configuration = self._configuration(q)
        K = pin.computeGeneralizedGravityDerivatives(self._model, self._data, configuration)
        return self._denoised(self._reduced(np.atleast_2d(K)))

    def _reduced(self, matrix: Array) -> Array:
        return self._T.T @ matrix @ self._T

    def _denoised(self, forces: Array) -> Array:
        return np.where(abs(forces) > self._noise, forces, 0.0)

    def _configuration(self, q: Array) -> Array:
        """Pinocchio holds a continuous joint as its cosine and sine."""
        return pin.integrate(self._model, pin.neutral(self._model), self._rest + self._T @ q)


def _free_joints(
    mechanism: Mechanism, actuated: Sequence[str], locked: Sequence[str]
) -> tuple[MovingJoint, ...]:
    mechanism.require([*actuated, *locked])
    if not actuated:
        raise ControlError(f"name an actuated joint; the URDF has {', '.join(mechanism.joints)}")
    for name in actuated:
        if name in locked or actuated.count(name) > 1:
            raise ControlError(f"joint {name!r} is named twice among the actuated and locked ones")
    for joint in mechanism.joints.values():
        if joint.mimics and joint.name in actuated:
            raise ControlError(f"joint {joint.name!r} mimics {joint.mimics!r}; actuate that one")
        if joint.mimics and joint.name in locked and joint.mimics not in locked:
            raise ControlError(f"joint {joint.name!r} mimics {joint.mimics!r}; lock that one")
    joints = tuple(j for j in mechanism.joints.values() if j.name not in locked and not j.mimics)
    if 2 * len(joints) > MAX_STATES:
        raise ControlError(f"the model has {2 * len(joints)} states; the limit is {MAX_STATES}")
    return joints


def _check_mass(M: Array, names: list[str]) -> None:
    inertias, modes = np.linalg.eigh(M)
    if inertias[0] <= _ROUNDING * inertias[-1]:
        name = names[int(np.argmax(abs(modes[:, 0])))]
        raise ControlError(f"joint {name!r} moves no mass; give the links past it an <inertial>")


def _equilibrium(
    dynamics: _Dynamics, joints: Sequence[MovingJoint], q: Array, passive: np.ndarray
) -> Array:
    """The pose within SNAP of q at which gravity loads no passive joint."""
    balanced = _balance(dynamics, q, passive)
    if balanced is not None and abs(balanced - q).max() <= SNAP:
        return balanced
    loads = dynamics.gravity(q) * passive
    worst = int(np.argmax(abs(loads)))
    unit = "N" if joints[worst].kind == "prismatic" else "N m"
    remedy = "actuate or lock that joint, or choose another pose"
    if balanced is not None:
        pose = (f"{joint.name}={x:.6g}" for joint, x in zip(joints, balanced, strict=True))
        remedy = f"there is one at {' '.join(pose)}"
    raise ControlError(
        f"this is not an equilibrium: joint {joints[worst].name!r} is not actuated, "
        f"but would need {loads[worst]:.4g} {unit} to stay still; {remedy}"
    )


def _balance(dynamics: _Dynamics, start: Array, passive: np.ndarray) -> Array | None:
    """Solve g(q) = 0 in the passive joints by Newton's method, in steps of at most 0.3."""
    q = start.copy()
    for _ in range(50):
        loads = dynamics.gravity(q)[passive]
        if not loads.any():
            return np.where(abs(q) > 1e-10, q, 0.0)
        step = np.linalg.pinv(dynamics.stiffness(q)[np.ix_(passive, passive)]) @ loads
        q[passive] -= np.clip(step, -0.3, 0.3)
    return None


def _check_effort(drives: Sequence[MovingJoint], holding_input: Array) -> None:
    for joint, effort in zip(drives, holding_input, strict=True):
        if abs(effort) >= joint.effort:
            raise ControlError(
                f"joint {joint.name!r} cannot hold this pose: it needs an effort of "
                f"{abs(effort):.4g}, and its limit is {joint.effort:g}"
            )


def _tidy(matrix: np.ndarray) -> Array:
    """Zero what is only rounding, so that it is not taken for a coupling between joints."""
    return np.where(abs(matrix) > _ROUNDING * abs(matrix).max(), matrix, 0.0)
