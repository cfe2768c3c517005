"""The inspection's pages: one in which cells can be corrected, and one to send to a client."""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from urllib.parse import quote

from elnet.io.files import write_text
from elnet.reports.pictures.display import data_uri
from elnet.reports.pictures.modules import PREVIEW
from elnet.reports.rendering import write_page
from elnet.reports.site import overview, sent_pictures, words
from elnet.reports.site.cell_data import Row
from elnet.reports.site.content import Inspection
from elnet.reports.site.explanations import TERMS
from elnet.reports.site.photo_register import register

# Up to here the previews and the marks are inside the page, so that it can be sent on its own.
MAX_EMBEDDED = 100
MARKS = "marks.js"
# Of a module's packed cells: what sorting and filtering need, and what only a review does.
FOR_RANKING = ("title", "grade", "string", "position", "loss", "defective")
FOR_REVIEW = ("name", "suffix", "key", "group", "soundLabel")


def write_marks(folder: Path, marks: Row) -> None:
    """Put a module's marks in its folder, as a script: a page on disk can load nothing else."""
    write_text(folder / MARKS, f"addMarks({json.dumps(folder.name)}, {json.dumps(marks)});\n")


def write_inspection_page(path: Path, inspection: Inspection) -> None:
    """Write the page for review, which finds each module's pictures in ``modules`` beside it."""
    pictures = {}
    for name in inspection.cells:
        preview = Path("modules", name, PREVIEW)
        is_embedded = len(inspection.cells) <= MAX_EMBEDDED and (path.parent / preview).is_file()
        pictures[name] = (
            data_uri((path.parent / preview).read_bytes(), "image/jpeg")
            if is_embedded
            else quote(preview.as_posix())
        )
    task = inspection.model.task
    data = {"kind": task.kind, "classes": task.classes, "threshold": inspection.model.threshold}
    _write(path, inspection, inspection.cells, pictures, data)


def write_client_page(path: Path, inspection: Inspection, marks_of: Callable[[str], Row]) -> None:
    """Write one file that needs no other, and has no review in it.

    ``marks_of`` gives the marks of the module in a folder of ``modules``.
    """
    cells = {name: {key: own[key] for key in FOR_RANKING} for name, own in inspection.cells.items()}
    pictures, side = {}, sent_pictures.picture_side(inspection)
    for module in sent_pictures.pictured_modules(inspection):
        for name in (photo["folder"] for photo in sent_pictures.photos_of(inspection, module)):
            if (picture := sent_pictures.read_picture(path.parent / "modules" / name)) is not None:
                pictures[name] = data_uri(sent_pictures.small_jpeg(picture, side), "image/jpeg")
                own = inspection.cells[name] | {"marks": marks_of(name)}
                cells[name] = {key: own[key] for key in own if key not in FOR_REVIEW}
    _write(path, replace(inspection, is_for_client=True), cells, pictures, {})


def _write(
    path: Path, inspection: Inspection, cells: dict[str, Row], pictures: dict[str, str], data: Row
) -> None:
    shown = [module for module in inspection.modules if module["folder"] in cells]
    write_page(
        path,
        "inspection.html",
        report=inspection,
        shown=shown,
        places={module["folder"]: place for place, module in enumerate(shown, start=1)},
        pictures=pictures,
        words=words,
        overview=overview,
        terms=TERMS,
        register=register(inspection),
        data=inspection.legend | data | {"modules": [cells[one["folder"]] for one in shown]},
        day=date.today(),
    )
