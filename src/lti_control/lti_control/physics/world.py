"""Make MuJoCo's model of a mechanism: bolted down, or free on the ground, and with an IMU."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np
import pinocchio as pin

from lti_control.errors import ControlError
from lti_control.physics.mechanism import Mechanism
from lti_control.physics.shapes import Shape

IMU = "imu"
"""The name of the IMU's site. Its sensors are, in order, a quaternion, a gyro, an accelerometer."""

_FAR = 1e4  # m: higher than any robot
_STIFF = (0.004, 1.0)  # the time constant and damping ratio of contacts and of mimic joints


@dataclass(frozen=True)
class FreeBase:
    """A root link that moves freely. It starts at rest, with its lowest shape on the ground."""

    shapes: Sequence[Shape]
    orientation: Sequence[float] = (0.0, 0.0, 0.0)  # roll, pitch and yaw
    friction: float = 1.0


def compile_model(
    mechanism: Mechanism, commanded: Collection[str], base: FreeBase | None, imu_link: str | None
) -> mujoco.MjModel:
    """The robot's shapes touch the ground, and not each other."""
    mujoco.set_mju_user_warning(lambda _: None)  # or it writes a log file into the working folder
    try:
        spec = mujoco.MjSpec.from_string(mechanism.solid_description)
        spec.compiler.fusestatic = False  # keep every link, so that any can be pushed
        spec.compiler.balanceinertia = True  # vendors' inertias are often not quite physical
        bodies = {body.name: body for body in spec.bodies}
        for joint in mechanism.joints.values():
            if joint.mimics and joint.name not in commanded:
                tie = spec.add_equality(
                    type=mujoco.mjtEq.mjEQ_JOINT,
                    name1=joint.name,
                    name2=joint.mimics,
                    solref=_STIFF,
                )
                tie.data[:5] = [joint.offset, joint.multiplier, 0.0, 0.0, 0.0]  # a polynomial
        if base:
            _set_free(spec, bodies, mechanism.root, base)
        if imu_link:
            _add_imu(spec, bodies[imu_link])
        return spec.compile()
    except ValueError as error:
        reason = " ".join(str(error).removeprefix("Error:").split())
        hint = "; give every moving link an <inertial>" if "mass" in reason else ""
        raise ControlError(f"MuJoCo cannot load the URDF: {reason}{hint}") from None


def stand_on_ground(model: mujoco.MjModel, data: mujoco.MjData, base: FreeBase) -> None:
    """Give the base its orientation, and the height at which it just touches the ground."""
    data.qpos[:7] = [0.0, 0.0, _FAR, *_quaternion(pin.rpy.rpyToMatrix(*base.orientation))]
    mujoco.mj_kinematics(model, data)
    gaps = [
        mujoco.mj_geomDistance(model, data, 0, i, 2 * _FAR, None) for i in range(1, model.ngeom)
    ]
    data.qpos[2] -= min(gaps)


def _set_free(spec: Any, bodies: dict[str, Any], root: str, base: FreeBase) -> None:
    if root == "world":
        raise ControlError("its root link is 'world', which cannot move; remove that link")
    bodies[root].add_freejoint()
    spec.compiler.discardvisual = False
    # Soft contacts with MuJoCo's default cone let a driven wheel creep.
    spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 10.0
    surface = {"friction": [base.friction, 0.0, 0.0], "solref": _STIFF}
    plane = mujoco.mjtGeom.mjGEOM_PLANE
    spec.worldbody.add_geom(type=plane, size=[0.0, 0.0, 1.0], contype=0, conaffinity=1, **surface)
    for index, shape in enumerate(base.shapes):
        geom = bodies[shape.link].add_geom(
            type=getattr(mujoco.mjtGeom, f"mjGEOM_{shape.kind.upper()}"),
            pos=shape.placement.translation,
            quat=_quaternion(shape.placement.rotation),
            density=0.0,
            contype=1,
            conaffinity=0,
            **surface,
        )
        if shape.kind == "mesh":
            geom.meshname = f"mesh_{index}"
            spec.add_mesh(name=geom.meshname, uservert=np.unique(shape.size, axis=0).ravel())
        else:  # MuJoCo takes radii, and half of each length
            halves = [0.5] * 3 if shape.kind == "box" else [1.0, 0.5][: len(shape.size)]
            geom.size[: len(halves)] = shape.size * halves


def _add_imu(spec: Any, body: Any) -> None:
    body.add_site(name=IMU)
    kinds = mujoco.mjtSensor
    for kind in (kinds.mjSENS_FRAMEQUAT, kinds.mjSENS_GYRO, kinds.mjSENS_ACCELEROMETER):
        spec.add_sensor(type=kind, objtype=mujoco.mjtObj.mjOBJ_SITE, objname=IMU)


def _quaternion(rotation: Any) -> list[float]:
    x, y, z, w = pin.Quaternion(rotation).coeffs().tolist()
    return [w, x, y, z]
