"""``elnet report``: an inspection's tables, page, workbook and PDF, from its records alone."""

import base64
import json
import logging
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path

import pandas as pd

from elnet.assessment.corrections import read_corrections
from elnet.assessment.criteria import DEFAULTS, Criteria
from elnet.assessment.defects import Vocabulary
from elnet.assessment.grading import CELL_COLUMNS
from elnet.assessment.loss_entries import Entered, Entries, checked
from elnet.assessment.photo_names import PhotoNames
from elnet.assessment.site.placing import refuse_unrelated
from elnet.assessment.site.table import HEADING, ROW_ENTRIES, Site
from elnet.assessment.site_assessment import Assessment
from elnet.assessment.training_set import write_training_set
from elnet.assessment.user_entries import Brief
from elnet.errors import InputError, listing, suggest
from elnet.inspection.grading_inputs import completed, is_complete, photo_id
from elnet.inspection.originals import can_be_completed, original_of, with_original
from elnet.inspection.store.batch import Batch, write_cells, write_modules
from elnet.inspection.store.folder import Manifest, stored_photos
from elnet.inspection.store.kept_grades import assessed
from elnet.inspection.store.model_summary import recovered, with_unseen_labs
from elnet.inspection.store.moved_photos import without_gone
from elnet.inspection.store.records import RECORD, PhotoRecord, read_module, stamp_of
from elnet.inspection.store.site_index import Entry, write_index
from elnet.io.files import unwritable, write_bytes
from elnet.io.images.logo import read_logo
from elnet.io.locks import locked
from elnet.io.paths import Place
from elnet.reports.site.cell_data import Row, marks_of
from elnet.reports.site.content import Inspection
from elnet.reports.site.method import ModelSummary
from elnet.reports.site.page import write_client_page, write_inspection_page
from elnet.reports.site.pdf import write_inspection_pdf
from elnet.reports.site.workbook import write_inspection_workbook
from elnet.settings import parse_settings

log = logging.getLogger(__name__)


PAGE, PDF, WORKBOOK = "report.html", "report.pdf", "report.xlsx"
CLIENT_PAGE = "report-client.html"


@dataclass(frozen=True)
class Request:
    """What a user asks of a report. Making it reads the files, so a bad one stops a batch early.

    Attributes:
        entries: for the loss.
        photos: those that the entries are of; None for the whole folder.
        logo: as `Brief` keeps it; None to keep the folder's.
    """

    criteria: Criteria | None
    site: Site | None
    labels: tuple[Path, ...]
    heading: dict[str, str]
    pdf: bool
    entries: Entries
    photos: tuple[Path, ...] | None = None
    logo: str | None = None
    client_page: bool = False

    @classmethod
    def of(
        cls,
        criteria: Place | None = None,
        site: Place | None = None,
        labels: Place | Sequence[Place] | None = None,
        heading: Mapping[str, str | None] | None = None,
        pdf: bool = False,
        entries: Entries | None = None,
        logo: Place | None = None,
        client_page: bool = False,
    ) -> "Request":
        """Read what can be read without the inspection."""
        given = {key: str(value) for key, value in (heading or {}).items() if value is not None}
        for key in given.keys() - HEADING.keys():
            raise InputError(f"heading: has no '{key}'; {suggest(key, HEADING)}")
        of_heading = checked(**{key: given.pop(key, None) for key in ROW_ENTRIES})
        files = [labels] if isinstance(labels, str | PathLike) else labels or ()
        no_logo = None if logo is None else ""
        return cls(
            None if criteria is None else Criteria.read(Path(criteria)),
            None if site is None else Site.read(Path(site)),
            tuple(map(Path, files)),
            given,
            pdf,
            of_heading | (entries or {}),
            logo=base64.b64encode(read_logo(Path(logo))).decode() if logo else no_logo,
            client_page=client_page,
        )


