"""The routes for other software: ``POST /v1/inspect`` and ``GET /healthz``."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pandas as pd
from fastapi import APIRouter, Depends, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from starlette.requests import ClientDisconnect

from elnet.errors import InputError, first_line
from elnet.geometry.grid.locate import Hints, read_corners
from elnet.inspection.commands.inspect_photo import InspectedPhoto, inspect_photo
from elnet.io.tables.table import FLOAT_FORMAT
from elnet.runtime.shipped_models import NAMED
from elnet.server.inspect_schema import Health, Inspection, Options, request_body
from elnet.server.limits import Queue
from elnet.server.refusals import Refusal
from elnet.server.uploads import Upload, received
from elnet.settings import parse_settings

# A request that waits holds only its file on disk. The last of these waits about half a minute.
PLACES = 16

REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": Refusal, "description": cause}
    for status, cause in {
        401: "The token is missing or wrong.",
        403: "The Host or the Origin is foreign.",
        408: "The upload stalled.",
        413: "The photo has too many bytes or pixels.",
        422: "The photo cannot be read or shows no module, or a field cannot be used.",
        503: "The queue is full, or the server is out of memory or stopping.",
    }.items()
}
REFUSALS[503]["headers"] = {
    "Retry-After": {"description": "Seconds, for a full queue.", "schema": {"type": "integer"}}
}
# It only describes the token. `security.Guard` checks it.
TOKEN = HTTPBearer(
    scheme_name="token", description="ELNET_TOKEN, or the one that was printed.", auto_error=False
)

router = APIRouter()


class Inspector:
    """Inspects one photo at a time, so that memory does not grow with the number of clients."""

    def __init__(self) -> None:
        self.queue = Queue(PLACES)
        self._turn = asyncio.Lock()
        # Always the same thread, as each would keep the memory that it had freed.
        self._thread = ThreadPoolExecutor(1)

    async def answer(self, request: Request) -> JSONResponse:
        """Receive a request's photo, wait for its turn, and inspect it."""
        with self.queue.place():
            async with received(request) as upload:
                options = parse_settings(Options, upload.fields)
                async with self._turn:
                    if await request.is_disconnected():
                        raise ClientDisconnect
                    return await asyncio.wrap_future(self._thread.submit(_answer, upload, options))


@router.post(
    "/v1/inspect",
    operation_id="inspect",
    summary="Inspect a photo",
    response_model=Inspection,
    response_description="The photo's modules, each with its cells.",
    responses=REFUSALS,
    dependencies=[Depends(TOKEN)],
    openapi_extra={"requestBody": request_body()},
)
async def inspect(request: Request) -> JSONResponse:
    """Find, score and grade the modules in a photo, as `elnet inspect` does. Nothing is stored."""
    return await request.app.state.inspector.answer(request)


@router.get(
    "/healthz",
    operation_id="health",
    summary="Say that the server is up",
    responses={403: REFUSALS[403]},
)
async def health() -> Health:
    """It needs no token, and answers while photos are being inspected."""
    return Health(status="ok")


def _answer(upload: Upload, options: Options) -> JSONResponse:
    found = _inspected(upload, options)
    modules, cells = (
        _rows(table.assign(image=upload.path.name)) for table in (found.modules, found.cells)
    )
    for module in modules:
        module["cells"] = [cell for cell in cells if cell["number"] == module["number"]]
    return JSONResponse({"modules": modules, "notes": found.notes, "licence": found.licence})


def _inspected(upload: Upload, options: Options) -> InspectedPhoto:
    try:
        corners = None if options.corners is None else read_corners(options.corners)
        return inspect_photo(
            upload.path,
            model=NAMED[options.model],  # A client names no file of the server's.
            current=options.current,
            isc=options.isc,
            hints=Hints(options.rows, options.cols, corners),
        )
    except (InputError, MemoryError):
        raise
    except Exception as error:  # As in a batch, it is this photo that has failed.
        raise InputError(
            f"{upload.path}: could not be processed ({first_line(error)}); please report this photo"
        ) from error


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = table.to_dict("records")
    return [{column: _plain(value) for column, value in row.items()} for row in rows]


def _plain(value: Any) -> Any:
    """Return a value for JSON, with the digits that a table of the command line has."""
    if pd.isna(value):
        return None
    return float(FLOAT_FORMAT % value) if isinstance(value, float) else value
