"""Why a part of a loop's report is missing or cut short."""

from collections.abc import Iterator, Sequence

from lti_control.loop.joined import alike
from lti_control.loop.linear import LARGEST_LOOP, too_large
from lti_control.reports.loop.analysis import LoopAnalysis

TITLES = {
    "margins": "margins",
    "step_responses": "step responses",
    "model_error": "the model error",
    "run": "the file's own run",
    "continuous_gain": "the continuous K",
    "continuous_observer_gain": "the continuous L",
    "true_model_poles": "the poles on the simulated plant",
}
TOO_LARGE = f"with its delayed samples the loop has more than {LARGEST_LOOP} states"
_NO_COUNTERPART = "no continuous gain has this design, or none that rounding leaves alone"


def omissions(analysis: LoopAnalysis) -> dict[str, str]:
    """The reasons, by each part's key in the JSON report."""
    return dict([*_gains(analysis), *_whole_loop(analysis), *_simulated_plant(analysis)])


def _gains(analysis: LoopAnalysis) -> Iterator[tuple[str, str]]:
    law, observer = analysis.law, analysis.observer
    if law and law.textbook_gain and analysis.continuous_gain is None:
        yield "continuous_gain", _NO_COUNTERPART
    if observer and observer.textbook_gain and analysis.continuous_observer_gain is None:
        yield "continuous_observer_gain", _NO_COUNTERPART


def _whole_loop(analysis: LoopAnalysis) -> Iterator[tuple[str, str]]:
    if not (law := analysis.law):
        return
    if not analysis.settles:
        for part in ("margins", "step_responses", "model_error", "run"):
            yield part, "the loop is not stable"
        return
    if not analysis.joined:
        yield "model_error", "the observer does not have the controller's sizes and rate"
    if analysis.lacks_observer:
        yield "run", "there is no observer"
    if not analysis.linear:
        yield from (("margins", TOO_LARGE), ("step_responses", TOO_LARGE))
        return
    most, names = analysis.most_channels, law.tracked.names
    if not analysis.margins:
        yield "margins", "on the design model, the poles of the whole loop do not come out stable"
    elif len(law.K) > most:
        yield "margins", f"a model this large has them for its first {most} inputs only"
    movable = [names[index] for index in analysis.movable]
    reasons = {
        "the law cannot hold another value there alone": [n for n in names if n not in movable],
        "a step has no lasting effect, or rounding swamps it": [
            name for name in movable[:most] if name not in analysis.steps
        ],
        "the model is too large": movable[most:],
    }
    if missing := [f"for {_some(those)}, {why}" for why, those in reasons.items() if those]:
        yield "step_responses", "; ".join(missing)


def _simulated_plant(analysis: LoopAnalysis) -> Iterator[tuple[str, str]]:
    if analysis.law and analysis.loop and not analysis.true_loop:
        plant = analysis.loop.plant.setup.system
        unseen = "it has other states than the model, and there is no observer"
        if not alike(plant, analysis.system):
            yield "true_model_poles", TOO_LARGE if too_large(plant, analysis.system) else unseen


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
