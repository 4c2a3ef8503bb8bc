"""The links and joints of a URDF, read as ROS's own parser reads them."""

import difflib
import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from lti_control.arm.kinematics.markup import parse_robot
from lti_control.arm.kinematics.mesh_files import anchor_meshes
from lti_control.errors import ControlError

MAX_URDF_BYTES = 20_000_000


class EndError(ControlError):
    """A chain's `end`, which is base_link or tip_link, is wrong or missing."""

    def __init__(self, end: str, reason: str) -> None:
        super().__init__(f"{end}: {reason}")
        self.end, self.reason = end, reason


def read_description(path: Path, arguments: Mapping[str, str] | None = None) -> str:
    """The URDF text of a file. A xacro file is expanded, with `arguments`."""
    robot = read_robot(path, "URDF", arguments)
    anchor_meshes(robot, path.absolute().parent)
    try:
        return ElementTree.tostring(robot, encoding="unicode")
    except RecursionError:
        raise ControlError(f"the URDF {path} is nested too deeply") from None


def read_robot(path: Path, what: str, arguments: Mapping[str, str] | None) -> ElementTree.Element:
    """The <robot> element of a URDF or an SRDF file, after xacro where that is needed."""
    try:
        with path.open("rb") as file:
            robot = _parse(file.read(MAX_URDF_BYTES + 1), what)
    except OSError as error:
        raise ControlError(f"cannot read the {what} {path}: {error.strerror}") from None
    if path.suffix == ".xacro" or _has_macros(robot):
        return _parse(_expand(path, dict(arguments or {})), what)
    return robot


def split_arguments(texts: Iterable[str]) -> dict[str, str]:
    """Xacro's arguments, from `NAME:=VALUE` for each."""
    arguments = {}
    for text in texts:
        name, separator, arguments[name] = text.partition(":=")
        if not separator:
            raise ControlError(f"expected NAME:=VALUE, got {text!r}")
    return arguments


def _has_macros(robot: ElementTree.Element) -> bool:
    declared = any("xmlns:xacro" in part.attrib for part in robot.iter())
    return declared and any(part.tag.startswith("xacro:") for part in robot.iter())


def _expand(path: Path, arguments: dict[str, str]) -> str:
    try:
        import xacro
    except ImportError:
        raise ControlError(f"{path} is a xacro file; install the package xacro") from None
    try:
        return xacro.process_file(str(path), mappings=arguments).toxml()
    except Exception as error:  # xacro passes on whatever a macro's expression raises
        raise ControlError(f"xacro cannot expand {path}: {error}") from None


def _parse(text: str | bytes, what: str = "URDF") -> ElementTree.Element:
    if len(text) > MAX_URDF_BYTES:
        raise ControlError(f"the {what} is too large; the limit is 20 MB")
    robot = parse_robot(text, what)
    if robot.get("version", "1.0") == "1.0":  # where ROS passes over a quaternion
        for origin in robot.iter("origin"):
            origin.attrib.pop("quat_xyzw", None)
    return robot


def read_numbers(
    element: ElementTree.Element, owner: str, tag: str, attribute: str, default: list[float]
) -> list[float]:
    """An attribute of a child element, as many finite numbers as `default` has."""
    child = element.find(tag)
    text = None if child is None else child.get(attribute)
    if text is None:
        return default
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = []
    if len(values) != len(default) or not all(map(math.isfinite, values)):
        raise ControlError(
            f"{owner}: <{tag} {attribute}> is {text!r}; it takes {len(default)} finite number(s)"
        )
    return values


@dataclass(frozen=True)
class Joint:
    """A joint as met on a walk through the robot, from link `start` to link `end`.

    Its numbers are read on demand, so that a fault off the chain does no harm.
    """

    element: ElementTree.Element
    start: str
    end: str
    forward: bool  # from the URDF's parent to its child

    @property
    def name(self) -> str:
        return self.element.get("name", "")

    @property
    def kind(self) -> str:
        return self.element.get("type", "")

    def numbers(self, tag: str, attribute: str, default: list[float]) -> list[float]:
        return read_numbers(self.element, f"joint {self.name!r}", tag, attribute, default)


