"""What a cell guards against, and what it does not."""

from collections.abc import Iterable, Iterator
from typing import Any

from lti_control.arm.collisions.cell import Cell


def coverage(cell: Cell) -> dict[str, Any]:
    """In plain types, for a report. Pairs are pairs of links, whatever shapes they have."""
    body, layout = cell.body, cell.layout
    margins = {(pair.first, pair.second): pair.margin for pair in cell.selection.pairs}
    return {
        "margin": cell.margin,
        "floor": layout.floor,
        "with_shapes": _names(shape.name for shape in body.shapes),
        "in_every_opening": body.swept,
        "as_lines": _names(shape.name for shape in body.lines if shape.solid.points.any()),
        "not_loaded": body.unloaded,
        "moved_by_other_joints": body.loose,
        "checked": [list(names) for names in margins],
        "narrow": [[*names, margin] for names, margin in margins.items() if margin < cell.margin],
        "dropped": {why: list(map(list, pairs)) for why, pairs in cell.selection.dropped.items()},
        "postures": list(cell.postures),
    }


def cell_warnings(cell: Cell) -> Iterator[str]:
    """Where a user could believe the arm safer than it is."""
    body = cell.body
    if body.unloaded:
        yield (
            f"collisions are not checked on the shapes of {', '.join(body.unloaded)}: "
            f"{next(iter(body.unloaded.values()))}; set collisions to false to do without"
        )
    if body.loose:
        yield f"collisions with {', '.join(body.loose)} are not checked, as other joints move them"
    stuck = [a for a, b in cell.selection.dropped.get("always near", ()) if b == "floor"]
    if stuck:
        yield f"the floor does not hold for {', '.join(stuck)}: it is at or above them all the time"


def _names(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))
