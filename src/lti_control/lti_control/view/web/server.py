"""The page, its files and its socket, on the loopback interface alone."""

import asyncio
import json
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, RequestHandler, StaticFileHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from lti_control.errors import ControlError
from lti_control.view.actions import Actions
from lti_control.view.board import Board
from lti_control.view.extra import bokeh_scripts
from lti_control.view.web.entry import refusal
from lti_control.view.web.frames import Frames, as_json

ADDRESS, USUAL_PORT = "127.0.0.1", 8642
_PAGE = Path(__file__).parents[1] / "page"
_LARGEST_REQUEST = 1 << 21
_HEADERS = {
    # BokehJS writes styles, and draws with images made of data.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Guarded(RequestHandler):
    """A file has the token in its path, where relative imports keep it.

    A cookie would do that too, but browsers show cookies to every port of a host.
    """

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        headers = self.request.headers
        offered = self.path_kwargs.pop("token", None) or self.get_query_argument("token", "")
        reason = refusal(
            self.settings["token"], offered, headers.get("Host", ""), headers.get("Origin")
        )
        if reason:
            self.set_status(403)
            self.set_header("Content-Type", "text/plain")
            self.finish(reason + "\n")


class _Page(_Guarded):
    def get(self) -> None:
        page = (_PAGE / "index.html").read_text(encoding="utf-8")
        self.finish(page.replace("{token}", self.settings["token"]))


class _Files(_Guarded, StaticFileHandler):
    pass


class _Elsewhere(_Guarded):
    def get(self) -> None:
        self.send_error(404)


class _Socket(_Guarded, WebSocketHandler):
    """Requests are `{"id": n, "do": name, ...}`; answers have the id, and `result` or `error`.

    Each request is a task of its own, so that Stop overtakes a prediction or a slow design.
    """

    def initialize(self, board: Board, actions: Actions) -> None:
        self._actions, self._frames = actions, Frames(board, actions.tune)
        self._tasks: set[asyncio.Task] = set()

    def open(self, *_: str, **__: str) -> None:
        self.set_nodelay(True)

    def on_message(self, message: str | bytes) -> None:
        try:
            request = json.loads(message)
        except (ValueError, RecursionError):
            request = None
        if not isinstance(request, dict) or not isinstance(request.get("id", 0), int):
            self.close(1003, "expected a JSON object with a whole number as its id")
            return
        task = asyncio.create_task(self._answer(request))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _answer(self, request: dict[str, Any]) -> None:
        answer: dict[str, Any] = {"id": request.get("id")}
        try:
            is_frame = request.get("do") == "frame"
            answer["result"] = self._frames.next() if is_frame else await self._actions.do(request)
        except ControlError as error:
            answer["error"] = str(error)
        with suppress(WebSocketClosedError):
            await self.write_message(as_json(answer))


def listen(port: int | None) -> list[socket.socket]:
    """With no port named, the usual one if that is free and else any."""
    try:
        return bind_sockets(USUAL_PORT if port is None else port, ADDRESS)
    except OSError as error:
        if port is None:
            return listen(0)
        raise ControlError(f"--port {port}: {error.strerror}; name another, or none") from None


def start(sockets: list[socket.socket], token: str, board: Board, actions: Actions) -> HTTPServer:
    """Serve in the running asyncio loop."""
    routes: list[Any] = [
        (r"/", _Page),
        (r"/ws", _Socket, {"board": board, "actions": actions}),
        (r"/(?P<token>\w+)/page/(?P<path>\w+\.\w+)", _Files, {"path": str(_PAGE)}),
        (
            r"/(?P<token>\w+)/bokeh/(?P<path>[\w-]+\.min\.js)",
            _Files,
            {"path": str(bokeh_scripts())},
        ),
    ]
    application = Application(
        routes,
        token=token,
        default_handler_class=_Elsewhere,
        log_function=lambda _handler: None,  # a log line would hold the token
        websocket_max_message_size=_LARGEST_REQUEST,
    )
    server = HTTPServer(application, max_body_size=0)
    server.add_sockets(sockets)
    return server
