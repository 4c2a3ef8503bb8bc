"""`lti-control tune`: several parameters of a running node at once."""

import argparse
from pathlib import Path

from lti_control.errors import ControlError
from lti_control.released import forward

__getattr__, __dir__ = forward(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("node", metavar="NODE", help="such as controller or /robot/controller")
    parser.add_argument("assignments", nargs="*", metavar="NAME=VALUE")
    parser.add_argument(
        "--save", type=Path, metavar="F", help="then write all the running nodes to a config"
    )


def execute(arguments: argparse.Namespace) -> None:
    if not arguments.assignments and not arguments.save:
        raise ControlError("tune: give NAME=VALUE, --save FILE, or both")
    from lti_control.cli.live.tune import tune

    tune(arguments.node, arguments.assignments, arguments.ros_arguments, arguments.save)
