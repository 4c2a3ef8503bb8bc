"""An arm's traces: the error, the distances to singularity and collision, and the joints."""

import math

from lti_control.arm.kinematics.chain import Chain
from lti_control.view.subject import Layout, Level, Panel, Series


def layout(chain: Chain, dt: float, singular_threshold: float, margin: float) -> Layout:
    """The streams are those of `view/ros/feeds.py`."""
    columns = {
        "arm": [*(f"position.{name}" for name in chain.names), "target.x", "target.y", "target.z"],
        "status": ["error.position", "error.orientation", "singular_value", "speed_scale"],
        "clearance": ["clearance"],
    }
    errors = [
        Series("position", "status", 0, 0, scale=1e3, unit="mm"),
        Series("orientation", "status", 1, 1, scale=1e3, unit="mrad"),
    ]
    panels = [
        Panel("Error", errors, spans=[0]),
        Panel(
            "Distance to singularity",
            [Series("singular value", "status", 2, 0)],
            [Level(singular_threshold)],
            f"damped below {singular_threshold:g}",
            [0],
        ),
        Panel(
            "Distance to collision",
            [Series("clearance", "clearance", 0, 0, scale=1e3, unit="mm")],
            [Level(1e3 * margin)],
            f"margin {1e3 * margin:g} mm",
            [0],
        ),
        Panel("Joints", _joints(chain), [Level(-100), Level(100)], "% of range", [-100, 100]),
    ]
    return Layout("arm", dt, columns, panels)


def _joints(chain: Chain) -> list[Series]:
    """From -100 at the lower limit to 100 at the upper. A continuous joint's range is one turn."""
    lines = []
    for index, joint in enumerate(chain.joints):
        endless = not math.isfinite(joint.upper - joint.lower)
        lower, upper = (-math.pi, math.pi) if endless else (joint.lower, joint.upper)
        scale, centre = 200 / ((upper - lower) or math.inf), (lower + upper) / 2
        lines.append(Series(joint.name, "arm", index, index, "solid", scale, centre, "%", endless))
    return lines
