"""Workbooks of any length, written in seconds and with flat memory.

openpyxl makes the file with its styles and headers, and the rows are streamed into it as XML. Given
a large site's four million values one by one, openpyxl or XlsxWriter would take half a minute.
"""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import IO
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from elnet.io.files import atomic_path

# Excel's limits: a sheet's rows below its header, and a cell's characters.
MAX_ROWS, MAX_CHARACTERS = 2**20 - 1, 2**15 - 1
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel reads _x0041_ as the letter A, unless its first underscore is written in that way too.
CHARACTER_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
END_OF_ROWS = b"</sheetData>"
EMPTY = "<c/>"
MIN_WIDTH = 9
# The quickest level, as compressing takes longer than all the rest.
COMPRESSION = 1


@dataclass(frozen=True)
class Sheet:
    """A table of ``length`` rows, each a sequence of what `entry` returns.

    Attributes:
        widths: in characters, by header, of the columns that are wider than their header.
        is_filtered: whether the header has buttons to sort and filter.
    """

    name: str
    header: Sequence[str]
    rows: Iterable[Iterable[str]]
    length: int
    widths: dict[str, int]
    is_filtered: bool = True


def entry(value: object) -> str:
    """Return a cell's XML. Text stays text, even if it looks like a formula or a number."""
    if isinstance(value, str):
        return _text(value) if value else EMPTY
    if isinstance(value, Real) and math.isfinite(value):
        return f"<c><v>{float(value):.15g}</v></c>"
    return EMPTY


@lru_cache(maxsize=4096)
def number_entry(written: str) -> str:
    """Return the XML for a field of a CSV file's column of numbers."""
    try:
        return f"<c><v>{written}</v></c>" if math.isfinite(float(written)) else EMPTY
    except ValueError:
        return entry(written)


def write_workbook(path: Path, sheets: Iterable[Sheet]) -> None:
    """Write the sheets atomically. One that is too long for Excel goes on in further sheets."""
    parts = [part for sheet in sheets for part in _within_limit(sheet)]
    by_file = {f"xl/worksheets/sheet{n}.xml": part for n, part in enumerate(parts, start=1)}
    with (
        atomic_path(path) as temporary,
        ZipFile(_with_headers_only(parts)) as source,
        ZipFile(temporary, "w", ZIP_DEFLATED, compresslevel=COMPRESSION) as target,
    ):
        for name in source.namelist():
            with target.open(name, "w") as file:
                start, end_of_rows, end = source.read(name).partition(END_OF_ROWS)
                file.write(start)
                if name in by_file:
                    _write_rows(file, by_file[name].rows)
                file.write(end_of_rows + end)


def _legal(text: str) -> str:
    return NOT_IN_XML.sub("\ufffd", text[:MAX_CHARACTERS])


def _text(text: str) -> str:
    content = escape(CHARACTER_CODE.sub("_x005F_", _legal(text)))
    return f'<c t="inlineStr"><is><t xml:space="preserve">{content}</t></is></c>'


def _within_limit(sheet: Sheet) -> Iterator[Sheet]:
    rows = iter(sheet.rows)
    for number, start in enumerate(range(0, max(sheet.length, 1), MAX_ROWS), start=1):
        name = sheet.name if number == 1 else f"{sheet.name} {number}"
        length = min(MAX_ROWS, sheet.length - start)
        yield replace(sheet, name=name, rows=islice(rows, MAX_ROWS), length=length)


def _with_headers_only(sheets: Sequence[Sheet]) -> io.BytesIO:
    book = Workbook(write_only=True)
    book.properties.creator = "elnet"
    for sheet in sheets:
        page = book.create_sheet(sheet.name)
        page.freeze_panes = "A2"
        header = []
        for column, name in enumerate(sheet.header, start=1):
            width = sheet.widths.get(name, max(MIN_WIDTH, len(name) + 4))
            page.column_dimensions[get_column_letter(column)].width = width
            header.append(cell := WriteOnlyCell(page, _legal(name)))
            cell.data_type, cell.font = "s", Font(name="Calibri", size=11, bold=True)
        if sheet.is_filtered:
            page.auto_filter.ref = f"A1:{get_column_letter(len(header))}{sheet.length + 1}"
        page.append(header)
    book.save(content := io.BytesIO())
    return content


def _write_rows(file: IO[bytes], rows: Iterable[Iterable[str]]) -> None:
    lines = (f'<row r="{n}">{"".join(row)}</row>' for n, row in enumerate(rows, start=2))
    while chunk := "".join(islice(lines, 1000)):
        file.write(chunk.encode())
