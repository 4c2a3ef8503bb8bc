"""`lti-control check`: a config's design report."""

import argparse
from pathlib import Path

from lti_control.cli.arguments import add_config, load_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.add_argument(
        "--plot", type=Path, metavar="F", help="draw the poles and the step response"
    )


def execute(arguments: argparse.Namespace) -> None:
    config = load_config(arguments)
    if config.is_arm:
        from lti_control.reports.arm import check as arm

        arm.check(config, arguments.json, arguments.plot)
    else:
        from lti_control.reports.loop import check as loop

        loop.check(config, arguments.json, arguments.plot)
