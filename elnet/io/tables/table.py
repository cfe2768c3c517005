"""Tables with named columns: read as people save them, written so that text stays text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice, repeat
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.errors import InputError, listing, suggest
from elnet.io.files import write_text
from elnet.io.tables.numbers import to_number, to_numbers
from elnet.io.tables.spreadsheets import Rows, read_sheets
from elnet.io.tables.units import BRACKETED, is_unit, split_unit

# A spreadsheet runs a cell that starts with one of these; a leading apostrophe stops it.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
MISSING = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null"})
FLOAT_FORMAT = "%.8g"
# How far down a header may be, below titles and notes.
HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Table:
    """Text cells under their headers. ``cells`` is indexed by the file's own row numbers.

    Attributes:
        above: the rows of titles and notes over the header.
    """

    path: Path
    cells: pd.DataFrame
    above: tuple[list[str], ...] = ()

    @property
    def columns(self) -> list[str]:
        """The headers as written."""
        return list(self.cells.columns)

    def find(self, names: Iterable[str]) -> str | None:
        """Return the column for the first of ``names`` that has one, ignoring case and units."""
        for name in names:
            if name in self.columns:
                return name
            matches = [column for column in self.columns if plain(column) == plain(name)]
            if len(matches) > 1:
                raise InputError(f"{self.path}: {listing(matches)} all mean '{name}'; rename one")
            if matches:
                return matches[0]
        return None

    def find_measured(self, names: Sequence[str]) -> str | None:
        """Like `find`, for a header whose unit may follow without brackets: ``Pmp_kW``."""
        bare = {column: plain(split_unit(column)[0]) for column in self.columns}
        matches = ([one for one in bare if bare[one] == plain(name)] for name in names)
        return self.find(names) or next((found[0] for found in matches if found), None)

    def require(self, name: str) -> str:
        """Return the column that the user called ``name``."""
        column = self.find([name])
        if column is None:
            raise InputError(f"{self.path}: no column '{name}'; {suggest(name, self.columns)}")
        return column

    def text(self, column: str) -> pd.Series:
        """Return a column in which every row must be filled."""
        self.check(column, self.cells[column] != "", "is empty; fill it in or remove the row")
        return self.cells[column]

    def names(self, column: str) -> pd.Series:
        """Like `text`, with names that differ only in case or spacing spelled as the first is."""
        names = self.text(column).str.split().str.join(" ").str.normalize("NFC")
        return names.groupby(names.str.casefold()).transform("first")

    def is_numeric(self, column: str) -> bool:
        """Whether most filled cells are numbers, so that a typo does not make a column text."""
        filled = self.cells[column][~self._missing(column)]
        return bool(filled.map(to_number).notna().mean() > 0.5)

    def numbers(self, column: str) -> pd.Series:
        """Return a column as floats, NaN where it is empty. Yes and no count as 1 and 0."""
        values = pd.Series(to_numbers(list(self.cells[column])), self.cells.index, name=column)
        self.check(column, np.isfinite(values) | self._missing(column), "is not a number; fix it")
        return values

    def check(self, column: str, valid: "pd.Series | np.ndarray", complaint: str) -> None:
        """Raise an error that names the first row where ``valid`` is false."""
        wrong = self.cells[column][~np.asarray(valid)]
        if len(wrong):
            value = f" {wrong.iloc[0]!r}" if wrong.iloc[0] else ""
            others = f" (rows {listing(list(wrong.index[1:]), 5)} too)" if len(wrong) > 1 else ""
            raise InputError(
                f"{self.path}, row {wrong.index[0]}: {column}{value} {complaint}{others}"
            )

    def _missing(self, column: str) -> pd.Series:
        return self.cells[column].str.lower().isin(MISSING)


def plain(header: str) -> str:
    """Reduce a header to what identifies it: ``"Image File (png)"`` becomes ``"imagefile"``."""
    return re.sub(r"[\W_]", "", BRACKETED.sub("", header).casefold())


def read_table(
    path: Path,
    expected: Sequence[str] = (),
    header_for: Callable[[list[str]], list[str] | None] | None = None,
) -> Table:
    """Read a CSV or xlsx table.

    Args:
        path: the file. Its encoding and separator are detected.
        expected: headers of which one is likely there. They tell the header from the titles
            above it, and the right sheet from the others.
        header_for: given the first row, returns headers if that row is data already.
    """
    sheets = [rows for rows in read_sheets(path) if rows]
    if not sheets:
        raise InputError(f"{path}: is empty; it needs a header and at least one row")
    wanted = {plain(name) for name in expected}
    headers = [(rows, _header_line(rows, wanted)) for rows in sheets]
    rows, line = max(headers, key=lambda found: _names_any(found[0][found[1]], wanted))
    header = rows[line]
    if header_for and (supplied := header_for(header)):
        header, line = supplied, line - 1
    body = {
        number: row
        for number, row in rows.items()
        if number > line and row != header and not _is_comment(row)
    }
    header, body = with_units(header, body)
    if not body:
        raise InputError(f"{path}: has no rows under its header; add some")
    above = tuple(row for number, row in rows.items() if number < line)
    return Table(path, _frame(path, header, body), above)


def with_units(header: list[str], body: Rows) -> tuple[list[str], Rows]:
    """Move a row of units from the top of ``body`` into the header."""
    first, second = islice(chain(body.values(), repeat([])), 2)
    units = {place: cell for place, cell in enumerate(first) if cell.lower() not in MISSING}
    over_numbers = any(
        re.match(r"[+-]?\.?\d", second[place]) for place in units if place < len(second)
    )
    is_dashes = "-" in first and not units
    if not (is_dashes or (over_numbers and all(map(is_unit, units.values())))):
        return header, body
    named = [
        f"{name} ({units[place].strip('()[]')})" if name and place in units else name
        for place, name in enumerate(header)
    ]
    return named, dict(list(body.items())[1:])


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write a CSV file atomically, guarding text that a spreadsheet would take for a formula."""
    safe = table.rename(columns=_guard)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].astype(object).map(_guard)
    write_text(path, safe.to_csv(index=False, float_format=FLOAT_FORMAT, lineterminator="\n"))


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    """Return rows as `write_table` writes them: for a table that is too long to hold at once."""
    lines = io.StringIO()
    csv.writer(lines, lineterminator="\n").writerows(
        [FLOAT_FORMAT % value if isinstance(value, float) else _guard(value) for value in row]
        for row in rows
    )
    return lines.getvalue()


