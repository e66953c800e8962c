"""The board's server. It serves one user, on the loopback address, and only to its own page."""

import asyncio
import hmac
import json
import logging
import secrets
from collections.abc import Callable
from http.client import HTTP_PORT
from pathlib import Path
from typing import Any

from tornado import httpserver, netutil, web

from experiments.board.desk import BusyError, Desk, in_words
from experiments.board.morning import MOST_UPLOADED_BYTES, Load, Mark
from scenarios import InputError

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".txt": "text/plain"}
_MOST_BYTES = 16_384
_STALE = "This address is of an earlier start. Open the one that quaysim board printed last"
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_OF_THE_REPORT = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class _Guarded(web.RequestHandler):
    """Refuses a request for another host, or from another origin."""

    def set_default_headers(self) -> None:
        self.clear_header("Server")
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def write_error(self, status_code: int, **_: Any) -> None:
        if self.request.path.startswith("/api/"):
            self.finish({"error": self._reason})
        else:
            self.set_header("Content-Type", "text/plain; charset=utf-8")
            self.finish(f"{self._reason}.")

    def log_exception(self, *_: Any) -> None:
        """A refused request is no news."""

    def prepare(self) -> None:
        headers, hosts = self.request.headers, self.settings["hosts"]
        if headers.get("Host") not in hosts:
            raise web.HTTPError(403, reason="This is not the board's address")
        if headers.get("Origin", f"http://{headers['Host']}") != f"http://{headers['Host']}":
            raise web.HTTPError(403, reason="The request is from another page")

    def require_token(self, given: str) -> None:
        if not hmac.compare_digest(given.encode(), self.settings["token"].encode()):
            raise web.HTTPError(403, reason=_STALE)


class _Files(_Guarded):
    """The page and its scripts, from a list that was made at the start."""

    def get(self, name: str) -> None:
        if name in ("", "report"):
            self.require_token(self.get_query_argument("token", ""))
        if name == "report":
            self._report()
            return
        if not (path := self.settings["files"].get(name or "index.html")):
            raise web.HTTPError(404)
        self.set_header("Content-Type", f"{_TYPES[path.suffix]}; charset=utf-8")
        self.finish(path.read_bytes())

    def _report(self) -> None:
        try:
            page = self.settings["desk"].handout("report")
        except InputError:
            raise web.HTTPError(404, reason="There is no report until the board is saved") from None
        self.set_header("Content-Security-Policy", _OF_THE_REPORT)
        self.finish(page)


class _Data(_Guarded):
    def prepare(self) -> None:
        super().prepare()
        self.require_token(self.request.headers.get("X-Token", ""))

    def _answer(self, work: Callable[[], Any] | None) -> None:
        if not work:
            raise web.HTTPError(404)
        try:
            answer = work()
        except Exception as error:  # The server goes on, whatever it is.
            is_busy = isinstance(error, BusyError)
            self.set_status(409 if is_busy else 400 if isinstance(error, InputError) else 500)
            answer = {"error": str(error) if is_busy else in_words(error)}
        if isinstance(answer, bytes):
            self.set_header("Content-Type", _WORKBOOK)
        self.finish(answer)

    def get(self, name: str) -> None:
        desk: Desk = self.settings["desk"]
        answers: dict[str, Callable[[], Any]] = {
            "state": desk.state,
            "pulse": desk.pulse,
            "risks": desk.risks,
            "workbook": lambda: desk.handout("workbook"),
        }
        self._answer(answers.get(name))

    def post(self, name: str) -> None:
        desk: Desk = self.settings["desk"]
        try:
            data = json.loads(self.request.body)
        except (ValueError, RecursionError):
            data = None
        if not isinstance(data, dict):
            raise web.HTTPError(400, reason="The request is no JSON object")
        acts: dict[str, Callable[[], Any]] = {
            "verdict": lambda: desk.verdict(data),
            "bays": lambda: desk.bays(data),
            "edit": lambda: desk.edit(data),
            "undo": lambda: desk.go(-1),
            "redo": lambda: desk.go(1),
            "replan": lambda: desk.begin(saves=False),
            "save": lambda: desk.begin(saves=True),
            "stop": desk.stop,
            "preview": lambda: desk.preview(data),
            "load": lambda: desk.take_in(Load, data),
            "mark": lambda: desk.take_in(Mark, data),
        }
        self._answer((lambda: acts[name]() or desk.state()) if name in acts else None)


@web.stream_request_body
class _Uploads(_Data):
    """Only a request that has passed the guards may be as large as a file."""

    SUPPORTED_METHODS = ("POST",)

    def prepare(self) -> None:
        super().prepare()
        length = self.request.headers.get("Content-Length", "")
        if not length.isdecimal() or int(length) > MOST_UPLOADED_BYTES:
            raise web.HTTPError(413, reason=f"The file is over {MOST_UPLOADED_BYTES // 10**6} MB")
        connection: Any = self.request.connection
        connection.set_max_body_size(MOST_UPLOADED_BYTES)
        self._chunks: list[bytes] = []

    def data_received(self, chunk: bytes) -> None:
        self._chunks.append(chunk)

    def post(self, name: str) -> None:
        shown_as, content = self.get_query_argument("name", ""), b"".join(self._chunks)
        self._answer(lambda: self.settings["desk"].upload(shown_as, content))


def own_hosts(port: int) -> set[str]:
    """What a browser may send as `Host`. It leaves out HTTP's own port."""
    names = {"127.0.0.1", "localhost"}
    with_port = {f"{name}:{port}" for name in names}
    return with_port | names if port == HTTP_PORT else with_port


class Server:
    """It takes its port at once, so that a port in use is found before any long work."""

    def __init__(self, port: int) -> None:
        try:
            self._sockets = netutil.bind_sockets(port, "127.0.0.1")
        except OSError as error:
            raise InputError(
                f"--port {port} cannot be used: {error.strerror}. Give another, or 0 for a "
                "free one."
            ) from None
        self._port, self._token = self._sockets[0].getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{self._port}/?token={self._token}"

    async def serve(self, desk: Desk, when_ready: Callable[[], object]) -> None:
        """Until it is cancelled."""
        files = (path for path in _STATIC.rglob("*") if path.suffix in _TYPES)
        application = web.Application(
            [(r"/api/(upload)", _Uploads), (r"/api/(\w+)", _Data), (r"/(.*)", _Files)],
            desk=desk,
            token=self._token,
            hosts=own_hosts(self._port),
            files={path.relative_to(_STATIC).as_posix(): path for path in files},
            log_function=lambda _: None,
        )
        logging.getLogger("tornado").setLevel(logging.ERROR)
        server = httpserver.HTTPServer(
            application, max_body_size=_MOST_BYTES, max_header_size=4 * _MOST_BYTES
        )
        server.add_sockets(self._sockets)
        try:
            when_ready()
            await asyncio.Event().wait()
        finally:
            server.stop()
            desk.close()
