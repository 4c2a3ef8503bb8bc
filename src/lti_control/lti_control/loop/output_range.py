"""The range of each output, outside which a loop trips."""

import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class OutputRange:
    """`angles` are the places of the outputs that wrap: a whole turn more is the same angle."""

    names: tuple[str, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    angles: tuple[int, ...] = ()

    def fault(self, y: Sequence[float]) -> str:
        """Which output is out of range, or nothing if none is."""
        for row, (value, low, high) in enumerate(zip(y, self.low, self.high, strict=True)):
            wraps = row in self.angles and math.isfinite(high - low)
            if low <= value <= high or (wraps and (value - low) % math.tau <= high - low):
                continue
            if value < low:
                return f"{self.names[row]} is {value:.5g}, below output_min {low:g}"
            return f"{self.names[row]} is {value:.5g}, above output_max {high:g}"
        return ""