def with_last_column(lines: str, values: Mapping[int, str]) -> str:
    """Add a cell to each row that `as_csv` wrote. ``values`` has the filled ones, by row from 0."""
    if '"' not in lines and not values:  # As nearly always: each line is a row, and stays empty.
        return lines.replace("\n", ",\n")
    rows = csv.reader(io.StringIO(lines, newline=""))
    longer = io.StringIO()
    csv.writer(longer, lineterminator="\n").writerows(
        [*row, _guard(values.get(index, ""))] for index, row in enumerate(rows)
    )
    return longer.getvalue()


def _names_any(row: list[str], wanted: set[str]) -> bool:
    return any(plain(cell) in wanted for cell in row)


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("# ") and not any(row[1:])


def _header_line(rows: Rows, wanted: set[str]) -> int:
    """Find the header: a title above it fills fewer cells than the rows of data do."""
    top = dict(list(rows.items())[:HEADER_SEARCH_ROWS])
    filled = {line: sum(map(bool, row)) for line, row in top.items()}
    usual = max(Counter(filled.values()).items(), key=lambda item: item[::-1])[0]
    # One cell short is allowed for: pandas and R leave the header of their index empty.
    named = [line for line in top if filled[line] >= usual - 1 and _names_any(top[line], wanted)]
    if named:
        return max(named, key=filled.__getitem__)
    return next(line for line in top if filled[line] >= usual)


def _frame(path: Path, header: list[str], body: Rows) -> pd.DataFrame:
    named = {position: _unguard(name) for position, name in enumerate(header) if name}
    repeated = [name for name, count in Counter(named.values()).items() if count > 1]
    if repeated:
        raise InputError(f"{path}: two columns are called '{repeated[0]}'; rename one")
    for line, row in body.items():
        if any(row[max(named) + 1 :]):
            raise InputError(
                f"{path}, row {line}: has more cells than the header; "
                "name every column, and quote values that contain the separator"
            )
    cells = [[_unguard(row[i]) if i < len(row) else "" for i in named] for row in body.values()]
    return pd.DataFrame(cells, index=list(body), columns=list(named.values()), dtype=object)


def _guard(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def _unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA.match(text, 1) else text
