"""The `lti-control` command line. Each command imports what it needs only when it is chosen."""

import argparse
import importlib
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from lti_control.cli import linearize
from lti_control.cli.options import RunOptions
from lti_control.errors import ControlError
from lti_control.threads import use_one_blas_thread

_BAD_INPUT, _INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    use_one_blas_thread()
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--ros-args") if "--ros-args" in words else len(words)
    parser = make_parser()
    arguments = parser.parse_args(words[:split])
    arguments.ros_arguments = words[split:]
    if arguments.ros_arguments and arguments.command not in ("run", "tune"):
        parser.error("--ros-args goes with run and tune only")
    try:
        arguments.handler(arguments)
        sys.stdout.flush()
    except ControlError as error:
        print(f"lti-control: {error}", file=sys.stderr)
        return _BAD_INPUT
    except BrokenPipeError:  # as in `lti-control check ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"lti-control: {error.filename or 'output'}: {error.strerror}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def make_parser() -> argparse.ArgumentParser:
    """The grammar of every command."""
    parser = argparse.ArgumentParser(
        prog="lti-control",
        description="State-space and Cartesian arm control for ROS 2.",
        epilog="Start with: lti-control check point_mass",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, handler: Any, text: str, **options: Any) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text, **options)
        sub.set_defaults(handler=handler)
        return sub

    sub = _with_config(command("check", _check, "Print a config's design report."))
    sub.add_argument("--json", action="store_true", help="print the report as JSON")
    sub.add_argument("--plot", type=Path, metavar="F", help="draw the poles and the step response")

    sub = command("simulate", _simulate, "Run a config without ROS, as fast as it goes.")
    _with_outputs(_with_config(sub), "simulated seconds (default 10)")

    ros = "ROS arguments, such as a namespace, may follow --ros-args."
    sub = command("run", _run, "Run a config's nodes over ROS, in one process.", epilog=ros)
    _with_outputs(_with_config(sub), "stop after this many seconds (default: at Ctrl-C)")
    sub.add_argument(
        "--only", action="append", default=[], metavar="NODE", help="start only these nodes"
    )

    sub = command("tune", _tune, "Set several parameters of a running node at once.", epilog=ros)
    sub.add_argument("node", metavar="NODE", help="such as controller or /robot/controller")
    sub.add_argument("assignments", nargs="+", metavar="NAME=VALUE")

    sub = command("examples", _examples, "List the shipped configs, or copy one out to edit.")
    sub.add_argument("name", nargs="?", metavar="NAME", help="the example to copy")
    sub.add_argument("destination", nargs="?", type=Path, metavar="FILE", help="default NAME.yaml")

    sub = command("linearize", linearize.run, "Turn a URDF and an equilibrium into a config.")
    linearize.add_arguments(sub)
    return parser


def _with_config(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("config", metavar="CONFIG", help="a path, or a shipped example's name")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a parameter in every node that has it, or as NODE.NAME in one",
    )
    return parser


def _with_outputs(parser: argparse.ArgumentParser, duration: str) -> None:
    parser.add_argument("--duration", type=_seconds, metavar="S", help=duration)
    parser.add_argument("--csv", type=Path, metavar="F", help="write a row for each sample")
    parser.add_argument("--plot", type=Path, metavar="F", help="draw the run (.png, .svg or .pdf)")
    parser.add_argument("--animation", type=Path, metavar="F", help="animate an arm (.gif)")


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number of seconds above 0, got {text!r}")


def _load(arguments: argparse.Namespace) -> tuple[Any, ModuleType]:
    """The config, and the module that has `check`, `simulate` and `watch` for its kind."""
    from lti_control.cli.recording import check_writable
    from lti_control.settings.config import Config

    config = Config(arguments.config, arguments.set)
    if config.foreign_sections:
        print(f"not ours, so left alone: {', '.join(config.foreign_sections)}", file=sys.stderr)
    outputs = (getattr(arguments, name, None) for name in ("csv", "plot", "animation"))
    check_writable(*outputs, inputs=[config.path])
    if arguments.plot:
        from lti_control.cli.figures import check_suffix

        check_suffix(arguments.plot)
    family = "arm" if config.is_arm else "loop"
    return config, importlib.import_module(f"lti_control.cli.{family}_commands")


def _options(arguments: argparse.Namespace) -> RunOptions:
    return RunOptions(arguments.duration, arguments.csv, arguments.plot, arguments.animation)


def _check(arguments: argparse.Namespace) -> None:
    config, family = _load(arguments)
    family.check(config, arguments.json, arguments.plot)


def _simulate(arguments: argparse.Namespace) -> None:
    config, family = _load(arguments)
    family.simulate(config, _options(arguments))


def _run(arguments: argparse.Namespace) -> None:
    config, family = _load(arguments)
    from lti_control.cli.run import run

    run(config, family, arguments.only, _options(arguments), arguments.ros_arguments)


def _tune(arguments: argparse.Namespace) -> None:
    from lti_control.cli.tune import tune

    tune(arguments.node, arguments.assignments, arguments.ros_arguments)


def _examples(arguments: argparse.Namespace) -> None:
    from lti_control.cli.examples import examples

    examples(arguments.name, arguments.destination)


if __name__ == "__main__":
    sys.exit(main())
