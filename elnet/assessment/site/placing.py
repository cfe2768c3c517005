"""Matching the rows of a site table with the modules that were inspected."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import PureWindowsPath

from elnet.assessment.photo_names import PhotoNames
from elnet.assessment.site.serials import as_serial, why_no_serial, why_not_unique
from elnet.assessment.site.table import NUMBER_IS_SURE, PLACE, SITE_COLUMNS, Site
from elnet.errors import InputError, listing
from elnet.io.tables.dates import only_meaning, read_dates
from elnet.io.tables.table import MISSING
from elnet.reports.site.cell_data import Row

log = logging.getLogger(__name__)


MAX_NAMED = 5


@dataclass(frozen=True)
class Placement:
    """What a site table says of an inspection.

    Attributes:
        rows: by each module's folder, its row of the table. A ``date`` comes with its ``readings``.
        missing: the modules that are listed and have no photo.
        notes: what in the table could not be used.
    """

    rows: dict[str, Row]
    missing: list[Row]
    notes: list[str]


def refuse_unrelated(site: Site, modules: Sequence[Row]) -> None:
    """Stop at a table that is given for other photos. A table that a folder kept may wait."""
    names = PhotoNames(module["image"] for module in modules)
    if site.rows and not any(names.find(row["photo"]) for row in site.rows):
        raise InputError(
            f"{site.source}: names no photo of this inspection; "
            f"check {site.rows[0]['photo'] or 'its column of photos'}"
        )


def place(site: Site, modules: Sequence[Row]) -> Placement:
    """Give each module its row. The rows are checked here, so that stored ones are checked too."""
    in_photo = defaultdict(list)
    for module in modules:
        in_photo[module["image"]].append(module)
    rows, notes = _understood(site.rows)
    names = PhotoNames(in_photo if rows else (), (row["photo"] for row in rows))
    rows_of = _by_photo(site.source, rows, names)
    strays = rows_of.pop("", [])
    placed: dict[str, Row] = {}
    is_counter = _counts_rows(rows_of, in_photo)
    for photo, own in rows_of.items():
        edited = [row for row in own if is_counter and row.get(NUMBER_IS_SURE)]
        used, found, is_numbered = edited or own, in_photo[photo], bool(edited) or not is_counter
        if not is_numbered and _needs_numbers(own, found):
            notes.append(_about_counter(own))
            continue
        for row in used:
            shown = _shown(site.source, row, used, found) if is_numbered else found
            strays += [] if shown else [row]
            for module in shown:
                _check_agreement(site.source, placed.setdefault(module["folder"], row), row)
    missing = _missing(strays, list(placed.values()))
    if missing:
        absent = [row["photo"] or row.get("serial") or f"row {row['line']}" for row in missing]
        log.warning("%s: no module was inspected for %s", site.source, listing(absent, MAX_NAMED))
    if rows and (unlisted := [m["image"] for m in modules if m["folder"] not in placed]):
        log.warning("%s: has no row for %s", site.source, listing(unlisted, MAX_NAMED))
    shown_keys = ("photo", *SITE_COLUMNS)
    return Placement(placed, [{k: r[k] for k in shown_keys if k in r} for r in missing], notes)


def _understood(written: Sequence[Row]) -> tuple[list[Row], list[str]]:
    """Drop what stands for nothing, read the dates, and spell alike what differs only in case."""
    rows = [dict(row) for row in written]
    unusable: dict[tuple[str, str], list[int]] = defaultdict(list)
    spellings: dict[tuple[str, str], str] = {}
    dates = read_dates([row.get("date", "") for row in rows])
    for row, readings in zip(rows, dates, strict=True):
        if "serial" in row:
            row["serial"] = as_serial(row["serial"])
            if cause := why_no_serial(row["serial"]):
                unusable[row.pop("serial"), cause].append(row["line"])
        if row["photo"].casefold() in MISSING:
            row["photo"] = ""
        for key in row.keys() & {*PLACE, "date"}:
            row[key] = re.sub(r"^(\d+)[.,]0$", r"\1", row[key])
            if row[key].casefold() in MISSING | {"?"}:
                del row[key]
        for key in row.keys() & {"serial", "string"}:
            row[key] = spellings.setdefault((key, row[key].casefold()), row[key])
        if "date" not in row:
            continue
        row["readings"] = readings
        if moment := only_meaning(readings):
            row["date"] = str(moment)
        else:
            meanings = " or ".join(sorted({str(one.day) for one in readings.values()}))
            cause = f"could be {meanings}" if readings else "cannot be read as a date"
            unusable[row["date"], f"{cause}; write it as YYYY-MM-DD"].append(row["line"])
    return rows, list(_about_values(unusable))


def _about_values(unusable: dict[tuple[str, str], list[int]]) -> Iterator[str]:
    for (value, cause), lines in list(unusable.items())[: 2 * MAX_NAMED]:
        yield f"Site table, {_rows(lines)}: '{value}' {cause}."
    if others := sorted(n for lines in list(unusable.values())[2 * MAX_NAMED :] for n in lines):
        yield f"Site table, {_rows(others)}: more serial numbers or dates cannot be used."


def _about_counter(rows: list[Row]) -> str:
    header, photo = rows[0].get("number_header", "number"), PureWindowsPath(rows[0]["photo"]).name
    return (
        f"Site table, {_rows([row['line'] for row in rows])}: not used, as the column '{header}' "
        f"counts rows and so does not tell the modules of {photo} apart. Number the "
        "modules of each photo from 1, as its overlay does."
    )


def _rows(lines: list[int]) -> str:
    return f"row{'s' * (len(lines) > 1)} {listing(lines, MAX_NAMED)}"


def _by_photo(source: str, rows: list[Row], names: PhotoNames) -> dict[str, list[Row]]:
    """Group the rows by their photo. Those that name no inspected photo are under ``""``."""
    rows_of = defaultdict(list)
    for row in rows:
        photos = names.find(row["photo"]) if row["photo"] else []
        if len(photos) > 1:
            raise InputError(
                f"{source}, row {row['line']}: {row['photo']} could be {listing(photos)}; "
                "add its folder"
            )
        rows_of[photos[0] if photos else ""].append(row)
    return dict(rows_of)


def _counts_rows(rows_of: dict[str, list[Row]], in_photo: dict[str, list[Row]]) -> bool:
    """Whether ``number`` runs on down the table. A module's number starts anew in each photo."""
    rows_of = {one: [r for r in own if not r.get(NUMBER_IS_SURE)] for one, own in rows_of.items()}
    numbers = {photo: {r["number"] for r in own if "number" in r} for photo, own in rows_of.items()}
    starts = [min(own) for own in numbers.values() if own]
    has_racks = any(len(own) > 1 and 1 in own for own in numbers.values())
    if has_racks and starts.count(1) > 1:
        return False
    rows = [row for own in rows_of.values() for row in own if "number" in row]
    down = [row["number"] for row in sorted(rows, key=lambda row: row["line"])]
    runs_on = len(starts) > 1 and all(b == a + 1 for a, b in pairwise(down))
    return runs_on or any(own and min(own) > len(in_photo[one]) for one, own in numbers.items())


