"""Which limit holds the arm back, and by how much."""

from typing import NamedTuple

from lti_control.arm.collisions.pairs import Pair


class Binding(NamedTuple):
    """The limit that holds the arm back."""

    limit: str = ""  # as in the ArmStatus message
    joint: int = -1
    scale: float = 1.0  # the share of the demanded motion that the limits let through


class Restraint:
    """The account of one step. A wall says more than a limit that only slows, so it stays named."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.limit, self.joint, self.scale = "", -1, 1.0  # as in Binding
        self.pair: Pair | None = None  # if the limit is a surface
        self.allowed = 1.0  # the share of the demanded speed that could be kept up

    def by_tool_speed(self, share: float) -> None:
        self.allowed *= share
        self.for_now("tool_speed", -1, 1.0)

    def by_joint(self, limit: str, joint: int, share: float) -> None:
        self.allowed *= share
        self.for_now(limit, joint, share)

    def for_now(self, limit: str, joint: int, share: float) -> None:
        """Name a limit that takes nothing off the speed that could be kept up."""
        self.scale *= share
        if limit == "position" or not (self.pair or self.limit == "position"):
            self.limit, self.joint, self.pair = limit, joint, None

    def by_surface(self, pair: Pair, share: float) -> None:
        self.allowed *= share
        self.scale *= share
        self.limit, self.joint, self.pair = pair.limit, -1, pair
