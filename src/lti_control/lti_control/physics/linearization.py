"""The linear model of a mechanism about an equilibrium, from Pinocchio's rigid-body dynamics.

    M(q) q'' + c(q, q') + F q' + g(q) = S u

F is the joints' viscous damping and S picks the actuated joints. The Coriolis term c is quadratic
in q', so it drops out at rest. Dry friction has no linear model and is left out.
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
    pose = dict.fromkeys(mechanism.joints, 0.0) | dict(positions)
    for name, position in pose.items():
        mechanism.check_position(name, position)
    names = [joint.name for joint in joints]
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
    M, F, n = dynamics.mass(q), np.diag([joint.damping for joint in joints]), len(q)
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
        index = {name: model.joints[model.getJointId(name)].idx_v for name in pose}
        self._pose = np.array([pose[name] for name in sorted(pose, key=index.__getitem__)])
        self._free = [index[name] for name in names]
        self._block = np.ix_(self._free, self._free)
        weight = 9.81 * sum(inertia.mass for inertia in list(model.inertias)[1:])
        self._noise = _ROUNDING * weight

    def mass(self, q: Array) -> Array:
        upper = np.triu(np.atleast_2d(pin.crba(self._model, self._data, self._configuration(q))))
        return (upper + np.triu(upper, 1).T)[self._block]

    def gravity(self, q: Array) -> Array:
        g = pin.computeGeneralizedGravity(self._model, self._data, self._configuration(q))
        return np.where(abs(g) > self._noise, g, 0.0)[self._free]

    def stiffness(self, q: Array) -> Array:
        configuration = self._configuration(q)
        K = pin.computeGeneralizedGravityDerivatives(self._model, self._data, configuration)
        return np.atleast_2d(np.where(abs(K) > self._noise, K, 0.0))[self._block]

    def _configuration(self, q: Array) -> Array:
        """Pinocchio holds a continuous joint as its cosine and sine."""
        pose = self._pose.copy()
        pose[self._free] = q
        return pin.integrate(self._model, pin.neutral(self._model), pose)


def _free_joints(
    mechanism: Mechanism, actuated: Sequence[str], locked: Sequence[str]
) -> tuple[MovingJoint, ...]:
    mechanism.require([*actuated, *locked])
    if not actuated:
        raise ControlError(f"name an actuated joint; the URDF has {', '.join(mechanism.joints)}")
    for name in actuated:
        if name in locked or actuated.count(name) > 1:
            raise ControlError(f"joint {name!r} is named twice among the actuated and locked ones")
    joints = tuple(joint for name, joint in mechanism.joints.items() if name not in locked)
    coupled = {name for j in mechanism.joints.values() if j.mimics for name in (j.name, j.mimics)}
    if loose := [joint.name for joint in joints if joint.name in coupled]:
        raise ControlError(f"joints that mimic one another must be locked: {' '.join(loose)}")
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
