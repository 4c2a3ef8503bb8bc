"""`lti-control run`: a config's nodes over ROS."""

import argparse
from importlib import import_module

from lti_control.cli.arguments import add_config, add_outputs, load_config, run_options
from lti_control.released import forward

__getattr__, __dir__ = forward(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_outputs(parser, "stop after this many seconds (default: at Ctrl-C)")
    parser.add_argument(
        "--only", action="append", default=[], metavar="NODE", help="start only these nodes"
    )


def execute(arguments: argparse.Namespace) -> None:
    config = load_config(arguments)
    from lti_control.cli.live.run import run

    family = import_module("lti_control.cli.live." + ("arm" if config.is_arm else "loop"))
    run(config, family, arguments.only, run_options(arguments), arguments.ros_arguments)