def report(
    folder: Place,
    *,
    labels: Place | Sequence[Place] | None = None,
    criteria: Place | None = None,
    site: Place | None = None,
    heading: Mapping[str, str | None] | None = None,
    logo: Place | None = None,
    pdf: bool = False,
    client_page: bool = False,
    current: str | None = None,
    isc: str | float | None = None,
    response: str | float | None = None,
    black_level: str | float | None = None,
    substrings: str | int | Sequence[int] | None = None,
    breakdown_voltage: str | float | None = None,
    reset: bool = False,
    prune: bool = False,
) -> Batch:
    """Grade an inspection again, and write its tables, page and workbook. No model runs.

    The folder keeps what it is given, and uses it until it is given another or is ``reset``.

    Args:
        folder: from `elnet.inspect`.
        labels: a person's, as the page saves them. They are added to those that the folder keeps;
            where two label one cell, the later holds.
        criteria: the limits of each grade; a folder's ``criteria.yaml`` has the defaults.
        site: a table of each photo's serial number, string, position and nameplate power.
        heading: any of ``title``, ``client``, ``operator``, ``date``, ``current``, the report's
            ``number`` and the inspector's ``remarks``. An empty text removes an entry.
        logo: a PNG or a JPEG for the head of the report. An empty text removes the logo.
        pdf: write ``report.pdf`` too.
        client_page: write ``report-client.html`` too: one file to send, with no review in it.
        current: that of all the photos, in amperes as ``9.2A`` or as a share of Isc as ``10%`` or
            ``0.1 Isc``. Any other text is only printed.
        isc: the modules' short-circuit current, in amperes.
        response: how the files' values follow the light: ``linear``, ``srgb`` or a gamma. By
            default, and with ``auto``, it is inferred.
        black_level: the files' value for no light. By default, and with ``auto``, it is estimated.
        substrings: the number of bypass diodes, or the strings behind each, as ``(2, 4, 2)``.
        breakdown_voltage: the reverse voltage at which a cell passes any current.
        reset: forget all that was given before.
        prune: drop the results of photos that no longer exist.
    """
    folder = Path(folder)
    if Manifest.read(folder).options.get("command") != "inspect":
        raise InputError(f"{folder}: holds no inspection; name a folder that elnet inspect wrote")
    entries = checked(
        current=current,
        isc=isc,
        response=response,
        black_level=black_level,
        substrings=substrings,
        breakdown_voltage=breakdown_voltage,
    )
    request = Request.of(criteria, site, labels, heading, pdf, entries, logo, client_page)
    with locked(folder):
        photos = stored_photos(folder)
        if not photos:
            raise InputError(f"{folder}: holds no finished photo; run elnet inspect into it again")
        photos = without_gone(photos, folder) if prune else photos
        table, summary = publish(folder, photos, request, reset)
        return Batch(folder, table, 0, len(photos), summary)


def publish(
    folder: Path, photos: Mapping[str, PhotoRecord], request: Request, reset: bool = False
) -> tuple[pd.DataFrame, Row]:
    """Write all that is made from the records of ``photos``. Returns the modules and their sums."""
    model = with_unseen_labs(_model_of(folder, photos), Manifest.read(folder).options["model"])
    vocabulary = Vocabulary(model.task, model.threshold, model.functional)
    photos = dict(zip(photos, _completed(folder, photos), strict=True))
    rows = [record.module for one in photos.values() for record in one.records]
    brief = brief_for(folder, request, reset, photos, vocabulary)
    columns = [*Manifest.read(folder).cell_columns, *CELL_COLUMNS]
    assessment = Assessment(
        folder, brief, vocabulary, rows, columns, lambda name: read_module(folder, name).light
    )
    inspection = replace(
        _concluded(folder, photos, assessment, model),
        logo=brief.logo,
        originals=list(map(original_of, photos.values())),
    )
    table = write_modules(folder, [state.module for state in assessment.states])
    write_inspection_page(folder / PAGE, inspection)
    write_inspection_workbook(folder / WORKBOOK, inspection, list(table), folder / "cells.csv")
    if not (folder / DEFAULTS.name).exists():
        write_bytes(folder / DEFAULTS.name, DEFAULTS.read_bytes())
    for name, write, option, is_asked in (
        (PDF, write_inspection_pdf, "--pdf", request.pdf),
        (CLIENT_PAGE, write_client_page, "--client-page", request.client_page),
    ):
        if is_asked:
            write(folder / name, inspection, lambda module: _marks(assessment, module))
        elif (folder / name).exists():
            stale = "%s: is of an earlier report; add %s to elnet report to write it again"
            log.warning(stale, folder / name, option)
    return table, inspection.figures


