"""The choice of a design method, for the observer and the controller alike."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from lti_control.settings.parameters import ParameterError, Values


@dataclass(frozen=True)
class Methods:
    """The parameter that selects a method, and the parameters that each method reads."""

    selector: str
    parameters: Mapping[str, Sequence[str]]

    def chosen(self, values: Values) -> str:
        """The method that is named, or else the only one whose parameters are given."""
        if values[self.selector]:
            return values[self.selector]
        fitting = self.touched(values, values.parameters)
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise ParameterError(
                self.selector,
                f"is needed, as parameters are given for {' and '.join(fitting)}; name one",
            )
        options = "; ".join(f"{', '.join(names)} ({m})" for m, names in self.parameters.items())
        raise ParameterError(self.selector, f"no design is given; set one of: {options}")

    def touched(self, values: Values, names: Iterable[str]) -> list[str]:
        """The methods for which one of these parameters has a value."""
        given = {name for name in names if values.given(name) and values[name]}
        return [method for method, own in self.parameters.items() if given.intersection(own)]

    def unused(self, method: str, names: Iterable[str]) -> list[str]:
        """Those of `names` that belong to methods other than this one."""
        others = {name for other, own in self.parameters.items() if other != method for name in own}
        return [name for name in names if name in others]

    def note_on_unused(self, method: str, values: Values, names: Iterable[str]) -> str:
        """What to tell a user who has given values to parameters of another method."""
        unused = ", ".join(sorted(name for name in self.unused(method, names) if values[name]))
        return unused and f"{unused}: checked and stored, but not in use under method {method}"
