"""Serves the preview page, to this machine only."""

import json
import os
import sys
import webbrowser
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer

from pursuant.diagnostics import CallError, wrong_call

LOOPBACK = "127.0.0.1"


def port_refused(port: int, error: OSError) -> CallError:
    reason = os.strerror(error.errno) if error.errno else "it is not free"
    message = f"cannot use port {port}: {reason.lower()}"
    return wrong_call(message, "leave out --port, to take a free one")


def open_browser(url: str) -> None:
    # Without a desktop, a text browser would take over the terminal.
    has_desktop = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    if has_desktop and sys.stderr.isatty():
        webbrowser.open(url)


class PageServer(ThreadingTCPServer):
    """Serves `page` at /. The page polls /edition, and reloads when `edition` has changed."""

    daemon_threads = True
    # On Windows this would let two servers share a port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, port: int) -> None:
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as error:
            raise port_refused(port, error) from None
        self.port = self.server_address[1]
        self.url = f"http://{LOOPBACK}:{self.port}/"
        self.page, self.edition, self.working = b"", "", True


class _Handler(BaseHTTPRequestHandler):
    server: PageServer

    def do_GET(self) -> None:
        # Check the host, or another site could read a draft by DNS rebinding.
        names = (LOOPBACK, "localhost")
        own = [f"{name}:{self.server.port}" for name in names]
        path = self.path.partition("?")[0]
        if self.headers.get("Host", "").lower() not in (*own, *names):
            self.send_error(HTTPStatus.FORBIDDEN, explain=f"Open {self.server.url}")
        elif path == "/":
            self._send(self.server.page, "text/html; charset=utf-8")
        elif path == "/edition":
            state = {"edition": self.server.edition, "working": self.server.working}
            self._send(json.dumps(state).encode(), "application/json")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _send(self, content: bytes, kind: str) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("X-Frame-Options", "DENY")
        self.end_headers()
        self.wfile.write(content)

    def handle(self) -> None:
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, format: str, *args: object) -> None:
        """Log nothing, so that the terminal shows only errors in the rules."""
