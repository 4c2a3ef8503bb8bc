"""`lti-control excite`: drive a config's robot with a test signal, and record it."""

import argparse
import math
from pathlib import Path

from lti_control.cli.arguments import add_config, seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add = parser.add_argument
    add(
        "--amplitude",
        nargs="+",
        type=_size,
        required=True,
        metavar="VALUE",
        help="how far the signal goes each way: one for all inputs, or one for each",
    )
    add("--duration", type=seconds, metavar="S", help="default: 30 s, or 1000 samples if longer")
    add("--csv", type=Path, required=True, metavar="F", help="write a row for each sample")
    add(
        "--signal",
        choices=("binary", "chirp", "steps"),
        default="binary",
        help="random pulses (default), a sine that quickens, or steps of one input at a time",
    )
    add(
        "--hold",
        type=seconds,
        metavar="S",
        help="the longest push one way (default: a twentieth of the duration)",
    )
    add("--seed", type=_seed, default=0, metavar="N", help="the same seed gives the same pulses")
    add("--force", action="store_true", help="overwrite the recording if it exists")


def execute(arguments: argparse.Namespace) -> None:
    from lti_control.cli.live.excite import excite

    excite(arguments)


def _size(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number from 0 up, got {text!r}")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number from 0 up, got {text!r}")
    return int(text)
