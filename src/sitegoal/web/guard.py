"""Keeps other web sites, and uploads without end, away from the local server."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

UPLOAD_BYTES = 100 * 2**20
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data: https://tile.openstreetmap.org; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """The Host check stops DNS rebinding; the Origin check stops another site's forms and scripts."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app, self.port = app, port
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    def _refusal(self, headers: Headers) -> tuple[int, str] | None:
        host, length = headers.get("host", ""), headers.get("content-length", "0")
        if host not in self.hosts and re.fullmatch(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", host):
            port = host.partition(":")[2] or "80"
            fix = f"Forward the same port at both ends, or start it with: sitegoal serve --port {port}"
            return 403, f"the page was asked for on port {port}, but this server is on port {self.port}. {fix}"
        if host not in self.hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "this server answers only its own page."
        if "transfer-encoding" in headers or not length.isdecimal():
            return 411, "the request must state its length."
        if int(length) > UPLOAD_BYTES * 4 // 3 + 10_000:  # files travel in Base64
            return 413, f"the upload is above {UPLOAD_BYTES // 2**20} MiB. Open it with: sitegoal serve STUDY"
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self.app
        if scope["type"] == "http" and (refusal := self._refusal(Headers(scope=scope))):
            app = JSONResponse({"refused": [{"severity": "error", "place": "", "message": refusal[1]}]}, refusal[0])
        await app(scope, receive, send_guarded)
