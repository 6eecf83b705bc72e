"""This module serves the preview's one page, to this machine alone."""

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
LONGEST_WAIT = 25  # the seconds for which a request for a newer edition is held open
HEADERS = {
    "Content-Type": "text/html; charset=utf-8",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": (
        "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'; "
        "script-src 'unsafe-inline'; connect-src 'self'; frame-ancestors 'none'"
    ),
}


class Page(NamedTuple):
    """A `Page` is one build of the preview. Its edition tells it from the other builds."""

    edition: str
    body: bytes


class Handler(BaseHTTPRequestHandler):
    """A `Handler` answers one request for the page."""

    server: "Server"

    def _send_headers(self) -> bytes:
        """Send the page's headers and return its body, or send an error and return nothing."""
        # A site whose name is made to point at this machine still sends that name as the host. So
        # refusing other hosts keeps it from reading the study.
        if self.headers.get("Host", "").lower() not in self.server.hosts:
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Open {self.server.url}")
            return b""
        if self.path.partition("?")[0] != "/":
            self.send_error(HTTPStatus.NOT_FOUND, explain=f"The report is at {self.server.url}")
            return b""
        page = self.server.page_after(self.headers.get("Shown-Edition"))
        self.send_response(HTTPStatus.OK)
        headers = HEADERS | {"Edition": page.edition, "Content-Length": str(len(page.body))}
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        return page.body

    def do_HEAD(self) -> None:
        """Answer with the headers alone, which name the newest edition."""
        self._send_headers()

    def do_GET(self) -> None:
        """Answer with the page."""
        self.wfile.write(self._send_headers())

    def log_message(self, format: str, *arguments: Any) -> None:
        """Print nothing, since the author has no use for a log of requests."""


class Server(ThreadingTCPServer):
    """A `Server` holds the newest page, and tells waiting browsers when it changes."""

    daemon_threads = True
    block_on_close = False
    allow_reuse_address = os.name != "nt"  # On Windows this would share a port that is in use.

    def __init__(self, port: int) -> None:
        super().__init__((ADDRESS, port), Handler)
        port = self.server_address[1]
        self.url = f"http://{ADDRESS}:{port}/"
        self.hosts = {ADDRESS, "localhost", f"{ADDRESS}:{port}", f"localhost:{port}"}
        self._page = Page("", b"")
        self._changed = threading.Condition()

    def show(self, page: Page) -> None:
        """Make this the page that is served, and wake the requests that wait for a new one."""
        with self._changed:
            self._page = page
            self._changed.notify_all()

    def page_after(self, shown: str | None) -> Page:
        """Return the page once there is one, waiting a while for an edition other than `shown`.

        A browser that has the newest edition thus hears of the next at once.
        """
        with self._changed:
            self._changed.wait_for(lambda: self._page.edition)
            self._changed.wait_for(lambda: self._page.edition != shown, LONGEST_WAIT)
            return self._page

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Report a failed request, unless the browser only hung up, as when a tab is closed."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


def open_server(port: int | None) -> Server:
    """Return a server on this port or, with None, on the usual port or else any that is free."""
    if port is None:
        with suppress(OSError):
            return Server(USUAL_PORT)
    try:
        return Server(port or 0)
    except OSError as error:
        raise BuildError(
            f"cannot listen on port {port or 0}: {error.strerror}. Choose another with --port"
        ) from error
