"""The table that says which module of a site each photo shows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from elnet.assessment.loss_entries import read_current
from elnet.assessment.site.serials import as_serial, why_no_serial, why_not_unique
from elnet.errors import InputError, listing
from elnet.io.tables.dates import only_meaning, read_dates
from elnet.io.tables.numbers import to_number
from elnet.io.tables.quantities import in_base_unit
from elnet.io.tables.table import MISSING, Table, plain, read_table
from elnet.io.tables.units import BRACKETED, split_unit
from elnet.reports.site.cell_data import Row

PHOTO = (
    *("photo", "image", "file", "filename", "path", "picture", "photo file", "image file"),
    *("photo name", "image name", "foto", "bild", "datei", "dateiname"),
)
SERIAL = (
    *("serial", "serial number", "serial no", "serial nr", "sn", "module serial", "module sn"),
    *("seriennummer", "serien nr", "numéro de série", "número de serie", "matricola", "barcode"),
)
# Part of a header such as "Panel barcode" or "N° de série".
SERIAL_WORDS = re.compile(r"serial|s[eé]rien?n|des[eé]rie|barcode|strichcode|序列号")
OF_A_DEVICE = re.compile(r"inverter|wechselrichter|onduleur|optimi|[ck]amera|tester|flasher")
# These hold a module's type as often as its identity, so any column of serial numbers goes first.
MODULE = ("module id", "panel id", "module", "modul", "panel")
PLACE = {
    "string": ("string", "string id", "string name", "string number", "string no", "strang"),
    "position": ("position", "pos", "position in string", "place"),
}
NAMEPLATE = (
    "nameplate",
    "nameplate power",
    "nameplate w",
    "rated power",
    "nominal power",
    "pmax",
    "pmp",
    "pnom",
    "wp",
    "power",
    "watts",
)
NUMBER = ("number in photo", "module number", "module no", "number", "no", "nr", "#", "nummer")
DATE = (
    *("date", "inspection date", "photo date", "date taken", "test date", "el date", "taken"),
    *("date time", "date and time", "timestamp", "captured", "datum", "aufnahmedatum", "fecha"),
)
CURRENT = (
    *("current", "el current", "test current", "injection current", "forward current"),
    *("current/isc", "i/isc", "strom", "courant", "corriente", "corrente"),
)
ISC = ("isc", "i sc", "module isc", "short circuit current", "kurzschlussstrom")
TIME = ("time", "time taken", "uhrzeit", "zeit", "heure", "hora")
HEADING = {
    "title": ("title", "site", "project", "plant"),
    "client": ("client", "customer"),
    "operator": ("operator", "inspector"),
    "date": ("date", "inspection date"),
    "current": CURRENT,
    "isc": ISC,
    "number": ("report number", "report no", "report nr"),
    "remarks": (),  # A table's own are often about single modules, and not meant for the client.
}
# In place of a photo, these mark a row that adds the others up.
TOTALS = ("total", "totals", "sum", "summe", "gesamt", "totale", "totaal", "average")
SITE_COLUMNS = ("serial", *PLACE, "nameplate")
# The conditions of a photo that a row may give. They are kept as text, with their units.
ROW_ENTRIES = ("current", "isc")
# Marks a row that elnet wrote, whose ``number`` is its module's and cannot be a count of rows.
NUMBER_IS_SURE = "number_is_sure"
# No module is this strong, and no mini-module this weak.
NAMEPLATE_WATTS = (1, 1500)


@dataclass(frozen=True)
class Site:
    """A site table as read.

    Attributes:
        heading: the entries of `HEADING`, as far as they are given.
        rows: ``line``, and ``photo``, which may be empty; and what is given of `SITE_COLUMNS`,
            `ROW_ENTRIES`, ``date``, and ``number`` with its ``number_header``.
    """

    source: str = ""
    heading: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> "Site":
        """Read a table. Its heading may be in columns, or in lines above the header."""
        table = _without_totals(read_table(path, PHOTO))
        photos = table.cells[table.find(PHOTO) or table.require("photo")]
        columns = {"serial": _serial_column(table)} | {k: table.find(PLACE[k]) for k in PLACE}
        rows = pd.DataFrame(
            {key: _tidy(table, column) for key, column in columns.items() if column}, photos.index
        )
        if column := table.find(DATE):
            rows["date"] = _dates(table, column)
        if column := _number_column(table, photos):
            rows["number"], rows["number_header"] = table.numbers(column), column
        if column := table.find_measured(NAMEPLATE):
            rows["nameplate"] = _watts(table, column)
        if column := table.find_measured(ISC):
            rows["isc"] = _measured(table, column, "A")
        if column := table.find_measured(CURRENT):
            rows["current"] = _currents(table, column, "isc" in rows)
        if len(rows.columns.intersection([*SITE_COLUMNS, *ROW_ENTRIES])) == 0:
            raise InputError(f"{path}: says nothing of its photos; add a column such as serial")
        filled = [
            {"photo": photos[row["line"]]}
            | {key: value for key, value in row.items() if value != "" and not pd.isna(value)}
            for row in rows.assign(line=rows.index).to_dict("records")
        ]
        return cls(str(path), _heading(table), filled)

    def with_heading(self, heading: dict[str, str]) -> "Site":
        """Put other values in place of the table's."""
        return replace(self, heading=self.heading | heading)


