"""`lti-control tune`: several parameters of a running node at once."""

import argparse

from lti_control.released import forward

__getattr__, __dir__ = forward(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("node", metavar="NODE", help="such as controller or /robot/controller")
    parser.add_argument("assignments", nargs="+", metavar="NAME=VALUE")


def execute(arguments: argparse.Namespace) -> None:
    from lti_control.cli.live.tune import tune

    tune(arguments.node, arguments.assignments, arguments.ros_arguments)
