"""`lti-control simulate`: a config without ROS."""

import argparse

from lti_control.cli.arguments import add_config, add_outputs, load_config, run_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_outputs(parser, "simulated seconds (default 10)")


def execute(arguments: argparse.Namespace) -> None:
    config = load_config(arguments)
    if config.is_arm:
        from lti_control.reports.arm.runs import simulate
    else:
        from lti_control.reports.loop.runs import simulate
    simulate(config, run_options(arguments))