def _needs_numbers(rows: list[Row], modules: list[Row]) -> bool:
    is_of_one_module = any("serial" in row or "position" in row for row in rows)
    return len(set(map(_description, rows))) > 1 or (len(modules) > 1 and is_of_one_module)


def _shown(source: str, row: Row, rows: list[Row], modules: list[Row]) -> list[Row]:
    """Return the modules that one of a photo's ``rows`` is about."""
    if "number" in row:
        # A photo that failed has no number, and stands for the first of its modules.
        first = min(one["number"] for one in rows if "number" in one)
        return [module for module in modules if (module["number"] or first) == row["number"]]
    if len(modules) > 1 and ("serial" in row or "position" in row):
        raise InputError(
            f"{source}, row {row['line']}: {row['photo']} shows {len(modules)} modules; "
            "give each a row, with its number on the overlay in a column 'number'"
        )
    return modules


def _description(row: Row) -> tuple[object, ...]:
    return tuple(row.get(key) for key in SITE_COLUMNS)


def _check_agreement(source: str, known: Row, row: Row) -> None:
    if _description(known) != _description(row):
        raise InputError(
            f"{source}, rows {known['line']} and {row['line']}: both describe "
            f"{row['photo']}; keep one, or tell its modules apart in a column 'number'"
        )


def _missing(strays: list[Row], placed: list[Row]) -> list[Row]:
    """Return one row for each listed module that no other photo shows."""

    def identity(row: Row) -> object:
        is_named = "serial" in row and not why_not_unique(row["serial"])
        where = (row.get("string"), row.get("position"))
        return (row["serial"], *where) if is_named else row["line"]

    seen = set(map(identity, placed))
    missing = {}
    for row in sorted(strays, key=lambda row: row["line"]):
        if identity(row) not in seen and (row["photo"] or any(_description(row))):
            missing[identity(row)] = row
    return list(missing.values())
