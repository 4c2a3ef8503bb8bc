"""The parameters that say when a controller may drive."""

from collections.abc import Sequence
from typing import Protocol

from lti_control.settings.common import START_ENABLED, TIMEOUT
from lti_control.settings.parameters import Parameter, Values
from lti_control.settings.text.kinds import FLAG

PARAMETERS = (
    TIMEOUT,
    START_ENABLED,
    Parameter(
        "require_guard", FLAG, "If true, drive only while a guard confirms that it watches.", False
    ),
    Parameter(
        "expect_guard",
        FLAG,
        "If true, wait up to 4 s for a guard before the first command. It is set for you where "
        "the file has a guard section, or launch starts a guard.",
        False,
    ),
)


class SupervisionSettings(Protocol):
    """The part of a controller's settings that these parameters give."""

    @property
    def timeout(self) -> float: ...
    @property
    def start_enabled(self) -> bool: ...
    @property
    def require_guard(self) -> bool: ...
    @property
    def expect_guard(self) -> bool: ...


def in_company(values: Values, nodes: Sequence[str]) -> dict[str, object]:
    """A file with a guard section expects a guard, on this computer or another."""
    return {"expect_guard": True} if "guard" in nodes and not values.given("expect_guard") else {}
