"""The inspection as a PDF, set by Typst. Users' text reaches it as data, and never as markup."""

import base64
import json
import logging
import tempfile
from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import date
from importlib import resources
from pathlib import Path

from elnet.errors import InputError, first_line, listing
from elnet.io.files import unwritable, write_bytes
from elnet.reports.site import overview, words
from elnet.reports.site.cell_data import Row
from elnet.reports.site.content import Inspection
from elnet.reports.site.explanations import TERMS
from elnet.reports.site.pdf_pictures import PictureWriter
from elnet.reports.site.photo_register import register
from elnet.reports.site.sent_pictures import pictured_modules
from elnet.version import __version__

log = logging.getLogger(__name__)

# The first is the document, and takes in the others.
TEMPLATES = ("report.typ", "report_parts.typ", "report_pictures.typ")


def write_inspection_pdf(
    path: Path, inspection: Inspection, marks_of: Callable[[str], Row]
) -> None:
    """Write the PDF. ``marks_of`` gives the marks of the module in a folder of ``modules``."""
    # Only a PDF needs Typst and matplotlib, which are slow to load.
    import typst

    from elnet.reports.site.pdf_fonts import find_fonts, missing_glyphs

    inspection = replace(inspection, is_for_client=True)
    try:
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            pictures = PictureWriter(inspection, marks_of, path.parent / "modules", scratch)
            content = json.dumps(_content(inspection, pictures), ensure_ascii=False)
            _write_source(scratch, content, inspection.logo)
            fonts = find_fonts(scratch)
            document = typst.compile(str(scratch / TEMPLATES[0]), root=name, font_paths=fonts)
            missing = missing_glyphs(content, fonts)
    except RuntimeError as error:
        raise InputError(f"{path}: cannot be set ({first_line(error)}); use the page") from error
    except OSError as error:
        raise unwritable(path, error) from error
    write_bytes(path, document)
    if missing:
        log.warning(
            "%s: shows a box for %s, which no font has; install a font for that script, "
            "or elnet's extra 'fonts'",
            *(path, listing(list(missing))),
        )


def _write_source(scratch: Path, content: str, logo: str) -> None:
    (scratch / "report.json").write_bytes(content.encode(errors="replace"))
    (scratch / "logo.png").write_bytes(base64.b64decode(logo))
    for name in TEMPLATES:
        template = resources.files("elnet.reports") / "templates" / name
        (scratch / name).write_bytes(template.read_bytes())


def _content(inspection: Inspection, pictures: PictureWriter) -> Row:
    summary, modules = inspection.summary, inspection.modules

    def photo(module: Row) -> Row:
        return _described(inspection, module) | {
            "picture": pictures(module),
            "change": words.change_in_words(module) if module["_change"] else "",
            "lower": list(map(photo, inspection.companions(module))),
        }

    return {
        "title": inspection.title,
        **{key: inspection.heading.get(key, "") for key in ("number", "operator")},
        "remarks": inspection.remarks,
        "has_logo": bool(inspection.logo),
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
        "defects": asdict(overview.defects(inspection)),
        "listings": list(map(asdict, overview.listings(inspection))),
        "about_loss": list(inspection.figures["about_loss"].items()),
        "notes": inspection.shown_notes,
        "warnings": [
            (inspection.name(module), warning)
            for module in modules
            for warning in inspection.warnings_of(module)
        ],
        "unjudged": [
            (inspection.name(one), inspection.reason(one)) for one in modules if not one.get("rank")
        ],
        "criteria": inspection.criteria,
        "own_criteria": inspection.is_own_criteria,
        "method": inspection.method,
        "terms": TERMS,
        "register": asdict(register(inspection)),
        "layers": [layer for layer in inspection.layers if not layer["isDesign"]],
        "faults": list(inspection.legend["faults"].items()),
        "modules": [_described(inspection, module) for module in modules if module.get("rank")],
        "pictured": [
            list(map(photo, inspection.history(module))) for module in pictured_modules(inspection)
        ],
        "with_pictures": len(inspection.with_pictures),
    }


def _described(inspection: Inspection, module: Row) -> Row:
    sentences = (words.findings_in_words, words.loss_in_words, words.baseline_in_words)
    reason = inspection.reason(module)
    text = [sentence(module) for sentence in sentences] if module.get("rank") else []
    text.append(inspection.currents_in_words(module))
    aside = words.why_not_counted(module)
    return {
        "rank": module.get("rank"),
        "name": inspection.name(module),
        "place": inspection.place(module),
        "source": inspection.source(module),
        "shot": inspection.shot(module),
        "grade": module["grade"],
        "reason": f"{reason} ({aside})" if aside else reason,
        "loss": words.loss_percent(module.get("estimated_loss_percent")),
        "watts": words.loss_watts(module.get("estimated_loss_watts")),
        "text": " ".join(filter(None, text)),
        "warnings": inspection.warnings_of(module),
    }
