"""The viewer's process."""

import asyncio
import os
import socket
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress

from lti_control.nodes.runtime.spin import ros_session
from lti_control.view.actions import Actions
from lti_control.view.board import Board
from lti_control.view.ros.link import Link
from lti_control.view.web import server
from lti_control.view.web.entry import new_token


def serve(
    namespace: str | None,
    port: int | None,
    tune: bool,
    ros_arguments: Sequence[str],
    parent_alive: Callable[[], bool] | None = None,
) -> None:
    """Until a signal comes. A viewer that `run` has started shows its nodes, and ends with it."""
    sockets = server.listen(port)
    with ros_session(["lti-control", *ros_arguments]) as session, suppress(KeyboardInterrupt):
        link = Link(session)
        own = link.node.get_namespace()
        if namespace is None and (parent_alive or own != "/"):
            namespace = own
        link.run(_serve(Board(link, namespace), sockets, tune, parent_alive or (lambda: True)))


async def _serve(
    board: Board, sockets: list[socket.socket], tune: bool, needed: Callable[[], bool]
) -> None:
    token = new_token()
    server.start(sockets, token, board, Actions(board, tune))
    print(f"http://{server.ADDRESS}:{sockets[0].getsockname()[1]}/?token={token}", flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # the address may be all that is read
    watching = asyncio.create_task(board.keep_up())
    while needed() and not watching.done():
        await asyncio.wait([watching], timeout=0.5)
    if watching.done():
        watching.result()  # raises what ended it
