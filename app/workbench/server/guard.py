"""Lets in only the user's own browser.

The secret is the first part of every path. A cookie would also be sent to every other port of this computer.
"""

import re
import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Any port, since a tunnel may give it another.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")
_REFUSAL = "Use the whole address that `lifespec edit` printed. It changes each time that the command is started."
# NiceGUI needs inline scripts and `eval`. Nothing can be loaded from elsewhere or sent there.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self' ws://{host}; object-src 'none'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'"
)


class Guard:
    def __init__(self, app: ASGIApp, secret: str) -> None:
        self.app, self._secret = app, secret.encode()

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        hosts = headers.getlist("host")
        if len(hosts) != 1 or not _OWN_HOST.fullmatch(hosts[0]):
            return False
        given = scope["path"].removeprefix("/").partition("/")[0].encode(errors="replace")
        is_own_page = all(it == f"http://{hosts[0]}" for it in headers.getlist("origin"))
        return is_own_page and secrets.compare_digest(given, self._secret)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif self._admits(scope):
            # No proxy stands in front of it, and NiceGUI would believe these.
            scope["headers"] = [it for it in scope["headers"] if not it[0].startswith(b"x-forwarded-")]
            await self.app(scope, receive, _with_policy(send, Headers(scope=scope)["host"]))
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)


def _with_policy(send: Send, host: str) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            headers.setdefault("Content-Security-Policy", _POLICY.format(host=host))
            # A link to a reference must not take the secret with it.
            headers["Referrer-Policy"] = "same-origin"
            headers["X-Content-Type-Options"] = "nosniff"
        await send(message)

    return sending
