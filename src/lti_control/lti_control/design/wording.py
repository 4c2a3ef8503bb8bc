"""The words for a controller's design and for its dual, an observer's."""

from collections.abc import Sequence
from dataclasses import dataclass

from lti_control.arrays import ComplexArray
from lti_control.design.poles import poles_text


@dataclass(frozen=True)
class Wording:
    """What to call a mode that is out of reach, and what would bring it in."""

    fault: str
    quality: str
    weaker_quality: str
    verb: str
    remedy: str

    def modes(self, poles: ComplexArray, states: Sequence[str]) -> str:
        """Say which modes are out of reach, and in which states they live."""
        return f"{modes_text(poles, states)} cannot be {self.verb}"


CONTROLLER = Wording(
    "uncontrollable", "controllability", "stabilisable", "moved by the input", "add an actuator"
)
OBSERVER = Wording(
    "unobservable", "observability", "detectable", "seen in the output", "add a sensor"
)


def modes_text(poles: ComplexArray, states: Sequence[str]) -> str:
    """Write, for example, "the mode at 1 (states a, b)"."""
    where = f" ({plural(len(states), 'state')} {', '.join(states)})" if states else ""
    return f"the {plural(len(poles), 'mode')} at {poles_text(poles)}{where}"


def plural(count: int, noun: str) -> str:
    """Return the noun in the number that fits the count."""
    return noun if count == 1 else f"{noun}s"