class Robot:
    """The tree of links that a URDF describes. `joints` lead from parent to child."""

    def __init__(self, description: str) -> None:
        robot = _parse(description)
        self.links = {link.get("name", ""): link for link in robot.findall("link")}
        self._joints: dict[str, list[Joint]] = {link: [] for link in self.links}
        self.joints: dict[str, Joint] = {}
        for element in robot.findall("joint"):
            parent, child = (self._linked(element, end) for end in ("parent", "child"))
            joint = Joint(element, parent, child, forward=True)
            if self.joints.setdefault(joint.name, joint) is not joint:
                raise ControlError(f"two joints of the URDF are named {joint.name!r}")
        self.warnings: list[str] = []
        self._open_loops()
        for joint in self.joints.values():
            self._joints[joint.start].append(joint)
            self._joints[joint.end].append(Joint(joint.element, joint.end, joint.start, False))
        children = {joint.end for joint in self.joints.values()}
        roots = [link for link in self.links if link not in children]
        if len(roots) != 1:
            reason = f"the URDF needs one root link; it has {', '.join(roots) or 'none'}"
            raise ControlError("; ".join([reason, *self.warnings]))
        self.root = roots[0]

    def _open_loops(self) -> None:
        """Of two joints with the same child, ROS takes the one whose name sorts last."""
        kept = {self.joints[name].end: name for name in sorted(self.joints)}
        for joint in list(self.joints.values()):
            if kept[joint.end] != joint.name:
                del self.joints[joint.name]
                self.warnings.append(
                    f"link {joint.end!r} is the child of two joints, so {joint.name!r} is left out"
                )

    def _linked(self, joint: ElementTree.Element, end: str) -> str:
        element = joint.find(end)
        link = "" if element is None else element.get("link", "")
        if link not in self.links:
            raise ControlError(f"the {end} of joint {joint.get('name')!r}: {self._lacks(link)}")
        return link

    def _lacks(self, link: str) -> str:
        close = difflib.get_close_matches(link, self.links, n=1)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        return f"the URDF has no link {link!r}{hint}; its links are {', '.join(self.links)}"

    def _only_leaf(self) -> str:
        """The end of a robot that does not branch."""
        leaves = [
            link
            for link, joints in self._joints.items()
            if not any(joint.forward for joint in joints)
        ]
        if len(leaves) != 1:
            raise EndError("tip_link", f"is needed, as the URDF branches into {', '.join(leaves)}")
        return leaves[0]

    def walk(self, start: str, fixed_only: bool = False) -> Iterator[Joint]:
        """The joints that lead on from `start` to every other link, nearest first."""
        seen, queue = {start}, deque([start])
        while queue:
            for joint in self._joints[queue.popleft()]:
                if joint.end not in seen and (joint.kind == "fixed" or not fixed_only):
                    seen.add(joint.end)
                    queue.append(joint.end)
                    yield joint

    def ends(self, base: str | None, tip: str | None) -> tuple[str, str]:
        """By default the root, or what floats or drives about on it, and the only leaf."""
        tip = tip or self._only_leaf()
        if base:
            return base, tip
        base = self.root
        for joint in self.joints_between(base, tip):
            if joint.kind in ("floating", "planar"):
                base = joint.end
            elif joint.kind != "fixed":
                break
        return base, tip

    def joints_between(self, base: str, tip: str) -> list[Joint]:
        """The joints from `base` to `tip`, in that order."""
        for end, link in (("base_link", base), ("tip_link", tip)):
            if link not in self.links:
                raise EndError(end, self._lacks(link))
        arrival = {joint.end: joint for joint in self.walk(base)}
        joints, link = [], tip
        while link != base:
            if link not in arrival:
                raise ControlError(f"no joints lead from {base!r} to {tip!r}")
            joints.append(arrival[link])
            link = arrival[link].start
        return joints[::-1]

    def fixed_to(self, link: str) -> Iterator[Joint]:
        """The joints that lead on from `link` to every link that is fixed to it."""
        return self.walk(link, fixed_only=True)
