"""Where the links beside the chain may be. Their joints are neither commanded nor read."""

import math
from contextlib import suppress

import numpy as np
import pinocchio as pin

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.joints import describe, drive_of
from lti_control.arm.kinematics.placements import across
from lti_control.arm.kinematics.urdf import Joint
from lti_control.errors import ControlError

_SHARES = np.linspace(0, 1, 25)  # of a joint's range


def side_mounts(chain: Chain) -> dict[str, tuple[int, list[pin.SE3]]]:
    """For each link, the model's joint that carries it and the places it may have there.

    A link that is fixed to the chain has one place. One past a floating or faulty joint is absent.
    """
    mounts = {link: (joint, [placement]) for link, (joint, placement) in chain.mounts.items()}
    generator, travels = np.random.default_rng(0), dict[str, list[float]]()
    for joint in chain.robot.walk(chain.base):
        if joint.end in mounts or joint.start not in mounts:
            continue
        carrier, places = mounts[joint.start]
        with suppress(ControlError):
            if joint.kind == "fixed":
                mounts[joint.end] = carrier, [place * across(joint) for place in places]
                continue
            leader, multiplier, offset = drive_of(chain.robot, joint)
            if leader.name not in travels:
                travels[leader.name] = _travel(leader, generator)
            steps = [across(joint, multiplier * q + offset) for q in travels[leader.name]]
            places = places * len(steps) if len(places) == 1 else places
            mounts[joint.end] = carrier, [a * b for a, b in zip(places, steps, strict=True)]
    return mounts


def _travel(joint: Joint, generator: np.random.Generator) -> list[float]:
    """Positions over the range: both ends first, so that all joints are at them together."""
    _, _, lower, upper, *_ = describe(joint, [])
    if math.isinf(upper - lower):
        lower, upper = -math.pi, math.pi
    shares = np.array([0.0, 1.0, *generator.permutation(_SHARES[1:-1])])
    return (lower + shares * (upper - lower)).tolist()
