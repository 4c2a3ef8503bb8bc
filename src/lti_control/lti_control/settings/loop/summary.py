"""A design in one line."""

from lti_control.arrays import Array, ComplexArray
from lti_control.design.poles import poles_text

_MOST_ENTRIES = 48


def design_summary(method: str, gain: Array, poles: ComplexArray) -> str:
    """The method, the sampled gain and the s-plane poles, cut short if there are many."""
    if gain.size > _MOST_ENTRIES:
        written = f"{gain.shape[0]} x {gain.shape[1]}"
    else:
        written = "[" + "; ".join(", ".join(f"{k:.7g}" for k in row) for row in gain + 0.0) + "]"
    more = f" and {len(poles) - 12} more" if len(poles) > 12 else ""
    shown = f"gain {written}, " if gain.size else ""
    return f"{method}: {shown}poles {poles_text(poles[:12])}{more}"
