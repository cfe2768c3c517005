"""The guard that every request passes: its Host, its Origin and its token."""

import hashlib
import hmac
import ipaddress
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

OPEN_PATHS = ("/healthz", "/openapi.json")
LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")

# A route that sets one of these itself keeps its own.
SAFE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob: data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


@dataclass(frozen=True)
class Hosts:
    """The names under which the server may be called.

    A web page can point its own domain at this machine, and its requests then carry that domain
    as their Host. It cannot do that with an IP address. So a server that listens on every address
    accepts them all, since it cannot know the one that a router or a container gives it.
    """

    names: frozenset[str]
    has_any_address: bool

    @classmethod
    def of(cls, host: str, others: Iterable[str] = ()) -> "Hosts":
        """Return the names of a server that listens on ``host``, and is also called ``others``."""
        address = _as_address(host)
        names = [*LOOPBACK_NAMES, host, *others]
        if address and not address.is_loopback:
            names.append(socket.gethostname())
        return cls(frozenset(map(str.lower, names)), bool(address and address.is_unspecified))

    def __contains__(self, host_header: str) -> bool:
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
        except ValueError:
            return False
        return name in self.names or (self.has_any_address and _as_address(name) is not None)


class Guard:
    """Middleware that answers in the app's place unless a request is the user's own."""

    def __init__(self, app: ASGIApp, token: str, hosts: Hosts) -> None:
        self._app, self._token, self._hosts = app, token, hosts
        # Browsers send a cookie to every port of a host, so it must not be the token itself.
        self._cookie = hmac.new(_as_bytes(token), b"cookie", hashlib.sha256).hexdigest()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in SAFE_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        own = None if scope["type"] == "lifespan" else self._answer(HTTPConnection(scope))
        await (own or self._app)(scope, receive, send_safely)

    def _answer(self, request: HTTPConnection) -> Response | None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if host not in self._hosts:
            return _refusal(
                HTTPStatus.FORBIDDEN,
                "Host: is not a name of this server; use the address that elnet serve printed, "
                "or start it with --allow-host NAME",
            )
        if origin is not None and origin not in (f"http://{host}", f"https://{host}"):
            return _refusal(HTTPStatus.FORBIDDEN, "Origin: other web pages may not call elnet")
        path = request.scope["path"]
        if path == "/" and _is_same(request.query_params.get("token", ""), self._token):
            return self._welcome(host)
        if path in OPEN_PATHS or self._has_token(request, host):
            return None
        return _refusal(
            HTTPStatus.UNAUTHORIZED,
            "the token is missing or wrong; open the whole address that elnet serve printed, or "
            "send the header Authorization: Bearer TOKEN",
            {"WWW-Authenticate": "Bearer"},
        )

    def _has_token(self, request: HTTPConnection, host: str) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return _is_same(given.strip(), self._token)
        return _is_same(request.cookies.get(_cookie_name(host), ""), self._cookie)

    def _welcome(self, host: str) -> Response:
        """Swap the token for a cookie, which takes it out of the browser's address bar."""
        response = RedirectResponse("/", HTTPStatus.SEE_OTHER)
        response.set_cookie(_cookie_name(host), self._cookie, httponly=True, samesite="lax")
        return response


def _cookie_name(host: str) -> str:
    """Name the cookie after the port, so that two servers can be open in one browser."""
    port = host.rpartition(":")[2]
    return f"elnet-{port}" if port.isdecimal() else "elnet"


def _is_same(given: str, secret: str) -> bool:
    return bool(given) and hmac.compare_digest(_as_bytes(given), _as_bytes(secret))


def _as_bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def _as_address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _refusal(status: HTTPStatus, detail: str, headers: dict[str, str] | None = None) -> Response:
    return JSONResponse({"detail": detail}, status, headers)
