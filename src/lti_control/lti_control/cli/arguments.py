"""The arguments that several commands share."""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from lti_control.reports.options import RunOptions

if TYPE_CHECKING:
    from lti_control.settings.config import Config


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="a path, or a shipped example's name")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a parameter in every node that has it, or as NODE.NAME in one",
    )


def add_outputs(parser: argparse.ArgumentParser, duration: str) -> None:
    parser.add_argument("--duration", type=seconds, metavar="S", help=duration)
    parser.add_argument("--csv", type=Path, metavar="F", help="write a row for each sample")
    parser.add_argument("--plot", type=Path, metavar="F", help="draw the run (.png, .svg or .pdf)")
    parser.add_argument(
        "--animation", type=Path, metavar="F", help="animate an arm or a MuJoCo robot (.gif)"
    )


def seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number of seconds above 0, got {text!r}")


def load_config(arguments: argparse.Namespace) -> "Config":
    """The config, once it is known that the files asked for can be written."""
    from lti_control.reports.recording import check_writable
    from lti_control.settings.config import Config

    config = Config(arguments.config, arguments.set)
    if config.foreign_sections:
        print(f"not ours, so left alone: {', '.join(config.foreign_sections)}", file=sys.stderr)
    outputs = (getattr(arguments, name, None) for name in ("csv", "plot", "animation"))
    check_writable(*outputs, inputs=[config.path])
    if getattr(arguments, "plot", None):
        from lti_control.reports.figures import check_suffix

        check_suffix(arguments.plot)
    return config


def run_options(arguments: argparse.Namespace) -> RunOptions:
    return RunOptions(arguments.duration, arguments.csv, arguments.plot, arguments.animation)
