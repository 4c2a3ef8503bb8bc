"""What MoveIt's SRDF says of a chain: pairs of links to ignore, and named postures."""

import math
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from lti_control.arm.kinematics.chain import Chain
from lti_control.arm.kinematics.poses import Vector
from lti_control.arm.kinematics.urdf import read_robot
from lti_control.errors import ControlError


class Srdf(NamedTuple):
    ignored: set[frozenset[str]]
    postures: dict[str, Vector]


def read_srdf(path: Path, chain: Chain, arguments: dict[str, str] | None = None) -> Srdf:
    """A posture counts if it has every joint of the chain. A xacro file gets `arguments`."""
    robot, links = read_robot(path, "SRDF", arguments), set(chain.robot.links)
    disabled, enabled = (
        {frozenset((e.get("link1", ""), e.get("link2", ""))) for e in robot.findall(tag)}
        for tag in ("disable_collisions", "enable_collisions")
    )
    named = set().union(*disabled)
    if named and named.isdisjoint(links):
        raise ControlError(f"{path} names no link of the URDF; it has {', '.join(sorted(named))}")
    if robot.find("link") is not None:
        raise ControlError(f"{path} is a URDF, not an SRDF")
    for element in robot.findall("disable_default_collisions"):
        disabled |= {frozenset((element.get("link", ""), link)) for link in links}
    postures = {
        state.get("name", ""): posture
        for state in robot.findall("group_state")
        if (posture := _posture(state, chain.names))
    }
    return Srdf(disabled - enabled, postures)


def _posture(state: Element, names: list[str]) -> Vector | None:
    texts = {joint.get("name"): joint.get("value", "") for joint in state.findall("joint")}
    if not all(name in texts for name in names):
        return None
    try:
        posture = [float(texts[name]) for name in names]
    except ValueError:
        posture = [math.nan]
    if not all(map(math.isfinite, posture)):
        raise ControlError(f"the posture {state.get('name')!r} needs a number for each joint")
    return posture