def _concluded(
    folder: Path, photos: Mapping[str, PhotoRecord], assessment: Assessment, model: ModelSummary
) -> Inspection:
    """Assess the site, and write the brief, ``cells.csv``, the index and the training set.

    A cell's change is known only once every photo is graded, so the lines wait in a file.
    """
    entries = {}
    try:
        with tempfile.TemporaryFile("w+", encoding="ascii", dir=folder) as waiting:
            for name, stored in photos.items():
                place = folder / "modules" / name
                basis, found = assessed(place, stored, assessment)
                entries[name] = Entry(stamp_of(place / RECORD), stored).graded(basis, found)
                for one in found:
                    assessment.add(one)
                    print(json.dumps([one.module["folder"], one.lines]), file=waiting)
            inspection = assessment.conclude(model)
            # First of all the files, as it alone cannot be made again.
            assessment.brief.save(folder)
            waiting.seek(0)
            parts = (assessment.lines_with_changes(*json.loads(line)) for line in waiting)
            write_cells(folder, [*assessment.columns, "change"], parts)
    except OSError as error:
        raise unwritable(folder / "cells.csv", error) from error
    write_index(folder, entries)
    write_training_set(assessment, lambda name: read_module(folder, name).cells)
    return inspection


def _model_of(folder: Path, photos: Mapping[str, PhotoRecord]) -> ModelSummary:
    manifest = Manifest.read(folder)
    if manifest.model:
        return parse_settings(ModelSummary, manifest.model)
    names = (name for name, stored in photos.items() if not stored.has_failed)
    first = next((PhotoRecord.read(folder / "modules" / name).records[0] for name in names), None)
    model = recovered(manifest.options, first, folder)
    columns = [key for key in first.cells[0] if not key.startswith("_")] if first else ["image"]
    replace(manifest, cell_columns=columns, model=asdict(model)).write(folder)
    return model


def _completed(folder: Path, photos: Mapping[str, PhotoRecord]) -> Iterator[PhotoRecord]:
    for name, stored in photos.items():
        place = folder / "modules" / name
        if not is_complete(stored):
            stored = completed(PhotoRecord.read(place), folder)
            stored.write(place)
        if can_be_completed(stored):
            stored = with_original(PhotoRecord.read(place))
            stored.write(place)
        yield stored.without_cells()


def brief_for(
    folder: Path,
    request: Request,
    reset: bool,
    photos: Mapping[str, PhotoRecord],
    vocabulary: Vocabulary,
) -> Brief:
    """Join what is asked for now with what the folder has kept."""
    kept = Brief() if reset else Brief.load(folder)
    modules = [record.module for one in photos.values() for record in one.records]
    corrections = kept.corrections
    for path in request.labels:
        corrections = read_corrections(path, folder, modules, vocabulary, corrections)
    replaced = {key for key in ("criteria", "site", "logo") if getattr(request, key) is not None}
    replaced |= {name.replace("_", "-") for name in request.entries}
    if reused := [f"--{key}" for key, was in kept.given.items() if was and key not in replaced]:
        log.info("Using the %s given before; elnet report --reset forgets", listing(reused))
    if request.site:
        refuse_unrelated(request.site, modules)
    site = request.site or kept.site
    return Brief(
        request.criteria or kept.criteria,
        site.with_heading(kept.site.heading | site.heading | request.heading),
        corrections,
        _entered(kept.entered, request, photos),
        kept.logo if request.logo is None else request.logo,
    )


def _entered(kept: Entered, request: Request, photos: Mapping[str, PhotoRecord]) -> Entered:
    """What is said now replaces what was said before, and an option goes before the site."""
    # By its content, so that even a photo that failed keeps its entries until it is inspected.
    ids = {name: photo_id(stored) for name, stored in photos.items()}
    if site := request.site:
        images = {photos[name].records[0].module["image"]: one for name, one in ids.items()}
        names = PhotoNames(images)
        for key in ROW_ENTRIES:
            rows = (row for row in site.rows if key in row)
            listed = (images[image] for row in rows for image in names.find(row["photo"]))
            kept = kept.without(key, None if key in site.heading else listed)
    if request.photos is None:
        return kept.with_folder(ids.values(), request.entries)
    sources = {str(photo.resolve()) for photo in request.photos}
    named = (one for name, one in ids.items() if photos[name].source in sources)
    return kept.with_photos(named, request.entries)


def _marks(assessment: Assessment, name: str) -> Row:
    record = read_module(assessment.folder, name)
    cells = assessment.as_drawn(record.module, record.cells)
    return marks_of(cells, assessment.vocabulary.task.maps)
