"""Refuses each request and socket that lacks the token, or that another site has made."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pursuant.preview.server import LOOPBACK

_REFUSAL = "This address does not open the workbench. Use the one that `pursuant open` printed."
_HEADERS = {
    # NiceGUI needs inline scripts and `eval`. The policy's job is to keep the page off the network.
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "frame-ancestors 'self'; form-action 'self'; base-uri 'self'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Gate:
    """Stands in front of the whole application, so no route can be added that it does not cover.

    The first request gives the token in its address, and is sent a cookie for the rest.
    """

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self.token = secrets.token_hex(24)
        self.launch_token = secrets.token_hex(24)
        """Works once. It is for starting a browser, whose command line other users can see."""
        self._is_launched = False
        self._hosts = {f"{name}:{port}" for name in (LOOPBACK, "localhost")}
        # Browsers share cookies between ports.
        self._cookie = f"pursuant-{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        is_own = self._is_from_own_page(request)
        has_token = is_own and self._takes(request.query_params.get("token", ""))

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if has_token:
                    cookie = f"{self._cookie}={self.token}; HttpOnly; Path=/; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        if has_token or (is_own and self._has_cookie(request)):
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send_with_headers)

    def _is_from_own_page(self, request: HTTPConnection) -> bool:
        # The host is checked because another site could make its own name lead to this machine.
        host = request.headers.get("host", "").lower()
        return host in self._hosts and request.headers.get("origin") in (None, f"http://{host}")

    def _takes(self, token: str) -> bool:
        if not self._is_launched and _is_same(token, self.launch_token):
            self._is_launched = True
            return True
        return _is_same(token, self.token)

    def _has_cookie(self, request: HTTPConnection) -> bool:
        # A page on another port gets the cookie sent too, and a picture's request has no origin.
        is_direct = request.headers.get("sec-fetch-site") in (None, "none", "same-origin")
        return is_direct and _is_same(request.cookies.get(self._cookie, ""), self.token)


def _is_same(given: str, token: str) -> bool:
    return secrets.compare_digest(given.encode("utf-8", "replace"), token.encode())
