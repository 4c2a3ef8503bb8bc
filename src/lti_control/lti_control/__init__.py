"""State-space and Cartesian arm control for ROS 2.

The functions load on first use: the entry points limit the BLAS threads before NumPy loads.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lti_control.errors import ControlError
from lti_control.released import ReleasedPaths

if TYPE_CHECKING:
    from lti_control.design.placement import place
    from lti_control.design.riccati import lqr
    from lti_control.reports.identify.run import identify_model

__all__ = ["ControlError", "identify_model", "lqr", "place"]

sys.meta_path.append(ReleasedPaths())

_MODULES = {
    "place": "lti_control.design.placement",
    "lqr": "lti_control.design.riccati",
    "identify_model": "lti_control.reports.identify.run",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
