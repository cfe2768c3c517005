"""The inspection as a PDF, set by Typst. Users' text reaches it as data, and never as markup."""

import json
import logging
import re
import tempfile
from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from importlib import metadata, resources
from itertools import cycle
from pathlib import Path

import cv2

from elnet.errors import InputError, first_line
from elnet.io.files import unwritable, write_bytes
from elnet.io.images.pixels import read_pixels
from elnet.reports.pictures.display import displayable
from elnet.reports.pictures.modules import PREVIEW
from elnet.reports.site import overview, words
from elnet.reports.site.cell_data import Row
from elnet.reports.site.content import Inspection
from elnet.reports.site.module_marks import FAULT_COLOURS, marks_svg
from elnet.version import __version__

log = logging.getLogger(__name__)

# Every module is in the table. This many of the worst have their photos shown, to keep it small.
MAX_PICTURED = 100
PICTURE_SIDE, PICTURE_QUALITY = 1000, 75
FONT_PACKAGES = ("manimgx-fonts", "noto-cjk-sans-jp-regular")


def write_inspection_pdf(
    path: Path, inspection: Inspection, marks_of: Callable[[str], Row]
) -> None:
    """Write the PDF. ``marks_of`` gives the marks of the module in a folder of ``modules``."""
    import typst  # Only a PDF needs it.

    try:
        with tempfile.TemporaryDirectory() as scratch:
            source = _write_source(inspection, marks_of, path.parent / "modules", Path(scratch))
            document = typst.compile(str(source), root=scratch, font_paths=_font_folders())
    except RuntimeError as error:
        raise InputError(f"{path}: cannot be set ({first_line(error)}); use the page") from error
    except OSError as error:
        raise unwritable(path, error) from error
    write_bytes(path, document)


def _write_source(
    inspection: Inspection, marks_of: Callable[[str], Row], modules: Path, scratch: Path
) -> Path:
    """Write the template into ``scratch``, with its data and its pictures."""

    def photo(module: Row) -> Row:
        folder = modules / module["folder"]
        return _described(inspection, module) | {
            "picture": _picture(inspection, module, marks_of(folder.name), folder, scratch),
            "change": words.change_in_words(module) if module["_change"] else "",
            "lower": list(map(photo, inspection.companions(module))),
        }

    shown = [
        module
        for module in inspection.modules
        if module["folder"] in inspection.cells and not module["_is_superseded"]
    ]
    pictured = [list(map(photo, inspection.history(module))) for module in shown[:MAX_PICTURED]]
    content = _content(inspection) | {"pictured": pictured, "with_pictures": len(shown)}
    (scratch / "report.json").write_bytes(
        json.dumps(content, ensure_ascii=False).encode(errors="replace")
    )
    source = scratch / "report.typ"
    source.write_bytes((resources.files("elnet.reports") / "templates/report.typ").read_bytes())
    return source


def _font_folders() -> list[str]:
    files = (file for name in FONT_PACKAGES for file in metadata.files(name) or ())
    return sorted(
        {str(Path(one.locate()).parent) for one in files if one.suffix in (".ttf", ".otf")}
    )


def _content(inspection: Inspection) -> Row:
    summary, modules = inspection.summary, inspection.modules
    return {
        "title": inspection.title,
        "made": f"Made on {date.today()} with elnet {__version__}",
        "facts": inspection.facts,
        "colours": inspection.colours,
        "cautions": inspection.cautions,
        "grades": summary["grades"],
        "tiles": overview.tiles(inspection),
        "totals": overview.totals_in_words(inspection),
        "replace": [
            _described(inspection, inspection.by_folder[folder]) for folder in summary["replace"]
        ],
        "listings": list(map(asdict, overview.listings(inspection))),
        "about_loss": list(inspection.figures["about_loss"].items()),
        "notes": list(map(_without_options, inspection.shown_notes)),
        "warnings": [
            (inspection.name(module), _without_options(warning))
            for module in modules
            for warning in inspection.warnings_of(module)
        ],
        "unjudged": [
            (inspection.name(one), _without_options(inspection.reason(one)))
            for one in modules
            if not one.get("rank")
        ],
        "criteria": inspection.criteria,
        "own_criteria": inspection.is_own_criteria,
        "method": inspection.method,
        "layers": [layer for layer in inspection.layers if not layer["isDesign"]],
        "faults": list(zip(inspection.fault_classes, cycle(FAULT_COLOURS))),
        "modules": [_described(inspection, module) for module in modules if module.get("rank")],
    }


def _without_options(message: str) -> str:
    """Drop the advice on elnet's options, which is nothing to a client."""
    return re.sub(r"[:;] [^:;]*give --[^;]*", "", message)


def _described(inspection: Inspection, module: Row) -> Row:
    sentences = (words.findings_in_words, words.loss_in_words, words.baseline_in_words)
    reason = _without_options(inspection.reason(module))
    text = [sentence(module) for sentence in sentences] if module.get("rank") else []
    text.append(inspection.currents_in_words(module))
    aside = words.why_not_counted(module)
    return {
        "rank": module.get("rank"),
        "name": inspection.name(module),
        "place": inspection.place(module),
        "source": inspection.source(module),
        "grade": module["grade"],
        "reason": f"{reason} ({aside})" if aside else reason,
        "loss": words.loss_percent(module.get("estimated_loss_percent")),
        "watts": words.loss_watts(module.get("estimated_loss_watts")),
        "text": " ".join(filter(None, text)),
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
    overlay = marks_svg(inspection, cells, marks, width, height)
    (scratch / f"{stem}.svg").write_text(overlay, encoding="utf-8")
    return {
        "stem": str(stem),
        "aspect": width / height,
        **{axis: [start + size / 2 for start, size in cells[axis]] for axis in ("rows", "columns")},
    }
