"""Which of a robot's outputs are read less often than every sample, and whether that will do."""

from collections.abc import Sequence
from typing import NamedTuple

from lti_control.loop.observer import ObserverDesign
from lti_control.loop.slow_outputs import ReadingPeriods, slowest_pole
from lti_control.loop.system import System
from lti_control.nodes.loop.background import Background
from lti_control.nodes.runtime.base import ConfiguredNode

_HELD = "held"
# The estimate is warned of once it converges this many times slower than designed.
_MUCH_SLOWER = 4.0


def held_label(held: Sequence[int]) -> str:
    """The label of a `measurement` in which these outputs are old readings."""
    return " ".join([_HELD, *map(str, held)]) if held else ""


def held_outputs(label: str) -> tuple[int, ...]:
    """The inverse of `held_label`; any other label holds none."""
    word, *outputs = label.split(" ")
    numbers = (output for output in outputs if output.isdecimal() and len(output) < 6)
    return tuple(map(int, numbers)) if word == _HELD else ()


def described(system: System, periods: Sequence[int]) -> str:
    """The slow outputs, each with its period."""
    slow = [(name, n) for name, n in zip(system.model.outputs, periods, strict=True) if n > 1]
    return ", ".join(f"{name} is read every {n * system.dt:.3g} s" for name, n in slow[:8])


class _Rates(NamedTuple):
    design: ObserverDesign
    periods: tuple[int, ...]


class SlowSensors:
    """Verifies an observer at the rates at which its readings really come.

    `fault` says why its estimate does not converge then, and `warning` why it is slow to.
    """

    def __init__(self, node: ConfiguredNode, system: System) -> None:
        self._node, self._system = node, system
        self.readings = ReadingPeriods(len(system.y0))
        self._checked: _Rates | None = None
        self._checks = Background(self._found)
        self.fault = self.warning = self._told = ""

    def poll(self, design: ObserverDesign) -> None:
        """Call now and then, with the design in use."""
        self._checks.poll()
        rates, known = _Rates(design, self.readings.periods()), self._checked
        if max(rates.periods) == 1:
            self._checks.cancel()
            self._checked, self.fault, self.warning = None, "", ""
        elif rates != known:
            self._checked = rates
            self._checks.start(lambda: (rates, self._slowest(rates)))

    def _slowest(self, rates: _Rates) -> float:
        design = rates.design
        return slowest_pole(self._system, design.gain, design.innovations, rates.periods)

    def _found(self, result: tuple[_Rates, float]) -> None:
        (design, periods), pole = result
        slow, designed = described(self._system, periods), design.poles.real.max()
        self.fault = self.warning = ""
        # No estimate can do better than to lose most of its error at each reading.
        hoped = max(designed, -1 / (max(periods) * self._system.dt))
        if pole >= 0:
            self.fault = f"{slow}, and the estimate does not converge at that rate; change the rate"
            self._node.warn("slow sensor", f"no estimate is passed on: {self.fault}")
        elif pole * _MUCH_SLOWER > hoped:
            self.warning = (
                f"{slow}, which slows the estimate's pole from {designed:.3g} to {pole:.3g}"
            )
            self._node.warn("slow sensor", self.warning)
        elif not self._told:
            self._told = f"{slow}; each reading is used once, and the slowest pole is {pole:.3g}"
            self._node.get_logger().info(self._told)
