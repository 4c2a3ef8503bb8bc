"""`lti-control identify`: a recording in; a model, and a loop around it, out."""

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path

from lti_control.cli.arguments import seconds

_QUIET_SECONDS = 3.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: lti-control identify motor.csv --inputs u --outputs y -o motor.yaml"
    parser.add_argument("recording", type=Path, metavar="RECORDING", help="a table or a bag")
    for name, what in (("--inputs", "what drives the plant"), ("--outputs", "what is measured")):
        parser.add_argument(
            name,
            nargs="+",
            action="extend",
            required=True,
            metavar="NAME",
            help=f"{what}: columns by name or from 1, or for a bag 'TOPIC TYPE FIELD'",
        )
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="CONFIG", help="write a config with a cautious loop")
    add(
        "--order", type=int, metavar="N", help="the number of states (default: the fewest that fit)"
    )
    add("--dt", type=seconds, metavar="S", help="the sample period (default: from the time)")
    add("--time", metavar="NAME", help="the column of the time, if its name does not show it")
    add("--validate", type=Path, metavar="RECORDING", help="judge the model on this one")
    add("--wiring", metavar="CONFIG", help="take the robot's wiring and limits from this config")
    add("--plot", type=Path, metavar="F", help="draw the fit (.png, .svg or .pdf)")
    add("--json", action="store_true", help="print the model as JSON")
    add("--force", action="store_true", help="overwrite the config and the plot if they exist")


def execute(arguments: argparse.Namespace) -> None:
    from lti_control.reports.identify.run import identify_model
    from lti_control.reports.identify.text import report_json, report_text

    model = identify_model(
        arguments.recording,
        arguments.inputs,
        arguments.outputs,
        order=arguments.order,
        dt=arguments.dt,
        time=arguments.time,
        validate=arguments.validate,
        config=arguments.output,
        plot=arguments.plot,
        wiring=arguments.wiring,
        overwrite=arguments.force,
        progress=_progress(),
    )
    print(report_json(model) if arguments.json else report_text(model))
    aside = sys.stderr if arguments.json else sys.stdout
    for warning in model.warnings if arguments.json else ():
        print(f"lti-control: warning: {warning}", file=aside)
    if arguments.plot:
        print(f"Wrote {arguments.plot}.", file=aside)
    if arguments.output:
        print(f"Wrote {arguments.output}. Next: lti-control check {arguments.output}", file=aside)


def _progress() -> Callable[[str], None]:
    """Says what is being done, whenever nothing has been said for a while."""
    started = shown = time.monotonic()

    def show(stage: str) -> None:
        nonlocal shown
        if time.monotonic() - shown >= _QUIET_SECONDS:
            shown = time.monotonic()
            print(f"{shown - started:4.0f} s: {stage}", file=sys.stderr, flush=True)

    return show
