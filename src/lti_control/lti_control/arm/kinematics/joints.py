"""Which joints of a chain are commanded, and their limits, as the URDF has them."""

import math
from typing import NamedTuple

from lti_control.arm.kinematics.urdf import Joint, Robot
from lti_control.errors import ControlError

MOVING = ("revolute", "continuous", "prismatic")


class ChainJoint(NamedTuple):
    """A commanded joint and its limits, in radians or metres and seconds."""

    name: str
    kind: str  # revolute, continuous or prismatic
    lower: float
    upper: float  # equal to `lower` for a joint that is held
    velocity: float | None  # None where the URDF gives none
    acceleration: float | None
    jerk: float | None = None


class Drive(NamedTuple):
    """A joint's position is `multiplier` times that of `leader`, plus `offset`."""

    leader: Joint
    multiplier: float = 1.0
    offset: float = 0.0


def drive_of(robot: Robot, joint: Joint) -> Drive:
    """Follow <mimic> to a joint that moves by itself. A mimic that leads nowhere is no mimic."""
    drive, seen = Drive(joint), {joint.name}
    while (mimic := drive.leader.element.find("mimic")) is not None:
        leader = robot.joints.get(mimic.get("joint", ""))
        if leader is None or leader.kind not in MOVING:
            break
        if leader.name in seen:
            return Drive(joint)
        seen.add(leader.name)
        (multiplier,) = drive.leader.numbers("mimic", "multiplier", [1.0])
        (offset,) = drive.leader.numbers("mimic", "offset", [0.0])
        drive = Drive(
            leader, drive.multiplier * multiplier, drive.offset + drive.multiplier * offset
        )
    return drive


def commanded_joints(robot: Robot, path: list[Joint]) -> tuple[list[ChainJoint], list[str]]:
    """The joints that move `path`, in its order, and a warning for each thing that was assumed.

    A mimic is not commanded. Its leader is, even from beside the path, and keeps its limits too.
    """
    warnings: list[str] = []
    drives = [(joint, drive_of(robot, joint)) for joint in path if joint.kind != "fixed"]
    on_path = {joint.name for joint, _ in drives}
    commanded = {
        drive.leader.name: describe(drive.leader, warnings)
        for joint, drive in drives
        if drive.leader is joint or drive.leader.name not in on_path
    }
    for joint, drive in drives:
        if drive.leader is not joint:
            leader = commanded[drive.leader.name]
            commanded[leader.name] = _narrowed(leader, describe(joint, []), drive)
            warnings.append(f"joint {joint.name!r} mimics {leader.name!r}, and gets no command")
        elif joint.element.find("mimic") is not None:
            warnings.append(f"joint {joint.name!r} mimics no joint that moves, so it is commanded")
    return list(commanded.values()), warnings


def describe(joint: Joint, warnings: list[str]) -> ChainJoint:
    """One joint's own limits. What had to be assumed is added to `warnings`."""
    if joint.kind not in MOVING:
        raise ControlError(
            f"joint {joint.name!r} on the chain is of type {joint.kind!r}; only revolute, "
            "continuous, prismatic and fixed joints work, so choose base_link and tip_link past it"
        )
    velocity, acceleration, deceleration, jerk = (
        _rate(joint.numbers("limit", name, [0.0])[0])
        for name in ("velocity", "acceleration", "deceleration", "jerk")
    )
    lower, upper = _range(joint, warnings)
    acceleration = _least(acceleration, deceleration)
    return ChainJoint(joint.name, joint.kind, lower, upper, velocity, acceleration, jerk)


def _range(joint: Joint, warnings: list[str]) -> tuple[float, float]:
    (soft_lower,) = joint.numbers("safety_controller", "soft_lower_limit", [-math.inf])
    (soft_upper,) = joint.numbers("safety_controller", "soft_upper_limit", [math.inf])
    has_soft = (soft_lower, soft_upper) not in ((0.0, 0.0), (-math.inf, math.inf))
    name = f"joint {joint.name!r}"
    if joint.kind == "continuous":
        if has_soft:
            warnings.append(f"{name} is continuous, so its soft limits do not hold")
        return -math.inf, math.inf
    lower, upper = (joint.numbers("limit", end, [0.0])[0] for end in ("lower", "upper"))
    if lower > upper:
        lower, upper = upper, lower
        warnings.append(f"{name} has its limits swapped; they are taken as {lower:g} to {upper:g}")
    if lower == upper:
        warnings.append(
            f"{name} has no range and is held at {lower:g}; to use it, give it a <limit> with "
            "lower below upper, or make it continuous"
        )
    elif max(lower, soft_lower) < min(upper, soft_upper):
        return max(lower, soft_lower), min(upper, soft_upper)
    elif has_soft:
        warnings.append(f"{name} has soft limits that leave it no range; only its hard ones hold")
    return lower, upper


def _narrowed(leader: ChainJoint, follower: ChainJoint, drive: Drive) -> ChainJoint:
    """The leader, within the limits of its follower. Those are often left unfilled."""
    if drive.multiplier == 0:
        return leader
    ends = [(end - drive.offset) / drive.multiplier for end in (follower.lower, follower.upper)]
    lower, upper = max(leader.lower, min(ends)), min(leader.upper, max(ends))
    if lower >= upper:
        lower, upper = leader.lower, leader.upper
    # A whole turn of the leader brings the follower back only if it makes whole turns too.
    repeats = follower.kind == "continuous" and drive.multiplier.is_integer()
    kind = "revolute" if leader.kind == "continuous" and not repeats else leader.kind
    rates = (
        _least(own, None if other is None else other / abs(drive.multiplier))
        for own, other in zip(leader[4:], follower[4:], strict=True)
    )
    return ChainJoint(leader.name, kind, lower, upper, *rates)


def _rate(limit: float) -> float | None:
    """Exporters write a limit that they do not know as zero, as -1 or as a huge number."""
    return limit if 0 < limit < 1e6 else None


def _least(first: float | None, second: float | None) -> float | None:
    return min((limit for limit in (first, second) if limit is not None), default=None)
