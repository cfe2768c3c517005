"""Every error as ``{"detail": "one line"}``, without the server's own paths."""

import asyncio
import os
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from elnet.errors import OUT_OF_MEMORY, InputError


class Refusal(BaseModel):
    """Why a request was not carried out."""

    detail: str = Field(description="One line with the input, the cause and the way out.")


class _Stopping:
    """Middleware that answers the requests which the server gives up as it stops."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        has_begun = False

        async def send_and_note(message: Message) -> None:
            nonlocal has_begun
            has_begun = True
            await send(message)

        try:
            await self._app(scope, receive, send_and_note)
        except asyncio.CancelledError:
            if not has_begun:
                line = "the server is stopping; send the request again once it is back"
                await _refusal(HTTPStatus.SERVICE_UNAVAILABLE, line)(scope, receive, send)


def add_refusals(app: FastAPI) -> None:
    """Answer bad input with 422, and with 503 when the server is out of memory or stopping."""
    app.add_middleware(_Stopping)

    @app.exception_handler(InputError)
    async def bad_input(request: Request, error: InputError) -> JSONResponse:
        folder = str(app.state.folder)
        line = str(error).replace(folder + os.sep, "").replace(folder, app.state.folder.name)
        return _refusal(HTTPStatus.UNPROCESSABLE_ENTITY, line)

    @app.exception_handler(RequestValidationError)
    async def bad_request(request: Request, error: RequestValidationError) -> JSONResponse:
        problem = error.errors()[0]
        place, *key = problem["loc"]
        line = f"{'.'.join(map(str, key)) or place}: {problem['msg']}"
        return _refusal(HTTPStatus.UNPROCESSABLE_ENTITY, line)

    @app.exception_handler(ClientDisconnect)
    async def client_left(request: Request, error: ClientDisconnect) -> JSONResponse:
        return _refusal(HTTPStatus.BAD_REQUEST, "the request was cut short; send it again")

    @app.exception_handler(MemoryError)
    async def no_memory(request: Request, error: MemoryError) -> JSONResponse:
        return _refusal(HTTPStatus.SERVICE_UNAVAILABLE, f"the server {OUT_OF_MEMORY}")

    @app.exception_handler(Exception)
    async def fault(request: Request, error: Exception) -> JSONResponse:
        cause = error.strerror if isinstance(error, OSError) else type(error).__name__
        line = f"elnet failed ({cause}); the terminal of elnet serve has the details"
        return _refusal(HTTPStatus.INTERNAL_SERVER_ERROR, line)


def _refusal(status: HTTPStatus, detail: str) -> JSONResponse:
    line = " ".join(detail.splitlines()).encode(errors="replace").decode()
    return JSONResponse({"detail": line}, status)
