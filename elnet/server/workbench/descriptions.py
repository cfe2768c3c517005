"""A site and its modules, in the form that the browser takes them."""

import json
from collections.abc import Mapping, Sequence
from pathlib import PureWindowsPath
from urllib.parse import quote

from fastapi import Response

from elnet.assessment.corrections import module_key
from elnet.assessment.grading import Graded
from elnet.inspection.review.cell_changes import drawable
from elnet.inspection.review.least_certain import doubt
from elnet.inspection.review.open_inspection import View
from elnet.inspection.store.records import photo_name
from elnet.reports.pictures.modules import FULL_SIZE, PREVIEW
from elnet.reports.site.cell_data import Row
from elnet.tasks.task import DEFECT_PROBABILITY, LABEL_SEPARATOR

AS_THEY_ARE = (
    *("number", "status", "grade", "rank", "rows", "cols"),
    *("defective_cells", "reviewed_cells", "nameplate"),
)
RENAMED = {
    "loss": "estimated_loss_percent",
    "loss_low": "estimated_loss_low",
    "loss_high": "estimated_loss_high",
    "watts": "estimated_loss_watts",
}


def as_json(content: Mapping[str, object] | Sequence[object]) -> Response:
    """Answer without FastAPI's own encoder, which takes a second over a large site."""
    return Response(json.dumps(content, allow_nan=False), media_type="application/json")


def module_row(view: View, module: Row) -> Row:
    """Describe a module for the site's list."""
    name, change = module["folder"], module["_change"]
    file = view.inspection.photo_names[module["image"]]
    path, plain = module["image"], PureWindowsPath(file).name
    return {
        "name": name,
        "photo": photo_name(name),
        "file": file,
        **{key: module.get(key) for key in AS_THEY_ARE},
        **{key: module.get(column) for key, column in RENAMED.items()},
        **{key: module[key].replace(path, plain) for key in ("message", "reason")},
        **{key: module.get(key, "") for key in ("serial", "string", "position")},
        "findings": list(filter(None, module.get("findings", "").split(LABEL_SEPARATOR))),
        "date": view.inspection.taken(module),
        "earlier": change and change.earlier,
        "is_superseded": module["_is_superseded"],
        "preview": _picture(view, module, PREVIEW),
    }


def module_details(view: View, name: str) -> Row:
    """Describe a module with all its cells."""
    module, record, assessment = view.module(name), view.record(name), view.assessment
    vocabulary, change, legend = assessment.vocabulary, module["_change"], view.inspection.legend
    graded = assessment.grade(record.module, record.cells, record.light)
    drawing = None
    if record.cells:
        listed = view.inspection.cells[name]
        packed = assessment.packed(graded)
        drawing = packed | {k: listed[k] for k in listed.keys() - {"probability", "person"}}
    earlier = change and view.module(change.earlier)
    return module_row(view, module) | {
        "revision": view.revision,
        "key": module_key(module) if record.cells else None,
        "picture": _picture(view, module, FULL_SIZE),
        "drawing": drawing,
        **{key: module.get(f"_{key}", []) for key in ("assumed", "would_narrow")},
        "legend": legend,
        **{key: legend[key] for key in ("choices", "sound", "harmless", "layers")},
        "by_light": vocabulary.light_kinds,
        "is_multiple": vocabulary.task.kind != "multiclass",
        "drawable": drawable(vocabulary),
        "threshold": vocabulary.threshold,
        "cells": _cells(view, module, graded, drawing["marks"]["findings"]) if drawing else [],
        "before": earlier
        and {
            "name": change.earlier,
            "picture": _picture(view, earlier, FULL_SIZE),
            "turns": change.turns,
            "date": view.inspection.taken(earlier),
            "grade": earlier["grade"],
        },
    }


def _cells(view: View, module: Row, graded: Graded, findings: Mapping[int, str]) -> list[Row]:
    changes = (module["_change"] and module["_change"].cells) or {}
    threshold, cells = view.assessment.vocabulary.threshold, []
    for index, (cell, kinds) in enumerate(zip(graded.cells, graded.labels, strict=True)):
        url, version = f"{_url(module)}/cells/{index}", _version(view, module)
        masked = quote(f"{version}.{cell.get('mask', '')[-20:]}.{'.'.join(kinds)}", safe="")
        cells.append(
            {key: cell[key] for key in ("row", "col", "grade", "labelled_by")}
            | {
                "index": index,
                "box": cell["_box"],
                "probability": cell[DEFECT_PROBABILITY],
                "doubt": round(float(doubt(cell[DEFECT_PROBABILITY], threshold)), 4),
                "kinds": kinds,
                "is_drawn": "_drawing" in cell,
                "findings": findings.get(index, ""),
                "change": changes.get(index, ""),
                "image": f"{url}/image.jpg?v={version}",
                "mask": f"{url}/mask.png?v={masked}" if "mask" in cell else None,
            }
        )
    return cells


def _url(module: Row) -> str:
    return f"/api/modules/{quote(module['folder'], safe='')}"


def _picture(view: View, module: Row, file: str) -> str | None:
    return f"{_url(module)}/{file}?v={_version(view, module)}" if module["number"] else None


def _version(view: View, module: Row) -> str:
    """Return a text that changes when a photo is cut again, so that no browser keeps a picture."""
    return f"{view.written[photo_name(module['folder'])]:x}"
