"""The site as a whole: its state, its list, its table, the criteria, and undo."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict
from starlette.concurrency import run_in_threadpool

from elnet.assessment.criteria import Criteria
from elnet.inspection.review.least_certain import least_certain
from elnet.inspection.review.open_inspection import View
from elnet.inspection.review.site_changes import (
    FIELDS,
    fields_of,
    set_criteria,
    set_fields,
    set_table,
)
from elnet.inspection.review.undoing import undo
from elnet.io.paths import natural_order
from elnet.server.limits import MAX_BODY_BYTES
from elnet.server.uploads import received
from elnet.server.workbench.bench import Bench
from elnet.server.workbench.descriptions import as_json, module_row

router = APIRouter()


class TableRow(BaseModel):
    """A module's name, and those of `FIELDS` that are to change."""

    model_config = ConfigDict(extra="allow", coerce_numbers_to_str=True)
    __pydantic_extra__: dict[str, str | None]
    name: str


class TableChange(BaseModel):
    """Changes to the site's table."""

    rows: list[TableRow]


class CriteriaChange(BaseModel):
    """New criteria, and the text that they were edited from."""

    text: str
    was: str | None = None


class Undoing(BaseModel):
    """The module whose latest change is to be taken back; by default any."""

    name: str | None = None


@router.get("/site")
def site(bench: Bench) -> Response:
    """List the modules, the worst first."""
    view = bench.site.view()
    inspection = view.inspection
    return as_json(
        {
            "revision": view.revision,
            "grades": view.brief.criteria.grades,
            "legend": inspection.legend,
            "heading": inspection.heading,
            "notes": [*inspection.cautions, *inspection.shown_notes],
            "summary": inspection.summary,
            "missing": inspection.missing_modules,
            "modules": [module_row(view, module) for module in inspection.modules],
        }
    )


@router.get("/site/table")
def table(bench: Bench) -> Response:
    """Give what the site's table says of each module."""
    view = bench.site.view()
    names = view.inspection.photo_names
    rows = [
        {"name": one["folder"], "file": names[one["image"]], "number": one["number"]}
        | dict.fromkeys(FIELDS, "")
        | fields_of(view, one["folder"])
        for one in view.inspection.modules
    ]
    rows.sort(key=lambda row: natural_order(f"{row['file']} {row['number']}"))
    return as_json({"revision": view.revision, "rows": rows})


@router.patch("/site/table")
def change_table(change: TableChange, bench: Bench) -> Response:
    """Change single fields."""
    changes: dict[str, dict[str, str]] = {}
    for row in change.rows:
        fields = {key: text or "" for key, text in (row.model_extra or {}).items()}
        changes.setdefault(row.name, {}).update(fields)
    set_fields(bench.site, changes)
    return as_json({"revision": bench.site.view().revision})


@router.post("/site/table")
async def replace_table(request: Request, bench: Bench) -> Response:
    """Take a whole table, as ``--site`` does."""
    async with received(request, "table", bench.made_folder(), MAX_BODY_BYTES) as upload:
        await run_in_threadpool(set_table, bench.site, upload.path)
    return as_json({"revision": (await run_in_threadpool(bench.site.view)).revision})


@router.get("/criteria")
def criteria(bench: Bench) -> Response:
    """Give the criteria as text and in words."""
    return _criteria(bench.site.view())


@router.put("/criteria")
def change_criteria(change: CriteriaChange, bench: Bench) -> Response:
    """Replace the criteria."""
    set_criteria(bench.site, change.text, change.was)
    return _criteria(bench.site.view())


@router.get("/review")
def review(bench: Bench, limit: Annotated[int, Query(ge=0, le=10_000)] = 50) -> Response:
    """List the cells that nobody has judged, the least certain first."""
    cells, left = least_certain(bench.site.view(), limit)
    return as_json({"cells": list(map(asdict, cells)), "left": left})


@router.post("/undo")
def take_back(bench: Bench, which: Undoing | None = None) -> Response:
    """Take back a label, a stroke or a grid."""
    undone = undo(bench.site, which.name if which else None)
    where = {"name": undone.name, "index": undone.index}
    return as_json({"revision": bench.site.view().revision, "undone": undone.what, **where})


def _criteria(view: View) -> Response:
    own = view.brief.criteria
    return as_json(
        {
            "revision": view.revision,
            "text": own.text,
            "default_text": Criteria.read().text,
            "is_default": own.is_default,
            "in_words": own.in_words(),
        }
    )
