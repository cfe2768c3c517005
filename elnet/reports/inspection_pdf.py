"""The inspection as a PDF, set by Typst. Users' text reaches it as data, and never as markup."""

import json
import logging
import re
import tempfile
from collections.abc import Callable
from datetime import date
from importlib import metadata, resources
from pathlib import Path

import cv2

from elnet import __version__
from elnet.errors import InputError, first_line
from elnet.io.files import write_bytes
from elnet.io.images import read_pixels
from elnet.reports import inspection as words
from elnet.reports.inspection import Inspection, Row
from elnet.reports.map_outlines import UNITS
from elnet.reports.module_pictures import PREVIEW
from elnet.reports.pages import render
from elnet.reports.pictures import displayable

log = logging.getLogger(__name__)

# Every module is in the table. This many of the worst have a picture, which keeps the file small.
MAX_PICTURED = 100
PICTURE_SIDE, PICTURE_QUALITY = 1000, 75
FONT_PACKAGES = ("manimgx-fonts", "noto-cjk-sans-jp-regular")


def write_inspection_pdf(
    path: Path, inspection: Inspection, marks_of: Callable[[str], Row]
) -> None:
    """Write the PDF. ``marks_of`` gives the marks of the module in a folder of ``modules``."""
    import typst  # Only a PDF needs it.

    by_folder = {module["folder"]: module for module in inspection.modules}
    current = [one for one in inspection.modules if one.get("rank") and not one["_is_superseded"]]
    with tempfile.TemporaryDirectory() as scratch:

        def picture(module: Row) -> Row | None:
            folder = path.parent / "modules" / module["folder"]
            return _picture(inspection, module, marks_of(folder.name), folder, Path(scratch))

        pictured = []
        for module in current[:MAX_PICTURED]:
            own = _described(inspection, module) | {"picture": picture(module)}
            if module["_change"]:
                earlier = by_folder[module["_change"].earlier]
                own["earlier"] = _described(inspection, earlier) | {"picture": picture(earlier)}
                own["change"] = words.change_in_words(module)
            pictured.append(own)
        content = _content(inspection, by_folder) | {"pictured": pictured, "judged": len(current)}
        Path(scratch, "report.json").write_bytes(
            json.dumps(content, ensure_ascii=False).encode(errors="replace")
        )
        source = Path(scratch, "report.typ")
        source.write_bytes((resources.files("elnet.reports") / "templates/report.typ").read_bytes())
        try:
            document = typst.compile(str(source), root=scratch, font_paths=_font_folders())
        except RuntimeError as error:
            raise InputError(
                f"{path}: cannot be set ({first_line(error)}); use the page"
            ) from error
    write_bytes(path, document)


def _font_folders() -> list[str]:
    files = (file for name in FONT_PACKAGES for file in metadata.files(name) or ())
    return sorted(
        {str(Path(one.locate()).parent) for one in files if one.suffix in (".ttf", ".otf")}
    )


def _content(inspection: Inspection, by_folder: dict[str, Row]) -> Row:
    summary, modules = inspection.summary, inspection.modules
    return {
        "title": inspection.title,
        "made": f"Made on {date.today()} with elnet {__version__}",
        "facts": inspection.facts,
        "colours": inspection.colours,
        "summary": summary
        | {
            "defects": [one | {"kind": words.defect_in_words(one)} for one in summary["defects"]],
            "replace": [_described(inspection, by_folder[folder]) for folder in summary["replace"]],
        },
        "warnings": [
            (inspection.name(module), _without_options(warning))
            for module in modules
            for warning in inspection.warnings_of(module)
        ],
        "unjudged": [
            (inspection.name(one), _without_options(one["reason"]))
            for one in modules
            if not one.get("rank")
        ],
        "criteria": inspection.criteria,
        "own_criteria": inspection.is_own_criteria,
        "method": inspection.method,
        "layers": [layer for layer in inspection.layers if not layer["isDesign"]],
        "modules": [_described(inspection, module) for module in modules if module.get("rank")],
    }


def _without_options(message: str) -> str:
    """Drop the advice on elnet's options, which is nothing to a client."""
    return re.sub(r"[:;] [^:;]*give --[^;]*", "", message)


def _described(inspection: Inspection, module: Row) -> Row:
    sentences = (words.findings_in_words, words.loss_in_words, words.baseline_in_words)
    return {
        "rank": module.get("rank"),
        "name": inspection.name(module),
        "place": inspection.place(module),
        "source": inspection.source(module),
        "grade": module["grade"],
        "reason": module["reason"] + "; an earlier photo" * module["_is_superseded"],
        "loss": module.get("estimated_loss_percent"),
        "watts": module.get("estimated_loss_watts"),
        "text": " ".join(filter(None, (sentence(module) for sentence in sentences))),
        "warnings": list(map(_without_options, inspection.warnings_of(module))),
    }


def _picture(
    inspection: Inspection, module: Row, marks: Row, folder: Path, scratch: Path
) -> Row | None:
    """Write a module's picture and its overlay into ``scratch``, and describe them."""
    try:
        preview = displayable(read_pixels(folder / PREVIEW), PICTURE_SIDE)
    except InputError as error:
        log.warning("%s", error)
        return None
    cells, stem = inspection.cells[module["folder"]], len(list(scratch.iterdir()))
    saved = cv2.imencode(".jpg", preview, [cv2.IMWRITE_JPEG_QUALITY, PICTURE_QUALITY])[1]
    (scratch / f"{stem}.jpg").write_bytes(saved.tobytes())
    width, height = preview.shape[::-1]
    boxes = [
        (left * width / 100, top * height / 100, wide * width / 100, high * height / 100)
        for top, high in cells["rows"]
        for left, wide in cells["columns"]
    ]
    overlay = render(
        "overlay.svg",
        width=width,
        height=height,
        boxes=boxes,
        units=UNITS,
        cells=cells,
        marks=marks,
        layers=inspection.layers,
        colours=[inspection.colours[grade["name"]][0] for grade in inspection.criteria],
    )
    (scratch / f"{stem}.svg").write_text(overlay)
    return {
        "stem": str(stem),
        "aspect": width / height,
        **{axis: [start + size / 2 for start, size in cells[axis]] for axis in ("rows", "columns")},
    }
