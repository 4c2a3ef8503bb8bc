"""What a page is told to show. The page itself knows panels and fields, and no control theory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol


@dataclass(frozen=True)
class Series:
    """One line: a column of a stream, drawn as (value - centre) * scale."""

    label: str
    stream: str
    column: int
    colour: int
    style: str = "solid"  # or dashed, dotted
    scale: float = 1.0
    centre: float = 0.0
    unit: str = ""
    wraps: bool = False
    """An angle, which is drawn within one turn."""


@dataclass(frozen=True)
class Level:
    """A limit, drawn across a panel once the series come near it."""

    value: float
    colour: int | None = None


@dataclass(frozen=True)
class Panel:
    title: str
    series: Sequence[Series]
    levels: Sequence[Level] = ()
    note: str = ""
    spans: Sequence[float] = ()
    """Values that are always in view."""


@dataclass(frozen=True)
class Layout:
    """`columns` has the names of each stream's values, as a CSV file gives them."""

    kind: str  # loop or arm
    dt: float
    columns: Mapping[str, Sequence[str]]
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Field:
    """A parameter to edit: as `text`, or as one number for each of its `entries`."""

    name: str
    help: str
    unit: str
    text: str
    entries: Sequence[tuple[str, float]] = ()
    decades: int = 0
    """How far to either side a logarithmic slider reaches. 0 is no slider."""
    method: str = ""
    """The method that it belongs to, if not to all."""
    replaces: str = ""
    typical: float = 1.0
    """Where the slider is centred while the value is 0."""


@dataclass(frozen=True)
class Form:
    """What the page may change in one node."""

    fields: Sequence[Field]
    selector: str = ""
    methods: Sequence[str] = ()
    method: str = ""
    poles: str = ""
    """The field that a dragged pole goes to."""

    @property
    def names(self) -> set[str]:
        return {field.name for field in self.fields} | ({self.selector} - {""})


@dataclass(frozen=True)
class Report:
    """A design, running or predicted."""

    figures: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()
    drawings: Mapping[str, Any] = field(default_factory=dict)


class Subject(Protocol):
    """A loop or an arm as it runs. Making one, and `predict`, may take seconds."""

    layout: Layout
    report: Report
    forms: dict[str, Form]
    """By kind of node."""
    sources: dict[str, tuple[str, str]]
    """For each traced stream, the kind of node that it is taken from and its name there."""

    def predict(self, node: str, changes: Mapping[str, object]) -> Report:
        """What these changes would give, or the ControlError with which the node would refuse."""
