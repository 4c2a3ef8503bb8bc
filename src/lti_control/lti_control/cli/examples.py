"""`lti-control examples`: list the shipped configurations, or copy one out to edit."""

import argparse
import textwrap
from itertools import takewhile
from pathlib import Path

from lti_control.errors import ControlError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to copy")
    parser.add_argument(
        "destination", nargs="?", type=Path, metavar="FILE", help="default NAME.yaml"
    )


def execute(arguments: argparse.Namespace) -> None:
    examples(arguments.name, arguments.destination)


def examples(name: str | None = None, destination: str | Path | None = None) -> None:
    """With no name, list them. A copy never replaces a file."""
    from lti_control.settings.config import shipped_examples
    from lti_control.settings.text.kinds import suggest

    shipped = shipped_examples()
    if name is None:
        width = max(map(len, shipped)) + 2
        for title, path in shipped.items():
            line = title.ljust(width) + _summary(path)
            print(textwrap.fill(line, 100, subsequent_indent=" " * width))
        print(
            "\nRun one: lti-control run NAME    Copy one to edit: lti-control examples NAME [FILE]"
        )
        return
    source = shipped.get(name.removesuffix(".yaml"))
    if source is None:
        raise ControlError(f"{name}: no such example; {suggest(name, shipped)}")
    target = Path(destination or ".")
    try:
        target = target / source.name if target.is_dir() else target
        with target.open("xb") as copy:
            copy.write(source.read_bytes())
    except FileExistsError:
        raise ControlError(f"{target}: exists already; give another name for the copy") from None
    except OSError as error:
        raise ControlError(f"{target}: cannot write the copy: {error.strerror}") from None
    print(f"Copied {source.stem} to {target}")


def _summary(path: Path) -> str:
    """The first sentence of the file's opening comment."""
    lines = path.read_text(encoding="utf-8").splitlines()
    comment = " ".join(line.strip("# ") for line in takewhile(lambda x: x.startswith("#"), lines))
    return comment.partition(". ")[0].rstrip(".")
