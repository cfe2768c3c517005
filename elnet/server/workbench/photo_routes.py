"""Photos: taking them in, the job that inspects them, and their grids."""

import hashlib
import re
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from elnet.assessment.drawn_cells import corners_of
from elnet.errors import InputError
from elnet.inspection.review.history import steps
from elnet.inspection.review.photos import (
    PHOTOS,
    add_photo,
    mend_grid,
    photo_file,
    waiting_photos,
)
from elnet.inspection.store.folder import read_records
from elnet.inspection.store.given_grids import GRID_OPTIONS, GivenGrid
from elnet.inspection.store.model_summary import summary_of
from elnet.inspection.store.records import Record
from elnet.io.images.pixels import read_pixels
from elnet.io.paths import is_hidden
from elnet.reports.pictures.display import displayable, jpeg
from elnet.reports.site.cell_data import Row
from elnet.runtime.model import shared_model
from elnet.runtime.shipped_models import BUNDLED, LITE0, NAMED, name_of
from elnet.server.uploads import received, safe_name
from elnet.server.workbench.bench import Bench, without_folder
from elnet.server.workbench.descriptions import as_json

router = APIRouter()

# Of the folders in an upload's name, the innermost are kept.
MAX_FOLDERS = 6
# Enough to place a corner within a few pixels of the largest photo.
PICTURE_SIDE = 3000
Coordinate = Annotated[float, Field(ge=-100_000, le=100_000)]


class Start(BaseModel):
    """The installed model for a folder that has none yet."""

    model: str | None = None


class Grid(BaseModel):
    """Whatever is None is found."""

    rows: int | None = None
    cols: int | None = None
    corners: list[tuple[Coordinate, Coordinate]] | None = Field(None, min_length=4, max_length=4)


@router.get("/state")
def state(bench: Bench) -> Response:
    """Say what a tab needs to know to stay up to date."""
    progress = bench.job.progress  # First, so that a job that is done has its modules in the view.
    view = bench.site.view()
    model, sha256 = view.inspection.model, view.manifest.options.get("model")
    job = progress and asdict(progress) | {"message": without_folder(bench, progress.message)}
    return as_json(
        {
            "revision": view.revision,
            "folder": bench.site.folder.name,
            "id": hashlib.sha256(bytes(bench.site.folder)).hexdigest(),
            "modules": len(view.inspection.modules),
            "model": sha256 and {"id": name_of(sha256), "name": model.name, "licence": model.terms},
            "job": job,
            "waiting": len(waiting_photos(bench.site)),
            "undo": next((step.what for _, step in steps(bench.site.folder)), None),
        }
    )


@router.get("/models")
def models() -> Response:
    """List the models that a new folder is offered, with the terms of their use."""
    offered = {name: path for name, path in NAMED.items() if path != LITE0}
    return as_json([{"id": name, **_described(path)} for name, path in offered.items()])


@router.post("/photos")
async def upload_photo(request: Request, bench: Bench) -> Response:
    """Keep a photo, to be inspected."""
    async with received(request, within=bench.made_folder()) as upload:
        *folders, last = re.split(r"[/\\]", upload.given_name)
        folders = [part for part in folders if part.strip(". ")]
        if any(map(is_hidden, (*folders, last))):
            raise InputError(f"{upload.path}: is a hidden file of the system's; leave it out")
        kept = list(map(safe_name, folders[-MAX_FOLDERS:]))
        photo, is_new = await run_in_threadpool(add_photo, bench.site, upload.path, kept)
    name = photo.relative_to(bench.site.inside(PHOTOS)).as_posix()
    return as_json({"photo": name, "is_new": is_new})


@router.post("/job")
def start_job(bench: Bench, start: Start | None = None) -> Response:
    """Inspect the photos that have no result yet."""
    bench.job.start(start.model if start else None)
    return state(bench)


@router.delete("/job")
def cancel_job(bench: Bench) -> Response:
    """Stop after the photo in hand."""
    bench.job.cancel()
    return state(bench)


@router.get("/photos/{name}")
def photo(name: str, bench: Bench) -> Response:
    """Describe a photo, with the grids that were found in it or given."""
    view = bench.site.view()
    stored = view.photo(name)
    first = stored.records[0].module
    try:
        _, (height, width) = _picture(photo_file(stored), stored.digest)
        picture, message = (
            f"/api/photos/{quote(name)}/photo.jpg?v={stored.digest}",
            first["message"],
        )
    except InputError as error:
        picture, height, width = None, 0, 0
        message = str(error).replace(stored.source, Path(stored.source).name)
    records = read_records(bench.site.folder, [name])
    return as_json(
        {
            "revision": view.revision,
            "photo": name,
            "file": view.inspection.photo_names[first["image"]],
            "picture": picture,
            "width": width,
            "height": height,
            "message": without_folder(bench, message),
            "given": {key: stored.grid.get(key) for key in GRID_OPTIONS},
            "modules": [_outlined(record) for record in records if record.cells],
        }
    )


@router.get("/photos/{name}/photo.jpg")
def photo_picture(name: str, bench: Bench) -> Response:
    """Give a photo in a form that a browser can show."""
    stored = bench.site.view().photo(name)
    return Response(_picture(photo_file(stored), stored.digest)[0], media_type="image/jpeg")


@router.put("/photos/{name}/grid")
def change_grid(name: str, grid: Grid, bench: Bench) -> Response:
    """Cut a photo again."""
    mend_grid(bench.site, name, GivenGrid.of(grid.model_dump()))
    return photo(name, bench)


@lru_cache
def _described(path: Path) -> Row:
    """Return what a person chooses an installed model by."""
    model = shared_model(path)
    summary = summary_of(model, model.threshold())
    return {
        "name": summary.name,
        "terms": summary.terms,
        "draws_masks": bool(model.task.maps),
        "is_default": path == BUNDLED,
    }


@lru_cache(maxsize=2)
def _picture(photo: Path, digest: str | None) -> tuple[bytes, tuple[int, ...]]:
    pixels = read_pixels(photo)
    return jpeg(displayable(pixels, PICTURE_SIDE)), pixels.shape


def _outlined(record: Record) -> Row:
    module, cells = record.module, list(map(corners_of, record.cells))
    ends = (0, module["cols"] - 1, -1, -module["cols"])
    return {key: module[key] for key in ("number", "rows", "cols")} | {
        "name": module["folder"],
        "corners": [cells[end][2 * corner :][:2] for corner, end in enumerate(ends)],
        "cells": cells,
    }
