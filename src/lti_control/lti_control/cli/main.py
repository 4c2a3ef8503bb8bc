"""The `lti-control` command line.

`cli/NAME.py` has a command's `add_arguments` and `execute`, and imports what the command needs
only when it runs.
"""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from lti_control.errors import ControlError
from lti_control.nodes.runtime.transport import without_shared_memory
from lti_control.threads import use_one_blas_thread

_BAD_INPUT, _INTERRUPTED = 2, 130
_COMMANDS = {
    "check": "Print a config's design report.",
    "simulate": "Run a config without ROS, as fast as it goes.",
    "run": "Run a config's nodes over ROS, in one process.",
    "tune": "Set several parameters of a running node at once.",
    "view": "Show running nodes in a browser, and tune them.",
    "examples": "List the shipped configs, or copy one out to edit.",
    "linearize": "Turn a URDF and an equilibrium into a config.",
    "identify": "Turn a recording into a model, and a config with a cautious loop.",
    "excite": "Drive a config's robot with a test signal, and record it.",
}
_TALK_TO_ROS = ("run", "tune", "view", "excite")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    use_one_blas_thread()
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--ros-args") if "--ros-args" in words else len(words)
    parser = make_parser()
    arguments = parser.parse_args(words[:split])
    arguments.ros_arguments = words[split:]
    if arguments.ros_arguments and arguments.command not in _TALK_TO_ROS:
        parser.error(f"--ros-args goes only with {', '.join(_TALK_TO_ROS)}")
    try:
        with without_shared_memory() if arguments.command in _TALK_TO_ROS else nullcontext():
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
    for name, text in _COMMANDS.items():
        module = importlib.import_module(f"lti_control.cli.{name}")
        command = commands.add_parser(name, help=text, description=text)
        if name in _TALK_TO_ROS:
            command.epilog = "ROS arguments, such as a namespace, may follow --ros-args."
        command.set_defaults(handler=module.execute)
        module.add_arguments(command)
    return parser


if __name__ == "__main__":
    sys.exit(main())
