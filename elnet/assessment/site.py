"""The table that says which module of a site each photo shows."""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from elnet.assessment.naming import PhotoNames
from elnet.errors import InputError, listing
from elnet.io.quantities import in_base_unit
from elnet.io.tables import Table, plain, read_table
from elnet.io.units import BRACKETED

log = logging.getLogger(__name__)

Row = dict[str, Any]

PHOTO = ("photo", "image", "file", "filename", "path", "picture", "photo file", "image file")
HEADERS = {
    "serial": (
        "serial",
        "serial number",
        "serial no",
        "sn",
        "module id",
        "module serial",
        "module",
    ),
    "string": ("string", "string id", "string name", "string number", "string no"),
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
NUMBER = ("number", "module number", "number in photo")
HEADING = {
    "title": ("title", "site", "project", "plant"),
    "client": ("client", "customer"),
    "operator": ("operator", "inspector"),
    "date": ("date", "inspection date"),
    "current": ("current", "el current", "test current"),
}
SITE_COLUMNS = (*HEADERS, "nameplate")
# No module is this strong, and no mini-module this weak.
NAMEPLATE_WATTS = (1, 1500)


@dataclass(frozen=True)
class Site:
    """A site table as read.

    Attributes:
        heading: the title, client, operator, date and current, as far as they are given.
        rows: ``photo`` and ``line``; and what is given of ``number``, ``date`` and `SITE_COLUMNS`.
    """

    source: str = ""
    heading: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> "Site":
        """Read a table. Its heading may be in columns, or in lines above the header."""
        table = read_table(path, PHOTO)
        rows = pd.DataFrame({"photo": table.text(table.find(PHOTO) or table.require("photo"))})
        for name, headers in (HEADERS | {"date": HEADING["date"]}).items():
            if column := table.find(headers):
                rows[name] = table.cells[column].str.split().str.join(" ")
        if column := table.find(NUMBER):
            rows["number"] = table.numbers(column)
            is_count = (rows["number"] >= 1) & (rows["number"] % 1 == 0)
            table.check(column, is_count | rows["number"].isna(), "is no module's number; fix it")
        if column := table.find_measured(NAMEPLATE):
            rows["nameplate"] = _watts(table, column)
        if len(rows.columns.intersection(SITE_COLUMNS)) == 0:
            raise InputError(f"{path}: says nothing of its photos; add a column such as serial")
        filled = [
            {key: value for key, value in row.items() if value != "" and not pd.isna(value)}
            for row in rows.assign(line=rows.index).to_dict("records")
        ]
        return cls(str(path), _heading(table), filled)

    def with_heading(self, heading: dict[str, str]) -> "Site":
        """Put other values in place of the table's."""
        return replace(self, heading=self.heading | heading)

    def place(self, modules: Sequence[Row]) -> dict[str, Row]:
        """Return what is known of each module, by its folder. What fits none is reported."""
        in_photo = defaultdict(list)
        for module in modules:
            in_photo[module["image"]].append(module)
        placed: dict[str, Row] = {}
        names, strays = PhotoNames(in_photo), []
        for row in self.rows:
            photos = names.find(row["photo"])
            if len(photos) > 1:
                raise InputError(
                    f"{self.source}, row {row['line']}: {row['photo']} could be {listing(photos)}; "
                    "add its folder"
                )
            own = self._modules_of(row, in_photo[photos[0]]) if photos else []
            strays += [] if own else [row["photo"]]
            for module in own:
                known = placed.setdefault(module["folder"], row)
                if any(known.get(key) != row.get(key) for key in SITE_COLUMNS):
                    raise InputError(
                        f"{self.source}, rows {known['line']} and {row['line']}: both describe "
                        f"{row['photo']}; keep one, or tell its modules apart in a column 'number'"
                    )
        if self.rows and not placed:
            raise InputError(f"{self.source}: names no photo of this inspection; check {strays[0]}")
        if strays:
            log.warning("%s: no module was inspected for %s", self.source, listing(strays, 5))
        if self.rows and (missing := [m["image"] for m in modules if m["folder"] not in placed]):
            log.warning("%s: has no row for %s", self.source, listing(missing, 5))
        return _spelt_alike(placed)

    def _modules_of(self, row: Row, modules: list[Row]) -> list[Row]:
        if "number" in row:
            return [module for module in modules if module["number"] in (row["number"], None)]
        if len(modules) > 1 and ("serial" in row or "position" in row):
            raise InputError(
                f"{self.source}, row {row['line']}: {row['photo']} shows {len(modules)} modules; "
                "give each a row, with its number on the overlay in a column 'number'"
            )
        return modules


def _watts(table: Table, column: str) -> pd.Series:
    """Read a power whose unit is in the header, or after each number."""
    parts = table.cells[column].str.extract(r"(?i)^(.*?)\s*(?:(k?)wp?)?$")
    bare = Table(table.path, parts[[0]].set_axis([column], axis=1))
    watts = in_base_unit(bare, column, "W").mask(parts[1].notna(), bare.numbers(column))
    watts = watts.mask(parts[1].str.lower() == "k", 1000 * watts)
    is_likely = watts.between(*NAMEPLATE_WATTS) | watts.isna()
    table.check(column, is_likely, "is no module's power in watts; fix it, or add its unit")
    return watts


def _heading(table: Table) -> dict[str, str]:
    heading = {}
    for name, headers in HEADING.items():
        for cells in table.above:
            key, *values = re.split(r"\s*[:=]\s*", cells[0], maxsplit=1) + cells[1:]
            if plain(key) in map(plain, headers) and any(values):
                heading[name] = _with_unit(key, ", ".join(filter(None, values)))
        if column := table.find(headers):
            values = [_with_unit(column, one) for one in table.cells[column].unique() if one]
            heading |= {name: listing(values, 4)} if values else {}
    return heading


def _with_unit(header: str, value: str) -> str:
    unit = BRACKETED.search(header)
    return f"{value} {unit[1]}" if unit and re.fullmatch(r"[\d.,]+", value) else value


def _spelt_alike(placed: dict[str, Row]) -> dict[str, Row]:
    """Make one of the serial numbers, and of the strings, that differ only in letter case."""
    first: dict[tuple[str, str], str] = {}
    return {
        folder: row
        | {
            k: first.setdefault((k, row[k].casefold()), row[k])
            for k in ("serial", "string")
            if k in row
        }
        for folder, row in placed.items()
    }