def _without_totals(table: Table) -> Table:
    photos = table.cells[table.find(PHOTO) or table.require("photo")]
    labels = photos.where(photos != "", table.cells.iloc[:, 0])
    is_total = labels.map(plain).isin(TOTALS)
    return table if is_total.all() else replace(table, cells=table.cells[~is_total])


def _columns(table: Table, names: Sequence[str]) -> list[str]:
    """Return every column that has one of ``names``, in the order of the names."""
    return [column for name in names for column in table.columns if plain(column) == plain(name)]


def _tidy(table: Table, column: str) -> pd.Series:
    return table.cells[column].str.split().str.join(" ")


def _serial_column(table: Table) -> str | None:
    """Of the columns that may hold serial numbers, choose the first that does."""
    worded = [column for column in table.columns if SERIAL_WORDS.search(plain(column))]
    named = [one for one in _columns(table, SERIAL) + worded if not OF_A_DEVICE.search(one.lower())]
    columns = named or _columns(table, MODULE)

    def holds_serials(column: str) -> bool:
        values = table.cells[column].map(as_serial)
        return bool(values.map(lambda one: not (why_no_serial(one) or why_not_unique(one))).any())

    return next(filter(holds_serials, columns), columns[0] if columns else None)


def _number_column(table: Table, photos: pd.Series) -> str | None:
    """Find the column that may tell a photo's modules apart. It may also just count the rows."""
    is_needed = photos[photos != ""].duplicated().any()
    for column in _columns(table, NUMBER):
        numbers = table.cells[column].map(to_number)
        is_empty = table.cells[column].str.lower().isin(MISSING)
        is_count = is_empty | ((numbers >= 1) & (numbers % 1 == 0))
        if is_count.all():
            return column
        if is_needed and "number" in plain(column):
            table.check(column, is_count, "is no module's number; fix it")
    return None


def _dates(table: Table, column: str) -> pd.Series:
    """Return the dates in ISO form. One that is ambiguous or unreadable stays as it was written."""
    days = _tidy(table, column)
    timed = days + " " + _tidy(table, times[0]) if (times := _columns(table, TIME)) else days
    bare, whole = (map(only_meaning, read_dates(list(one), column)) for one in (days, timed))
    best = zip(whole, bare, timed.where(days != "", ""), strict=True)
    return pd.Series([str(a or b or written).strip() for a, b, written in best], days.index)


def _days(table: Table, column: str) -> pd.Series:
    return _dates(table, column).str.replace(r"(?<=^\d{4}-\d\d-\d\d) .*", "", regex=True)


def _watts(table: Table, column: str) -> pd.Series:
    """Read a power whose unit is in the header, or after each number."""
    parts = table.cells[column].str.extract(r"(?i)^(.*?)\s*(?:(k?)wp?)?$")
    bare = Table(table.path, parts[[0]].set_axis([column], axis=1))
    watts = in_base_unit(bare, column, "W").mask(parts[1].notna(), bare.numbers(column))
    watts = watts.mask(parts[1].str.lower() == "k", 1000 * watts)
    # Among full-size modules, 1,200 is not one watt and a fifth.
    is_thousands = parts[0].str.fullmatch(r"1[.,]\d{3}") & (100 * watts < watts.max())
    watts = watts.mask(is_thousands, (1000 * watts).round())
    is_likely = watts.between(*NAMEPLATE_WATTS) | watts.isna()
    table.check(column, is_likely, "is no module's power in watts; fix it, or add its unit")
    return watts


def _measured(table: Table, column: str, usual_unit: str) -> pd.Series:
    """Return a column as text, with the header's unit after each number that has none."""
    written = _tidy(table, column)
    is_share = re.search(r"(?i)/\s*isc$", column)
    unit = "Isc" if is_share else split_unit(column)[1]
    unit = unit if read_current(f"1 {unit}") else usual_unit
    with_unit = written.mask(written.str.fullmatch(r"[\d.,]+"), written + f" {unit}").str.strip()
    return with_unit.mask(written.str.casefold().isin(MISSING), "")


def _currents(table: Table, column: str, has_isc: bool) -> pd.Series:
    """A bare number could be amperes or a share. Beside an Isc it is in amperes, as that is."""
    return _measured(table, column, "A" if has_isc and not split_unit(column)[1] else "")


def _heading(table: Table) -> dict[str, str]:
    """A line above the header goes before a column of the same name."""
    heading = {}
    for name, headers in HEADING.items():
        for cells in table.above:
            key, *values = re.split(r"\s*[:=]\s*", cells[0], maxsplit=1) + cells[1:]
            if plain(key) in map(plain, headers) and any(values):
                heading[name] = _with_unit(key, ", ".join(filter(None, values)))
        # A column of currents is of its own rows, and says nothing of the other photos.
        if name not in (*heading, *ROW_ENTRIES) and (column := table.find(headers)):
            written = _days(table, column) if name == "date" else table.cells[column]
            values = [_with_unit(column, one) for one in written.unique() if one]
            heading |= {name: listing(values, 4)} if values else {}
    return heading


def _with_unit(header: str, value: str) -> str:
    unit = BRACKETED.search(header)
    return f"{value} {unit[1]}" if unit and re.fullmatch(r"[\d.,]+", value) else value
