"""The launch arguments for Gazebo, and the command line that they make."""

import os
import re
import shlex
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from lti_control.errors import ControlError
from lti_control.settings.parameters import blame
from lti_control.settings.text.kinds import FLAG, VECTOR
from lti_control.settings.text.numbers import quote
from lti_control.settings.text.shapes import as_vector

ARGUMENTS = [
    ("world", "auto", "An SDF file, a name that Gazebo finds, or auto: empty.sdf"),
    ("headless", "auto", "true, false, or auto: with a window if there is a display"),
    ("pose", "0 0 0 0 0 0", "x y z roll pitch yaw; a free robot's lowest shape is put at z"),
    ("gz_args", "", "Further arguments for gz sim"),
]
"""The name, the default and the description of each."""

# The options of `gz sim` that do not take the next word as their value.
_COMPLETE = re.compile(
    r"-[rsg]+|-[rsg]*[vz].+|--.*=.*|--(levels|record|record-resources|log-overwrite|log-compress"
    r"|headless-rendering|version|help)"
)


@dataclass(frozen=True)
class GazeboArguments:
    world: str
    options: tuple[str, ...]
    pose: tuple[float, ...]

    @property
    def command_line(self) -> str:
        """For the shell that starts `gz sim`. The world starts paused."""
        return shlex.join([self.world, *self.options])

    @property
    def has_window(self) -> bool:
        return "-s" not in self.options

    @property
    def has_server(self) -> bool:
        """Otherwise it is a window on a Gazebo that is running already."""
        return "-g" not in self.options


def read_arguments(given: Mapping[str, str]) -> GazeboArguments:
    """`gz_args` adds to the others, and may name the world as well."""
    options, worlds = _split(given["gz_args"])
    if given["world"] not in ("auto", ""):
        worlds.append(_expanded(given["world"]))
    if len(set(worlds)) > 1:
        raise ControlError(f"world and gz_args name several worlds: {', '.join(worlds)}")
    world = worlds[0] if worlds else "empty.sdf"
    if Path(world).is_absolute() and not os.path.isfile(world):  # noqa: PTH113 - never raises
        raise ControlError(f"world: no such file: {world}")
    if _is_headless(given["headless"]) and not {"-s", "-g"}.intersection(options):
        options.append("-s")
    with blame("pose"):
        pose = tuple(as_vector(VECTOR.parse(given["pose"]), 6).tolist())
    return GazeboArguments(world, tuple(options), pose)


def _split(gz_args: str) -> tuple[list[str], list[str]]:
    """The options with their values, less -r, and the other words."""
    try:
        words = iter(map(_expanded, shlex.split(gz_args)))
    except ValueError as error:
        raise ControlError(f"gz_args: cannot read {quote(gz_args)}: {error}") from None
    options: list[str] = []
    worlds, takes_value = [], False
    for word in words:
        if re.fullmatch("-[rsg]+", word):
            options += [f"-{letter}" for letter in word[1:] if letter != "r"]
        elif word.startswith("-") or takes_value:
            options.append(word)
        else:
            worlds.append(word)
        takes_value = word.startswith("-") and not _COMPLETE.fullmatch(word)
    return options, worlds


def _expanded(word: str) -> str:
    return os.path.expanduser(os.path.expandvars(word))  # noqa: PTH111 - also for what is no path


def _is_headless(text: str) -> bool:
    if text.lower() == "auto":
        has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        return sys.platform == "linux" and not has_display
    with blame("headless"):
        return FLAG.parse(text)
