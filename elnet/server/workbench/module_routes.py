"""One module: its pictures, and the labels and masks of its cells."""

from pathlib import Path
from typing import Annotated, Literal

import cv2
import numpy as np
from fastapi import APIRouter, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel, Field

from elnet.inspection.review.cell_changes import (
    draw,
    drawable,
    label_cell,
    restore_mask,
    shown_mask,
)
from elnet.inspection.review.open_inspection import UnknownError
from elnet.inspection.review.strokes import Stroke
from elnet.io.images.pixels import read_pixels
from elnet.reports.pictures.display import displayable, jpeg
from elnet.reports.pictures.maps import class_colours
from elnet.server.workbench.bench import Bench, Workbench
from elnet.server.workbench.descriptions import as_json, module_details

router = APIRouter(prefix="/modules/{name}")

MAX_POINTS = 20_000
# A stroke may run off the picture, but not so far that its pixels overflow.
Percent = Annotated[float, Field(ge=-1000, le=1000)]


class Labelling(BaseModel):
    """A cell's kinds, or None for the model's; and the `module_key` that the person saw."""

    kinds: list[str] | None
    key: str | None = None


class Drawing(BaseModel):
    """A `Stroke`, and the `module_key` that the person saw."""

    kind: str | None
    points: list[tuple[Percent, Percent]] = Field(min_length=1, max_length=MAX_POINTS)
    width: float = Field(ge=0, le=100)
    fill: bool = False
    key: str | None = None


@router.get("")
def module(name: str, bench: Bench) -> Response:
    """Describe a module with all its cells."""
    return as_json(module_details(bench.site.view(), name))


@router.get("/{picture}.jpg")
def module_picture(name: str, picture: Literal["module", "preview"], bench: Bench) -> Response:
    """Give the rectified module, at full size or small."""
    place = Path("modules", bench.site.view().module(name)["folder"], f"{picture}.jpg")
    return FileResponse(_existing(bench, place))


@router.get("/cells/{index}/image.jpg")
def cell_picture(name: str, index: int, bench: Bench) -> Response:
    """Give a cell, brightened by itself."""
    pixels = read_pixels(_existing(bench, bench.site.view().cell(name, index)["cell"]))
    return Response(jpeg(displayable(pixels, max(pixels.shape))), media_type="image/jpeg")


@router.get("/cells/{index}/mask.png")
def cell_mask(name: str, index: int, bench: Bench) -> Response:
    """Give a cell's marks in their colours, on a clear ground."""
    view = bench.site.view()
    vocabulary, cell = view.assessment.vocabulary, view.cell(name, index)
    if vocabulary.task.maps is None:
        raise UnknownError(f"{name}: its model makes no masks; use the cells' labels")
    _existing(bench, cell["mask"])
    palette = [bytes(4)] + [
        bytes.fromhex(colour[1:])[::-1] + b"\xff" if kind in drawable(vocabulary) else bytes(4)
        for kind, colour in class_colours(vocabulary.task.maps).items()
    ]
    picture = np.array(list(map(list, palette)), np.uint8)[shown_mask(view, name, cell, index)]
    return Response(cv2.imencode(".png", picture)[1].tobytes(), media_type="image/png")


@router.put("/cells/{index}/label")
def label(name: str, index: int, change: Labelling, bench: Bench) -> Response:
    """Label a cell."""
    label_cell(bench.site, name, index, change.kinds, change.key)
    return module(name, bench)


@router.post("/strokes")
def stroke(name: str, change: Drawing, bench: Bench) -> Response:
    """Draw or erase."""
    draw(bench.site, name, Stroke(**change.model_dump(exclude={"key"})), change.key)
    return module(name, bench)


@router.delete("/cells/{index}/mask")
def restore(name: str, index: int, bench: Bench, key: str | None = None) -> Response:
    """Give a cell the model's mask again."""
    restore_mask(bench.site, name, index, key)
    return module(name, bench)


def _existing(bench: Workbench, file: str | Path) -> Path:
    if not (path := bench.site.inside(file)).is_file():
        raise UnknownError(f"{Path(file).as_posix()}: no such file; inspect its photo again")
    return path
