"""`lti-control check` for a loop."""

from contextlib import suppress
from pathlib import Path

from lti_control.errors import ControlError
from lti_control.reports.loop.analysis import LoopAnalysis
from lti_control.reports.loop.json import report_json
from lti_control.reports.loop.text import report_text
from lti_control.settings.config import Config
from lti_control.settings.loop import controller
from lti_control.settings.loop.system import read_system
from lti_control.settings.loop.whole import LoopSettings, read_loop, require_one_rate


def check(config: Config, as_json: bool = False, plot: str | Path | None = None) -> None:
    """Print the report. A design that the nodes would refuse is reported, and then refused."""
    try:
        analysis, refusal = analyse(config), None
    except ControlError as error:
        analysis, refusal = _explaining(config, error), error
    if plot:
        from lti_control.reports.loop.plots import plot_design  # matplotlib is slow to import

        plot_design(analysis, plot, config.path.stem)
    if as_json:
        print(report_json(analysis, str(refusal) if refusal else None))
    else:
        print(report_text(analysis, str(config.path)))
    if refusal:
        raise refusal


def analyse(config: Config) -> LoopAnalysis:
    """Design a file's loop and analyse it on the controller's model."""
    loop = read_loop(config)
    require_one_rate(config, loop)
    return LoopAnalysis((loop.controller or loop.observer or loop.plant.setup).system, loop)


def _explaining(config: Config, refusal: ControlError) -> LoopAnalysis:
    """The report that shows why a design is refused. Any other fault needs none, and is raised."""
    with suppress(ControlError):
        lenient = controller.build(config.values("controller").updated({"allow_unstable": True}))
        observer = config.build("observer") if "observer" in config.nodes else None
        loop = LoopSettings(config.build("plant"), observer, lenient)
        if not (analysis := LoopAnalysis(lenient.system, loop)).settles:
            return analysis
    with suppress(ControlError):
        analysis = LoopAnalysis(read_system(config.values(config.nodes[-1])))
        faults = {"controller": analysis.controllability, "observer": analysis.observability}
        for node, modes in faults.items():
            if node in config.nodes and not modes.decays and not _builds(config, node):
                return analysis
    raise refusal


def _builds(config: Config, node: str) -> bool:
    try:
        config.build(node)
    except ControlError:
        return False
    return True
