"""What `check`, `simulate` and the nodes all say about a design that they accept."""

from collections.abc import Iterator, Sequence

from lti_control.design.poles import pole_text
from lti_control.loop.joined import JoinedLoop
from lti_control.loop.laws import Law
from lti_control.loop.system import System

SMALL_ERROR = 0.02
_MOST_NAMED = 6


def sensitivity_warnings(loop: JoinedLoop) -> Iterator[str]:
    """A fault that allow_unstable lets pass, or else a model error that the loop cannot take."""
    if loop.fault:
        yield f"The loop runs only with allow_unstable, because {loop.fault}."
    elif loop.model_error < SMALL_ERROR:
        yield (
            f"The loop is sensitive: an error of {percent(loop.model_error)} in the model's "
            f"entries can make it unstable. {loop.remedy}."
        )


def missed_pole_warnings(owner: str, missed: Sequence[tuple[complex, complex]]) -> Iterator[str]:
    """Names the worst of the poles that were asked for and not reached."""
    if missed:
        named = ", ".join(f"{pole_text(a)} is at {pole_text(b)}" for a, b in missed[:_MOST_NAMED])
        more = f" and {len(missed) - _MOST_NAMED} more" if len(missed) > _MOST_NAMED else ""
        yield (
            f"The {owner} missed {len(missed)} of the poles asked for by more than 5 %: {named}"
            f"{more}. Rounding moves poles this sensitive; spread them out, choose them nearer the "
            "plant's own, or let LQR or a Kalman gain choose them."
        )


def notes_on(system: System, law: Law) -> Iterator[str]:
    """The states that the law does not bring back to the operating point, and why."""
    names = system.model.states
    pivots, constants = (law.free.pivots, law.free.constants) if law.free else ((), ())
    for state in pivots:
        yield f"{names[state]} is left free: the law does not act on it, and it may rest anywhere."
    for state in constants:
        yield f"{names[state]} is a constant, such as a bias or a load, which no input moves."
    for state in law.drift.positions.pivots if law.drift else ():
        if state not in pivots:
            yield f"{names[state]} follows the integral of the reference, from where it starts."


def percent(share: float) -> str:
    """Two digits of a share, however small."""
    return f"{100 * share:.2g} %"
