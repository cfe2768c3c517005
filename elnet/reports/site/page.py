"""The inspection's page: the site, its modules worst first, and cells that can be corrected."""

import json
from collections.abc import Callable
from datetime import date
from pathlib import Path
from urllib.parse import quote

from elnet.io.files import write_text
from elnet.reports.pictures.display import data_uri
from elnet.reports.pictures.modules import PREVIEW
from elnet.reports.rendering import write_page
from elnet.reports.site import overview, words
from elnet.reports.site.cell_data import Row
from elnet.reports.site.content import Inspection

# Up to here the previews and the marks are inside the page, so that it can be sent on its own.
MAX_EMBEDDED = 100
MARKS = "marks.js"


def write_marks(folder: Path, marks: Row) -> None:
    """Put a module's marks in its folder, as a script: a page on disk can load nothing else."""
    write_text(folder / MARKS, f"addMarks({json.dumps(folder.name)}, {json.dumps(marks)});\n")


def write_client_page(path: Path, inspection: Inspection, marks_of: Callable[[str], Row]) -> None:
    """Write the page for a client."""
    write_inspection_page(path, inspection)


def write_inspection_page(path: Path, inspection: Inspection) -> None:
    """Write the page, which finds each module's pictures in ``modules`` beside it."""
    shown = [module for module in inspection.modules if module["folder"] in inspection.cells]
    previews = {}
    for module in shown:
        preview = Path("modules", module["folder"], PREVIEW)
        is_embedded = len(shown) <= MAX_EMBEDDED and (path.parent / preview).is_file()
        previews[module["folder"]] = (
            data_uri((path.parent / preview).read_bytes(), "image/jpeg")
            if is_embedded
            else quote(preview.as_posix())
        )
    packed = [inspection.cells[module["folder"]] for module in shown]
    task = inspection.model.task
    data = {
        "kind": task.kind,
        "classes": task.classes,
        **inspection.choices,
        "threshold": inspection.model.threshold,
        "grades": [
            [one["name"], inspection.colours[one["name"]][0]] for one in inspection.criteria
        ],
        "faultClasses": inspection.fault_classes,
        "layers": inspection.layers,
        "modules": packed,
    }
    write_page(
        path,
        "inspection.html",
        report=inspection,
        shown=shown,
        places={module["folder"]: place for place, module in enumerate(shown, start=1)},
        previews=previews,
        words=words,
        overview=overview,
        data=data,
        day=date.today(),
    )
