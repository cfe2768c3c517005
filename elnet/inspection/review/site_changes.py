"""Changing the site's table and the criteria, through the readers of their files."""

import base64
import tempfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from elnet.assessment.criteria import DEFAULTS, MAX_CRITERIA_BYTES, Criteria
from elnet.assessment.photo_names import PhotoNames
from elnet.assessment.site.placing import place
from elnet.assessment.site.table import NUMBER_IS_SURE, ROW_ENTRIES, SITE_COLUMNS, Site
from elnet.errors import InputError, suggest
from elnet.inspection.commands.report import Request, brief_for
from elnet.inspection.grading_inputs import photo_id
from elnet.inspection.review.open_inspection import ConflictError, OpenInspection, View
from elnet.inspection.store.records import photo_name
from elnet.io.files import write_text, writing
from elnet.io.images.logo import read_logo
from elnet.io.tables.table import as_csv
from elnet.reports.site.cell_data import Row

FIELDS = (*SITE_COLUMNS, "date", *ROW_ENTRIES)


def set_criteria(site: OpenInspection, text: str, was: str | None = None) -> None:
    """Replace the criteria. ``was`` is the text that the person began from."""
    if len(text.encode(errors="replace")) > MAX_CRITERIA_BYTES:
        raise InputError(f"{DEFAULTS.name}: over {MAX_CRITERIA_BYTES // 1000} kB; shorten it")
    criteria = Criteria.parse(text, Path(DEFAULTS.name))
    with site.writing() as view:
        if was not in (None, view.brief.criteria.text):
            raise ConflictError("the criteria were changed elsewhere; open them again")
        replace(view.brief, criteria=criteria).save(site.folder)


def set_heading(site: OpenInspection, heading: Mapping[str, str | None]) -> None:
    """Change entries of the report's heading. An empty text removes one."""
    request = Request.of(heading=heading)
    with site.writing() as view:
        brief = brief_for(site.folder, request, False, view.photos, view.assessment.vocabulary)
        brief.save(site.folder)


def set_logo(site: OpenInspection, file: Path | None) -> None:
    """Give the report a logo, or none."""
    logo = base64.b64encode(read_logo(file)).decode() if file else ""
    with site.writing() as view:
        replace(view.brief, logo=logo).save(site.folder)


def fields_of(view: View, name: str) -> dict[str, str]:
    """Return what the site's table says of a module, as text."""
    row = _row_of(view, name)
    return {key: f"{row[key]:g}" if key == "nameplate" else row[key] for key in row.keys() & FIELDS}


def set_table(site: OpenInspection, file: Path) -> None:
    """Replace the site's table with a file's, as ``elnet report --site`` does."""
    request = Request.of(site=file)
    with site.writing() as view:
        if not view.photos:
            raise InputError(f"{file}: there is no photo yet for it to name; add the photos first")
        brief = brief_for(site.folder, request, False, view.photos, view.assessment.vocabulary)
        place(brief.site, view.inspection.modules)
        replace(brief, site=replace(brief.site, source=file.name)).save(site.folder)


def set_fields(site: OpenInspection, changes: Mapping[str, Mapping[str, str]]) -> None:
    """Change some of the `FIELDS` of some modules, by their folders. An empty text clears one."""
    with site.writing() as view:
        table, entered = view.brief.site, view.brief.entered
        photos = dict.fromkeys(photo_name(view.module(name)["folder"]) for name in changes)
        modules = [record.module for one in photos for record in view.photo(one).records]
        rows = []
        for module in modules:
            name = module["folder"]
            row, fields = _row_of(view, name), changes.get(name, {})
            kept = {key: row[key] for key in row.keys() & FIELDS - fields.keys()}
            own = {"photo": module["image"], "number": module["number"] or 1, NUMBER_IS_SURE: True}
            rows.append(own | kept | _parsed(view, name, fields, kept))
            # What was given as an option would go before the table.
            for key in fields.keys() & ROW_ENTRIES:
                entered = entered.without(key, [photo_id(view.photo(photo_name(name)))])
        every = [record.module for one in view.photos.values() for record in one.records]
        names = PhotoNames((one["image"] for one in every), (row["photo"] for row in table.rows))
        table = _with_rows(table, rows, names)
        place(table, every)
        replace(view.brief, site=table, entered=entered).save(site.folder)


def _row_of(view: View, name: str) -> Row:
    return view.assessment.placement.rows.get(name, {})


def _parsed(view: View, name: str, fields: Mapping[str, str], kept: Row) -> Row:
    """Read a module's fields as a site table of one row."""
    for key in fields.keys() - set(FIELDS):
        raise InputError(f"{key}: is no column of the site's table; {suggest(key, FIELDS)}")
    if not any(text.strip() for text in fields.values()):
        return {}
    # Beside an Isc, a current that is a bare number is in amperes.
    row = {"photo": "photo.png", "serial": ""} | {k: kept[k] for k in kept.keys() & {"isc"}}
    row |= {key: text for key, text in fields.items() if text.strip()}
    with writing(view.assessment.folder):
        scratch = tempfile.TemporaryDirectory(prefix=".elnet-table-", dir=view.assessment.folder)
    with scratch:
        file = Path(scratch.name, "site.csv")
        write_text(file, as_csv([row.keys(), row.values()]))
        try:
            (read,) = Site.read(file).rows
        except InputError as error:
            cause = str(error).removeprefix(str(file)).partition(": ")[2]
            raise InputError(f"{view.inspection.photo(view.module(name))}: {cause}") from error
    return {key: read[key] for key in read.keys() & fields.keys()}


def _with_rows(table: Site, rows: list[Row], names: PhotoNames) -> Site:
    """Put ``rows`` in place of those about their modules, and about their photos as a whole."""
    numbers: dict[str, set[int]] = {}
    for row in rows:
        numbers.setdefault(row["photo"], set()).add(row["number"])

    listed = Counter(photo for row in table.rows for photo in names.find(row["photo"]))

    def is_replaced(row: Row) -> bool:
        named = names.find(row["photo"])
        if len(named) != 1 or named[0] not in numbers:
            return False
        # Beside one module a number may only count the rows. In a rack it may await its module.
        own = numbers[named[0]]
        is_only_row = own == {1} and listed[named[0]] == 1
        return is_only_row or "number" not in row or row["number"] in own

    kept = [row for row in table.rows if not is_replaced(row)]
    last = max((row["line"] for row in table.rows), default=1)
    added = [row | {"line": line} for line, row in enumerate(rows, start=last + 1)]
    return replace(table, source=table.source or "the site's table", rows=[*kept, *added])
