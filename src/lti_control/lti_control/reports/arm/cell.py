"""The part of `check` that says what the arm is kept clear of, and what not."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

from lti_control.arm.collisions.cell import Cell
from lti_control.arm.collisions.coverage import coverage
from lti_control.arm.collisions.watch import Clearance

_LISTS = {
    "with_shapes": "covered by their shapes",
    "in_every_opening": "of those, wherever their own joints go",
    "as_lines": "with no shape, so only lines against obstacles and points against the floor",
    "moved_by_other_joints": "NOT covered, as joints off the chain move them",
}


def describe_cell(cell: Cell) -> dict[str, Any]:
    corners = {"min": cell.layout.workspace_min, "max": cell.layout.workspace_max}
    workspace = {
        f"workspace_{end}": [x if math.isfinite(x) else None for x in corner] if corner else None
        for end, corner in corners.items()
    }
    return {"collisions": cell.layout.shapes, **coverage(cell), **workspace}


def describe_clearance(least: Clearance) -> dict[str, Any] | None:
    return least._asdict() if least.first else None


def clearance_text(distance: float, first: str, second: str) -> str:
    return f"{distance * 1e3:.1f} mm between {first} and {second}"


def cell_lines(cell: dict[str, Any]) -> Iterator[str]:
    if not cell["collisions"]:
        yield "\nCell: collisions is false, so the arm avoids neither itself nor obstacles"
    elif cell["with_shapes"]:
        yield f"\nCell: the arm keeps {cell['margin'] * 1e3:g} mm from itself and from obstacles"
    else:
        yield "\nCell: there are no collision shapes, so the arm is NOT kept clear of itself"
    for key, label in _LISTS.items() if cell["collisions"] else ():
        yield from _listed(label, cell[key])
    for link, reason in cell["not_loaded"].items():
        yield f"  NOT loaded: {link}: {reason}"
    yield "  floor: none" if cell["floor"] is None else f"  floor at z = {cell['floor']:g} m"
    if cell["workspace_min"] or cell["workspace_max"]:
        low, high = (cell[key] or [None] * 3 for key in ("workspace_min", "workspace_max"))
        sides = [f"{x} from {a:g}" for x, a in zip("xyz", low, strict=True) if a is not None]
        sides += [f"{x} up to {b:g}" for x, b in zip("xyz", high, strict=True) if b is not None]
        yield f"  workspace of the tool: {', '.join(sorted(sides))} m"
    if cell["checked"] or cell["dropped"]:
        dropped = "".join(f", {len(pairs)} {why}" for why, pairs in cell["dropped"].items())
        yield f"  pairs: {len(cell['checked'])} checked{dropped}"
    touching = cell["dropped"].get("always near", ())
    yield from _listed("NOT checked, as always near", [f"{a} and {b}" for a, b in touching])
    narrow = [f"{a} and {b} {margin * 1e3:.2g} mm" for a, b, margin in cell["narrow"]]
    yield from _listed("with a smaller margin, as never far apart", narrow)
    yield from _listed("named postures", cell["postures"])


def _listed(label: str, items: list[str]) -> list[str]:
    text = f"{label}: {', '.join(items)}" if items else ""
    return textwrap.wrap(
        text, 100, initial_indent="  ", subsequent_indent="    ", break_long_words=False
    )
