"""`lti-control run`: a config's nodes over ROS."""

import argparse
from contextlib import nullcontext
from importlib import import_module

from lti_control.cli.arguments import add_config, add_outputs, load_config, run_options
from lti_control.cli.view import add_page_arguments, viewer_process
from lti_control.errors import ControlError
from lti_control.released import forward

__getattr__, __dir__ = forward(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_outputs(parser, "stop after this many seconds (default: at Ctrl-C)")
    parser.add_argument(
        "--only", action="append", default=[], metavar="NODE", help="start only these nodes"
    )
    parser.add_argument("--view", action="store_true", help="serve the live page too")
    add_page_arguments(parser)


def execute(arguments: argparse.Namespace) -> None:
    if not arguments.view and (arguments.tune or arguments.port is not None):
        raise ControlError("--tune and --port are for the live page; add --view")
    config = load_config(arguments)
    from lti_control.cli.live.run import run

    family = import_module("lti_control.cli.live." + ("arm" if config.is_arm else "loop"))
    config.check()  # before a page is offered
    with viewer_process(arguments) if arguments.view else nullcontext():
        run(config, family, arguments.only, run_options(arguments), arguments.ros_arguments)
