"""Serves one page to this machine alone."""

import os
import sys
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any, NamedTuple

from dxreport.report.errors import BuildError

ADDRESS = "127.0.0.1"
USUAL_PORT = 8765
LONGEST_WAIT = 25  # seconds
HEADERS = {
    "Content-Type": "text/html; charset=utf-8",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'; connect-src 'self'; frame-ancestors 'none'",
}


class Page(NamedTuple):
    edition: str
    body: bytes


class Handler(BaseHTTPRequestHandler):
    server: "Server"

    def _answer(self) -> bytes:
        # A site whose name is made to point at this machine still sends that name, and so cannot read the study.
        if self.headers.get("Host", "").lower() not in self.server.hosts:
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Open {self.server.url}")
            return b""
        if self.path.partition("?")[0] != "/":
            self.send_error(HTTPStatus.NOT_FOUND, explain=f"The report is at {self.server.url}")
            return b""
        page = self.server.page_after(self.headers.get("Shown-Edition"))
        self.send_response(HTTPStatus.OK)
        for name, value in (
            HEADERS | {"Edition": page.edition, "Content-Length": str(len(page.body))}
        ).items():
            self.send_header(name, value)
        self.end_headers()
        return page.body

    def do_HEAD(self) -> None:
        self._answer()

    def do_GET(self) -> None:
        self.wfile.write(self._answer())

    def log_message(self, format: str, *arguments: Any) -> None:
        """Requests are no news to the author."""


class Server(ThreadingTCPServer):
    daemon_threads = True
    block_on_close = False
    allow_reuse_address = os.name != "nt"  # on Windows that would share a port that is in use

    def __init__(self, port: int) -> None:
        super().__init__((ADDRESS, port), Handler)
        port = self.server_address[1]
        self.url = f"http://{ADDRESS}:{port}/"
        self.hosts = {host for name in (ADDRESS, "localhost") for host in (name, f"{name}:{port}")}
        self._page, self._changed = Page("", b""), threading.Condition()

    def show(self, page: Page) -> None:
        with self._changed:
            self._page = page
            self._changed.notify_all()

    def page_after(self, shown: str | None) -> Page:
        """Waits for the first build, and holds a browser that has the newest so that it hears of the next at once."""
        with self._changed:
            self._changed.wait_for(lambda: self._page.edition)
            self._changed.wait_for(lambda: self._page.edition != shown, LONGEST_WAIT)
            return self._page

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # as when a tab is closed
            super().handle_error(request, client_address)


def listening(port: int | None) -> Server:
    if port is None:
        with suppress(OSError):
            return Server(USUAL_PORT)
    try:
        return Server(port or 0)
    except OSError as error:
        raise BuildError(
            f"cannot listen on port {port or 0}: {error.strerror}. Choose another with --port"
        ) from error
