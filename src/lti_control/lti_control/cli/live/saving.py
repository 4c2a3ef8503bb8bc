"""`lti-control tune --save`: the nodes that run beside one, as a configuration file."""

import asyncio
import time
from pathlib import Path

from lti_control.errors import ControlError
from lti_control.nodes.runtime.spin import Session
from lti_control.reports.recording import check_writable
from lti_control.settings import catalog
from lti_control.view.ros.finder import Finder, namespace_of
from lti_control.view.ros.link import Link
from lti_control.view.running import SAVED_HEADING, Raw, saved_config

# Each node reports once a second. One that is discovered but does not report gets longer.
_LEAST_WAIT, _LONGEST_WAIT = 2.5, 8.0


def check_target(path: Path) -> None:
    """An earlier save may be replaced. A file with someone's comments in it may not."""
    check_writable(path)
    if path.is_file() and not path.read_bytes().startswith(SAVED_HEADING.encode()):
        raise ControlError(f"{path}: exists already, and is no earlier save; name a new file")


def save(session: Session, node: str, path: Path) -> None:
    """`node` is a full name."""
    link = Link(session)
    nodes = link.run(_gather(link, node))
    path.write_text(saved_config(nodes), encoding="utf-8")
    print(f"wrote {path} ({', '.join(kind for kind in catalog.NODES if kind in nodes)})")


async def _gather(link: Link, name: str) -> dict[str, Raw]:
    finder, start = Finder(link, namespace_of(name)), time.monotonic()
    await finder.connect()
    while (waited := time.monotonic() - start) < _LONGEST_WAIT:
        await finder.look()
        if waited > _LEAST_WAIT and _expected(link, name) <= finder.known.keys():
            break
        await asyncio.sleep(0.1)
    if name not in finder.known:
        raise ControlError(f"{name}: is not one of lti_control's nodes, so nothing was saved")
    await asyncio.gather(*(node.read() for node in finder.known.values()))
    return {kind: node.parameters for kind, node in finder.nodes.items()}


def _expected(link: Link, name: str) -> set[str]:
    beside = (
        f"{space.rstrip('/')}/{other}"
        for other, space in link.node.get_node_names_and_namespaces()
        if space == namespace_of(name) and other in catalog.NODES
    )
    return {name, *beside}
