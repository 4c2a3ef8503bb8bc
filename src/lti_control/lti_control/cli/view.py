"""`lti-control view`: the live page, for nodes that are running."""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from lti_control.cli import children
from lti_control.errors import ControlError

_PARENT = "LTI_CONTROL_VIEWS_PID"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--namespace", metavar="NS", help="whose nodes to show (default: the only ones running)"
    )
    add_page_arguments(parser)


def add_page_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=_port, metavar="N", help="the page's port (default: 8642, or any if taken)"
    )
    parser.add_argument(
        "--tune", action="store_true", help="let the page change the design and enable the robot"
    )


def execute(arguments: argparse.Namespace) -> None:
    from lti_control.view.extra import bokeh_scripts

    bokeh_scripts()
    namespace = None if arguments.namespace is None else _namespace(arguments.namespace)
    from lti_control.view.app import serve

    parent = int(os.environ.get(_PARENT, 0))
    parent_alive = (lambda: os.getppid() == parent) if parent else None
    serve(namespace, arguments.port, arguments.tune, arguments.ros_arguments, parent_alive)


@contextmanager
def viewer_process(arguments: argparse.Namespace) -> Iterator[None]:
    """A viewer for this process's nodes. The block begins once it has printed its address."""
    command = [sys.executable, "-m", "lti_control.cli.main", "view"]
    if arguments.tune:
        command.append("--tune")
    if arguments.port is not None:
        command.append(f"--port={arguments.port}")
    with subprocess.Popen(
        [*command, *arguments.ros_arguments],
        env=os.environ | {_PARENT: str(os.getpid())},
        stdout=subprocess.PIPE,
        text=True,
    ) as viewer:
        try:
            address = next((line for line in viewer.stdout or () if line.startswith("http")), None)
            if address is None:
                raise SystemExit(viewer.wait() or 1)  # it has said why
            print(address, end="", flush=True)
            yield
        finally:
            children.end(viewer)


def _port(text: str) -> int:
    if not (text.isascii() and text.isdecimal() and int(text) < 65536):
        raise argparse.ArgumentTypeError(f"expected a port from 0 to 65535, got {text!r}")
    return int(text)


def _namespace(text: str) -> str:
    from lti_control.settings.common import TOPIC

    name = "/" + text.strip().strip("/")
    try:
        return name if name == "/" else TOPIC.parse(name)
    except ControlError:
        raise ControlError(f"--namespace: expected a name such as /robot, got {text!r}") from None
