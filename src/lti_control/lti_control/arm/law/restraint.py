"""Which limit holds the arm back, and by how much."""

from typing import NamedTuple

from lti_control.arm.collisions.pairs import Pair


class Binding(NamedTuple):
    """The limit that holds the arm back."""

    limit: str = ""  # as in the ArmStatus message
    joint: int = -1
    scale: float = 1.0  # the share of the demanded motion that the limits let through


_FREE, _TOOL_SPEED = Binding(), Binding("tool_speed")


class Restraint:
    """The account of one step. A wall says more than a limit that only slows, so it stays named."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.binding = _FREE
        self.pair: Pair | None = None  # if the limit is a surface
        self.allowed = 1.0  # the share of the demanded speed that could be kept up

    def by_tool_speed(self, share: float) -> None:
        self.allowed *= share
        if not self.binding.limit:
            self.binding = _TOOL_SPEED

    def by_joint(self, limit: str, joint: int, share: float) -> None:
        self.allowed *= share
        self.for_now(limit, joint, share)

    def for_now(self, limit: str, joint: int, share: float) -> None:
        """By a joint that is still gathering speed."""
        if limit != "position" and (self.pair or self.binding.limit == "position"):
            limit, joint = self.binding[:2]
        else:
            self.pair = None
        self.binding = Binding(limit, joint, share * self.binding.scale)

    def by_surface(self, pair: Pair, share: float) -> None:
        self.allowed *= share
        self.binding, self.pair = Binding(pair.limit, -1, share * self.binding.scale), pair
