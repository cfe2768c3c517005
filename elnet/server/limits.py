"""How much the server takes on: the size of a body, and how many requests may wait."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MEGABYTE = 10**6
# A body that is read into memory. Holds the table of a site with tens of thousands of modules.
MAX_BODY_BYTES = 16 * MEGABYTE
# A client that stops sending must not keep its place in the queue.
MAX_SILENCE_SECONDS = 30
# About the time in which a photo is done, and so a place becomes free.
RETRY_SECONDS = 2

_LIMIT = "elnet.body_limit"


class BodyLimit:
    """Middleware that ends the reading of a body that is too large, or has stopped coming.

    Starlette's own does not tell the client the limit, and would wait for ever.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        stated = int(Headers(scope=scope).get("content-length", 0))
        received, is_whole = 0, False

        async def receive_within_limit() -> Message:
            nonlocal received, is_whole
            if is_whole:  # What follows is the wait for the client to leave.
                return await receive()
            limit = scope.get(_LIMIT, MAX_BODY_BYTES)
            _check_size(stated, limit)
            message = await _in_time(receive)
            received += len(message.get("body", b""))
            _check_size(received, limit)  # A chunked body states no size.
            is_whole = not message.get("more_body")
            return message

        await self._app(scope, receive_within_limit, send)


def allow_body(scope: Scope, size: int) -> None:
    """Set the limit of one request, for a route that writes the body to disk as it arrives."""
    scope[_LIMIT] = size


class Queue:
    """A fixed number of places for requests. It is used from the event loop only."""

    def __init__(self, places: int) -> None:
        self.free = places

    @contextmanager
    def place(self) -> Iterator[None]:
        """Hold a place, or refuse with 503. Take it before the body is read."""
        if not self.free:
            raise HTTPException(
                HTTPStatus.SERVICE_UNAVAILABLE,
                f"the queue is full; send the photo again in {RETRY_SECONDS} seconds",
                {"Retry-After": str(RETRY_SECONDS)},
            )
        self.free -= 1
        try:
            yield
        finally:
            self.free += 1


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise HTTPException(
            HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
            f"the request is larger than {limit / MEGABYTE:g} MB; send a smaller file",
        )


async def _in_time(receive: Receive) -> Message:
    try:
        async with asyncio.timeout(MAX_SILENCE_SECONDS):
            return await receive()
    except TimeoutError:
        raise HTTPException(
            HTTPStatus.REQUEST_TIMEOUT,
            f"nothing arrived for {MAX_SILENCE_SECONDS} seconds; send the request again",
        ) from None
